"""Keys, text fields and lists of names, as every screen uses them."""

from typing import ClassVar, TypeVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.widgets import Input, OptionList, Static

from fifocheck.formats.reports.best import POWERS
from fifocheck.formats.text import one_line
from fifocheck.model.adversary import PLAIN
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.support.errors import InputError
from fifocheck.usercode.catalog import offered

from .ink import QUIET, ink, line

T = TypeVar("T")
Bindings = list[BindingType]


def hotkey(keys: str, action: str, hint: str = "", display: str | None = None) -> Binding:
    """Acts before the next key is read, so that fast typing reaches the dialog that it opens."""
    return Binding(keys, action, hint, show=bool(hint), key_display=display, priority=True)


class Field(Input):
    """A line to type in, which not even a paste can put a control character into."""

    def __init__(self, value: str = "", id: str | None = None) -> None:
        super().__init__(one_line(value), restrict=r"[^\x00-\x1f\x7f-\x9f]*", id=id, compact=True)


class Names(OptionList, inherit_bindings=False):
    """Its keys are the chooser's, which fills in the field before the next key is read."""


class Chooser(Vertical):
    """The field holds the choice: a name or FILE.py:NAME. Moving in the list fills it in."""

    BINDINGS: ClassVar[Bindings] = [hotkey("up,k", "move(-1)"), hotkey("down,j", "move(1)")]

    def __init__(self, id: str, reference: str) -> None:
        super().__init__(id=id)
        self.border_title, self._summaries = id.title(), _summaries(id)
        self._names = list(self._summaries)
        self._list, self.field = Names(*map(line, self._names), compact=True), Field(reference)

    def compose(self) -> ComposeResult:
        yield self._list
        yield Static(ink("or type FILE.py:NAME", f"italic {QUIET}"), classes="invitation")
        yield self.field
        yield Static(classes="summary")

    def action_move(self, step: int) -> None:
        at = -1 if self._list.highlighted is None else self._list.highlighted
        self._choose((at + step) % len(self._names))

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self._choose(event.option_index)

    def _choose(self, at: int) -> None:
        self._list.highlighted, self.field.value = at, self._names[at]
        self.field.select_all()

    def on_input_changed(self) -> None:
        name = self.field.value.strip()
        self._list.highlighted = self._names.index(name) if name in self._names else None
        self.query_one(".summary", Static).update(ink(self._summaries.get(name, ""), QUIET))


def _summaries(chooser: str) -> dict[str, str]:
    """The names that a chooser lists, each with a sentence about it."""
    if chooser == "family":
        return {name: f"Every online policy that {power}." for name, power in POWERS.items()}
    if chooser == "property":
        return {prop.name: prop.statement for prop in _on_offer(Property)}
    policies = {policy.name: policy.summary for policy in _on_offer(Policy)}
    if chooser == "against":
        return {PLAIN.name: "The offline optimum, which knows the future.", **policies}
    return policies


def _on_offer(kind: type[T]) -> list[T]:
    try:
        return list(offered(kind))
    except InputError:
        # Typing a name from the broken pack will show what is wrong with it.
        return list(offered(kind, others=False))
