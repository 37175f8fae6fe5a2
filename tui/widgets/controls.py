"""Keys and text fields, as every screen uses them."""

from textual.binding import Binding, BindingType
from textual.widgets import Input

from fifocheck.formats.text import one_line

Bindings = list[BindingType]


def hotkey(keys: str, action: str, hint: str = "", display: str | None = None) -> Binding:
    """Acts before the next key is read, so that fast typing reaches the dialog that it opens."""
    return Binding(keys, action, hint, show=bool(hint), key_display=display, priority=True)


class Field(Input):
    """A line to type in, which not even a paste can put a control character into."""

    def __init__(self, value: str = "", id: str | None = None) -> None:
        super().__init__(one_line(value), restrict=r"[^\x00-\x1f\x7f-\x9f]*", id=id, compact=True)
