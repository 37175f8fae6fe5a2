"""What all answers share. They display themselves, though the formats lie in a higher layer."""

from importlib import import_module
from typing import Any

from attrs import frozen

from fifocheck.model.setting import extras_of


@frozen(kw_only=True, repr=False, eq=False)  # Only subclasses need those methods.
class Answer:
    """It has the settings beyond the paper's model. OPT's size is None where it is the policy's."""

    values: tuple[int, ...] = (1,)
    ports: int = 1
    opt_B: int | None = None
    opt_C: int | None = None

    @property
    def extras(self) -> dict[str, Any]:
        """Those that differ from the paper's model."""
        return extras_of(self)

    def __str__(self) -> str:
        return str(import_module("fifocheck.formats.outline").as_text(self))

    def _repr_html_(self) -> str:
        return str(import_module("fifocheck.formats.html").as_html(self))

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """IPython's plain text. It would pass over `_repr_pretty_` for a subclass's `__repr__`."""
        return {"text/plain": str(self)}


def as_json(owner: object, *names: str) -> dict[str, Any]:
    """These attributes, with a list for a tuple and null for empty text."""
    found = {name: None if (value := getattr(owner, name)) == "" else value for name in names}
    return {name: list(own) if isinstance(own, tuple) else own for name, own in found.items()}
