"""Choosing a name from a list, or a user's own definition by typing FILE.py:NAME."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widgets import OptionList, Static

from .controls import Bindings, Field, hotkey
from .ink import QUIET, ink, line


class Names(OptionList, inherit_bindings=False):
    """Its keys are the chooser's, which fills in the field before the next key is read."""


class Chooser(Vertical):
    """The field holds the choice. Moving in the list fills it in."""

    BINDINGS: ClassVar[Bindings] = [
        hotkey("up,k", "move(-1)"),
        hotkey("down,j", "move(1)"),
    ]

    def __init__(self, id: str, summaries: dict[str, str], reference: str) -> None:
        super().__init__(id=id)
        self._summaries, self._names, self._first = summaries, list(summaries), reference
        self.border_title = id.title()

    @property
    def reference(self) -> str:
        return self.query_one(Field).value.strip()

    def compose(self) -> ComposeResult:
        yield Names(*map(line, self._names), compact=True)
        yield Static(ink("or type FILE.py:NAME", f"italic {QUIET}"), classes="invitation")
        yield Field(self._first)
        yield Static(classes="summary")

    def action_move(self, step: int) -> None:
        options = self.query_one(OptionList)
        at = -1 if options.highlighted is None else options.highlighted
        self._choose((at + step) % len(self._names))

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self._choose(event.option_index)

    def _choose(self, at: int) -> None:
        self.query_one(OptionList).highlighted = at
        field = self.query_one(Field)
        field.value = self._names[at]
        field.select_all()

    def on_input_changed(self) -> None:
        name = self.reference
        at = self._names.index(name) if name in self._names else None
        self.query_one(OptionList).highlighted = at
        self.query_one(".summary", Static).update(ink(self._summaries.get(name, ""), QUIET))
