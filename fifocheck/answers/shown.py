"""Lets an answer display itself, though the formats lie in a higher layer."""

from collections.abc import Callable
from typing import Any, ClassVar


class Shown:
    __slots__ = ()

    load_formats: ClassVar[Callable[[], Any]]
    """Returns `fifocheck.formats.display`. The package's front page sets it."""

    def __str__(self) -> str:
        return str(Shown.load_formats().as_text(self))
