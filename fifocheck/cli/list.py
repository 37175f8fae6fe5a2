"""`fifocheck list`: what can be named."""

from argparse import Namespace
from shutil import get_terminal_size
from textwrap import fill
from typing import Any

from fifocheck.model.adversary import Adversary
from fifocheck.model.construction import Construction
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.usercode.catalog import offered
from fifocheck.usercode.quoting import formula_of

from .console import Exit, show, show_json

_NAME_COLUMN = 20
_KINDS: dict[str, type] = {
    "policies": Policy,
    "adversaries": Adversary,
    "properties": Property,
    "constructions": Construction,
}


def run(arguments: Namespace) -> Exit:
    items = list(offered(object))
    sections = {
        title: [_entry(item) for item in items if isinstance(item, kind)]
        for title, kind in _KINDS.items()
    }
    if arguments.json:
        show_json(sections)
        return Exit.OK
    for title, entries in sections.items():
        show("\n".join([title.capitalize(), *map(_wrapped, entries), ""]))
    show("For your own, give FILE.py:NAME in place of a name.")
    return Exit.OK


def _entry(item: Any) -> dict[str, Any]:
    def get(name: str) -> Any:
        return getattr(item, name, "")

    formula = get("bound") and (formula_of(item.bound.ratio) or "a function of B and k")
    needs_lazy = get("needs_lazy") or getattr(get("adversary"), "needs_lazy", False)
    parts = (
        formula and f"The ratio is at most {formula}.",
        get("summary") or get("statement"),
        get("note"),
        get("lazy") and "Lazy.",
        needs_lazy and "Needs a lazy policy.",
    )
    description = " ".join(part for part in parts if part)
    return {"name": item.name, "aliases": list(get("aliases")), "description": description}


def _wrapped(entry: dict[str, Any]) -> str:
    also = "".join(f" Also called {alias}." for alias in entry["aliases"])
    name = f"  {entry['name']}  ".ljust(_NAME_COLUMN)
    text = fill(
        entry["description"] + also,
        width=min(100, max(60, get_terminal_size().columns)),
        initial_indent=name,
        subsequent_indent=" " * _NAME_COLUMN,
        break_on_hyphens=False,
    )
    return text or name.rstrip()
