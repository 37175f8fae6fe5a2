"""What the public functions share: reading a setting, and answering in Python's terms."""

from typing import Any, TypeVar

from attrs import evolve

from fifocheck.model.setting import EXTRAS, Setting
from fifocheck.support.errors import InputError
from fifocheck.support.words import for_caller

A = TypeVar("A")


def extras_given(**options: Any) -> dict[str, Any]:
    """Those of values, ports, opt_B and opt_C that were given, checked and as plain data."""
    given = {name: options[name] for name in EXTRAS if options.get(name) is not None}
    checked = Setting(1, 1, **given)
    # The setting forgets an OPT's size that equals its own, which here is 1.
    return {name: getattr(checked, name) or 1 for name in given}


def k_or_default(k: Any, extras: dict[str, Any]) -> Any:
    if k is None and not ("values" in extras or "ports" in extras):
        raise InputError(
            "Give --k, the largest work of a packet, as in --k 3. "
            "It defaults to 1 only with --values or --ports."
        )
    return 1 if k is None else k


def require_papers_model(command: str, given: dict[str, Any]) -> None:
    if names := [f"--{name.replace('_', '-')}" for name in EXTRAS if given.get(name) is not None]:
        raise InputError(
            f"{command} covers only the paper's model, and does not take {' or '.join(names)}. "
            "Use verify, ratio, best or replay."
        )


def in_callers_terms(answer: A) -> A:
    """The answer, with keywords in place of the options that its advice names."""
    given: Any = answer
    texts = [name for name in ("reason", "evidence") if hasattr(given, name)]
    changes: dict[str, Any] = {name: for_caller(getattr(given, name)) for name in texts}
    if notes := getattr(given, "notes", ()):
        changes["notes"] = tuple(map(for_caller, notes))
    reworded: A = evolve(given, **changes)
    return reworded
