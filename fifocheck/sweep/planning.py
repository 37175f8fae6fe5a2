"""From a command's options, or a function's keywords, to a job and its sizes."""

from collections.abc import Iterable, Mapping
from itertools import islice, product
from typing import Any

from fifocheck.api.calls import extras_given, k_or_default
from fifocheck.engines.choice import choose_engine
from fifocheck.model.inputs import require_inputs
from fifocheck.model.setting import EXTRAS
from fifocheck.support.errors import InputError, plain_integer, require_count

from .job import Job, Size

Counts = int | str | Iterable[int | str]

_MOST_SIZES = 10_000
# Resume files store these names, so a new option must be left out while it has its default.
_OPTIONS = {
    "verify": ("inputs", "engine", "depth", "seed", "reduce", "smt2", "subfolders"),
    "ratio": ("inputs", "certificate", "shortcut"),
    "best": ("inputs", "certificate", "family"),
}


def plan(command: str, given: Mapping[str, Any]) -> tuple[Job, list[Size]]:
    """For `verify`, `ratio` and `best`. It refuses what is wrong at every size."""
    extras = extras_given(**given)
    k = k_or_default(given["k"], extras)
    policies = listed(given["policy"]) if command == "ratio" else [given.get("policy")]
    sizes = all_sizes(given["B"], k, given["C"], command != "best", len(policies))
    options = {name: given[name] for name in _OPTIONS[command]}
    require_inputs(options["inputs"])
    if command == "verify":
        any_size = any("any" in size for size in sizes)
        options["engine"] = choose_engine(options["engine"], any_size, options["smt2"])
        references = [given["property"], *policies]
    elif command == "ratio":
        references = [*policies, given["against"]]
    else:
        from fifocheck.api.questions import members_of, require_one_core

        for size in sizes:
            require_one_core(size.C)
        references = members_of(given["family"], **extras)
    unusual = {name: extra for name, extra in extras.items() if extra != EXTRAS[name]}
    return Job(command, references, options, unusual), sizes


def listed(policies: Any) -> list[Any]:
    several = isinstance(policies, Iterable) and not isinstance(policies, str)
    if found := list(policies) if several else [policies]:
        return found
    raise InputError("There is no policy in that list. Name at least one.")


def all_sizes(B: Counts, k: Counts, C: Counts, or_any: bool, policies: int = 1) -> list[Size]:
    """Every combination, policy by policy, with C varying fastest."""
    Bs, ks, Cs = _counts("B", B, or_any), _counts("k", k, or_any), _counts("C", C, False)
    if (total := len(Bs) * len(ks) * len(Cs) * policies) > _MOST_SIZES:
        raise InputError(f"That is {total:,} sizes. Narrow the ranges to {_MOST_SIZES:,} at most.")
    return [Size(B, k, C, n) for n, B, k, C in product(range(policies), Bs, ks, Cs)]


def _counts(name: str, given: Counts, or_any: bool) -> list[Any]:
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    counts = [
        value if value == "any" and or_any else require_count(name, value)
        for value in map(plain_integer, islice(values, _MOST_SIZES + 1))
    ]
    if not counts:
        raise InputError(f"{name} is empty. Give a number, or some, as in {name}=range(2, 5).")
    return list(dict.fromkeys(counts))
