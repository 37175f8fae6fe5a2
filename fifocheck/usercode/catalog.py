"""From a name, or FILE.py:NAME, to a policy, a property or anything else that a pack offers."""

from collections.abc import Iterator
from importlib import import_module
from itertools import chain
from types import ModuleType
from typing import Any, TypeVar

from fifocheck.model.adversary import Adversary
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.support.errors import InputError

T = TypeVar("T")


def offered(kind: type[T], others: bool = True) -> Iterator[T]:
    """Everything of this kind in the built-in pack and then, if `others`, in installed packs."""
    for pack in chain([import_module("fifocheck.models")], _installed_packs() if others else ()):
        names = getattr(pack, "__all__", vars(pack))
        yield from (item for name in names if isinstance(item := getattr(pack, name), kind))


def _installed_packs() -> Iterator[ModuleType]:
    # Last, and only if needed: scanning the installed packages is slow.
    from importlib.metadata import entry_points

    for entry in sorted(entry_points(group="fifocheck.packs")):
        try:
            yield entry.load()
        except Exception as error:
            raise InputError(
                f"The pack {entry.name} failed to load ({error}). Repair or uninstall it."
            ) from error


def _names(item: Any) -> list[str]:
    return [_normal(name) for name in (item.name, *getattr(item, "aliases", ()))]


def _normal(name: str) -> str:
    return name.strip().lower().replace("_", "-")


def built_in(kind: type[T], name: str) -> T | None:
    """Look a name up without running anyone's code: safe for names read from a data file."""
    return next((item for item in offered(kind, False) if _normal(name) in _names(item)), None)


def split_reference(reference: str) -> tuple[str, str] | None:
    """The file and the name in FILE.py:NAME, or None for a plain name."""
    if reference.lower().endswith(".py"):
        return reference, ""
    path, colon, name = reference.rpartition(":")
    return (path, name) if colon else None


def find(kind: type[T], reference: T | str) -> T:
    """Resolve what a user gave: the thing itself, its name in any case, or FILE.py:NAME."""
    if isinstance(reference, kind):
        return reference
    if not isinstance(reference, str):
        raise InputError(
            f"Expected a {kind.__name__} or its name, not a {type(reference).__name__}. "
            f'Make one with {kind.__name__}("name", function), and check the arguments\' order.'
        )
    if parts := split_reference(reference):
        return _find_in_file(kind, *parts)
    known = []
    for item in offered(kind):
        if _normal(reference) in _names(item):
            return item
        known += _names(item)
    for other in (Policy, Property, Adversary):
        if mistaken := built_in(other, reference):
            raise InputError(_mistaken(reference, mistaken, kind))
    raise InputError(
        f"Unknown {kind.__name__.lower()} {reference!r}.{suggest(_normal(reference), known)} "
        "Run `fifocheck list` for the names, or give FILE.py:NAME for your own."
    )


def _mistaken(name: str, found: object, wanted: type) -> str:
    what = {Policy: "a policy", Property: "a property", Adversary: "an offline adversary"}
    needed = wanted.__name__.lower()
    advice = f"Name a {needed} here"
    if isinstance(found, Policy) and wanted is Property:
        advice += ", and give the policy with --policy"
    actual = what.get(type(found), f"of type {type(found).__name__}")
    return f"{name} is {actual}, not a {needed}. {advice}."


def find_rival(reference: Policy | Adversary | str) -> Policy | Adversary:
    """As `find`, where OPT may stand in a policy's place."""
    if isinstance(reference, str):
        reference = built_in(Adversary, reference) or reference
    return reference if isinstance(reference, Adversary) else find(Policy, reference)


def suggest(name: str, known: list[str]) -> str:
    """A sentence with the nearest known name, if one is near."""
    from difflib import get_close_matches

    nearest = get_close_matches(name, known, n=1, cutoff=0.5)
    return f" Did you mean {nearest[0]}?" if nearest else ""


def _find_in_file(kind: type[T], path: str, name: str) -> T:
    from .loading import load_file

    contents = vars(load_file(path))
    candidates: Any = {own: item for own, item in contents.items() if isinstance(item, kind)}
    for item in (candidates.get(name), *(c for c in candidates.values() if c.name == name)):
        if isinstance(item, kind):
            return item
    if name in contents and not callable(contents[name]):
        problem = _mistaken(name, contents[name], kind)
    elif name in contents:
        problem = f'{name} is not a {kind.__name__}. Wrap it: {kind.__name__}("{name}", {name}).'
    elif name:
        problem = f"It defines no {name}.{suggest(name, list(candidates))}"
    else:
        problem = f"Say which {kind.__name__.lower()} you mean, as {path}:NAME."
    raise InputError(f"{path}: {problem} It has: {', '.join(candidates) or f'no {kind.__name__}'}.")
