"""Choosing a policy or a property: from a list, or by typing FILE.py:NAME."""

from collections.abc import Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical
from textual.widgets import OptionList, Static

from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.support.errors import InputError
from fifocheck.usercode.catalog import offered

from .controls import Bindings, Field
from .ink import QUIET, ink, line

Kind = type[Policy] | type[Property]


def _on_offer(kind: Kind) -> Sequence[Policy | Property]:
    def listed(others: bool) -> Sequence[Policy | Property]:
        return [*offered(Policy, others)] if kind is Policy else [*offered(Property, others)]

    try:
        return listed(others=True)
    except InputError:
        # Typing a name from the broken pack will show what is wrong with it.
        return listed(others=False)


class Names(OptionList, inherit_bindings=False):
    """Its keys are the chooser's, which fills in the field before the next key is read."""


class Chooser(Vertical):
    """The field holds the choice. Moving in the list fills it in."""

    BINDINGS: ClassVar[Bindings] = [
        Binding("up,k", "move(-1)", show=False),
        Binding("down,j", "move(1)", show=False),
    ]

    def __init__(self, kind: Kind, reference: str) -> None:
        super().__init__(id=kind.__name__.lower())
        self._items, self._first = _on_offer(kind), reference

    @property
    def reference(self) -> str:
        return self.query_one(Field).value.strip()

    def compose(self) -> ComposeResult:
        yield Names(*(line(item.name) for item in self._items), compact=True)
        yield Static(ink("or type FILE.py:NAME", f"italic {QUIET}"))
        yield Field(self._first)
        yield Static(classes="summary")

    def action_move(self, step: int) -> None:
        options = self.query_one(OptionList)
        at = -1 if options.highlighted is None else options.highlighted
        self._choose((at + step) % len(self._items))

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self._choose(event.option_index)

    def _choose(self, at: int) -> None:
        self.query_one(OptionList).highlighted = at
        field = self.query_one(Field)
        field.value = self._items[at].name
        field.select_all()

    def on_input_changed(self) -> None:
        names = [item.name for item in self._items]
        at = names.index(self.reference) if self.reference in names else None
        self.query_one(OptionList).highlighted = at
        item = None if at is None else self._items[at]
        text = item.summary if isinstance(item, Policy) else item.statement if item else ""
        self.query_one(".summary", Static).update(ink(text, QUIET))
