"""Lets an answer display itself, though the formats lie in a higher layer."""

from collections.abc import Callable
from typing import Any, ClassVar


class Shown:
    __slots__ = ()

    load_format: ClassVar[Callable[[str], Any]]
    """Returns a module of `fifocheck.formats`. The package's front page sets it."""

    def __str__(self) -> str:
        return str(Shown.load_format("display").as_text(self))

    def _repr_html_(self) -> str:
        return str(Shown.load_format("html").as_html(self))

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """IPython's plain text. It would pass over `_repr_pretty_` for a subclass's `__repr__`."""
        return {"text/plain": str(self)}
