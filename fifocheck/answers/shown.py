"""Lets an answer display itself, though the formats lie in a higher layer."""

from importlib import import_module
from typing import Any

from attrs import frozen

from fifocheck.model.setting import extras_of


class Shown:
    __slots__ = ()

    def __str__(self) -> str:
        return str(import_module("fifocheck.formats.display").as_text(self))

    def _repr_html_(self) -> str:
        return str(import_module("fifocheck.formats.html").as_html(self))

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """IPython's plain text. It would pass over `_repr_pretty_` for a subclass's `__repr__`."""
        return {"text/plain": str(self)}


@frozen(kw_only=True)
class WithExtras(Shown):
    """The settings beyond the paper's model. OPT's size is None where it is the policy's."""

    values: tuple[int, ...] = (1,)
    ports: int = 1
    opt_B: int | None = None
    opt_C: int | None = None

    @property
    def extras(self) -> dict[str, Any]:
        """Those that differ from the paper's model."""
        return extras_of(self)

    def _extras_json(self) -> dict[str, Any]:
        return {key: list(x) if key == "values" else x for key, x in self.extras.items()}
