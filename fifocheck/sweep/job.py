"""What a sweep runs: one command with its options, and the sizes at which to run it."""

import math
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import islice, product
from typing import Any, NamedTuple

from attrs import field, frozen

from fifocheck.answers.result import ProvenBounds, Ratio, Result
from fifocheck.api.calls import extras_given, k_or_default
from fifocheck.engines.choice import choose_engine, decide
from fifocheck.model.adversary import Adversary
from fifocheck.model.inputs import ANY_INPUT, require_inputs, restrictions
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.model.question import Question
from fifocheck.model.setting import EXTRAS, Setting
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, plain_integer, require_count
from fifocheck.usercode.catalog import built_in, find, find_rival

YARDSTICK = "srpt"
Subject = Policy | Property | Adversary
Counts = int | str | Iterable[int | str]

_MOST_SIZES = 10_000
# Resume files store these names, so a new option must be left out while it has its default.
_OPTIONS = {
    "verify": ("inputs", "engine", "depth", "seed", "reduce", "smt2", "subfolders"),
    "ratio": ("inputs", "certificate", "shortcut"),
    "best": ("inputs", "certificate", "family"),
}


class Size(NamedTuple):
    B: Any
    """A number or "any", as is `k`."""
    k: Any
    C: int
    policy: int = 0
    """Which of the policies that `ratio` compares."""

    @property
    def numbers(self) -> dict[str, Any]:
        return {"B": self.B, "k": self.k, "C": self.C}

    def __str__(self) -> str:
        return f"B={self.B}, k={self.k}, C={self.C}"


def _by_name_if_built_in(subjects: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(
        one.name if isinstance(one, Subject) and built_in(type(one), one.name) is one else one
        for one in subjects
    )


@frozen
class Job:
    """It travels to the workers, and a resume file is refused if it was made for another."""

    command: str
    references: tuple[Any, ...] = field(converter=_by_name_if_built_in)
    """As the user named them: a property and a policy for `verify`; policies and then their rival
    for `ratio`; the family's built-ins for `best`; and the policies for `simulate`."""
    options: dict[str, Any] = field(factory=dict)
    extras: dict[str, Any] = field(factory=dict)

    @property
    def can_travel(self) -> bool:
        """Whether another process can find the same code. A copied object might act otherwise."""
        by_name = all(isinstance(reference, str) for reference in self.references)
        return by_name and self.options.get("inputs", ANY_INPUT).where is None

    @property
    def compared(self) -> int:
        """How many policies each have their own answer at a size."""
        return len(self.references) - 1 if self.command == "ratio" else 1

    def subjects(self) -> tuple[Any, ...]:
        """What each of `references` names."""
        *others, last = self.references
        if self.command == "verify":
            return find(Property, others[0]), find(Policy, last)
        if self.command == "simulate":
            return tuple(map(_online, self.references))
        return *(find(Policy, one) for one in others), find_rival(last)

    def live_subjects(self) -> tuple[tuple[str, Any], ...]:
        """What the TUI needs to run a trace again."""
        return (*zip(self.references, self.subjects(), strict=True), ("", self.options["inputs"]))

    def run(self, size: Size, budget: Budget) -> Any:
        """The answer at one size. It may raise `OutOfBudget` or `InputError`."""
        subjects, options = self.subjects(), dict(self.options)
        if self.command == "simulate":
            return _simulate(by_label(subjects), size, budget, **options)
        setting = Setting.of(size.B, size.k, size.C, options.pop("inputs"), **self.extras)
        if self.command != "verify":
            from fifocheck.api.questions import measure, optimise
            from fifocheck.model.contest import Contest

            if self.command == "best":
                return optimise(setting, budget, **options)
            return measure(Contest(subjects[size.policy], subjects[-1], setting), budget, **options)
        if options.pop("subfolders"):
            options["smt2"] = os.path.join(options["smt2"], f"B{size.B}-k{size.k}-C{size.C}")
        prop, policy = subjects
        return decide(Question(prop, policy, setting), budget, **options)

    def unanswered(self, size: Size, reason: str) -> Any:
        """An answer that claims nothing."""
        subjects, options = self.subjects(), self.options
        asked = size.numbers | Setting.of(size.B, size.k, size.C, **self.extras).extras
        asked.update(restrictions=restrictions(options["inputs"]), reason=reason)
        if self.command == "verify":
            prop, policy = subjects
            asked |= {"property": prop.name, "statement": prop.statement, "policy": policy.name}
            return Result(**asked, engine=options["engine"], verdict="inconclusive")
        asked |= {"lower": Fraction(0), "upper": math.inf}
        if self.command == "ratio":
            return Ratio(**asked, policy=subjects[size.policy].name, against=subjects[-1].name)
        from fifocheck.answers.best import Best

        return Best(**asked, family=options["family"], base=subjects[0].name)

    def unfinished(self, answer: Any) -> str:
        """Why this answer is not final, or nothing if it is."""
        if isinstance(answer, Result) and answer.verdict == "inconclusive":
            return answer.reason or "Not decided."
        if isinstance(answer, ProvenBounds) and answer.value is None:
            return answer.reason or "The bounds differ."
        return ""

    def affinity(self, size: Size) -> Hashable:
        """Sizes with the same affinity are quicker in one process, which keeps what it traced."""
        if self.command != "simulate":
            return size
        from fifocheck.engines.simulation.parameters import sharing_key

        return sharing_key(size.B, 1 if self.options["speedup"] else size.C)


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


def by_label(policies: Sequence[Policy]) -> dict[str, Policy]:
    """Each policy once, under a name that no other has."""
    from fifocheck.engines.replay import distinct_names

    distinct = list(dict.fromkeys(policies))
    return dict(zip(distinct_names([each.name for each in distinct]), distinct, strict=True))


def _online(reference: str) -> Policy:
    if isinstance(rival := find_rival(reference), Policy):
        return rival
    raise InputError(
        f"{rival.name} must know all arrivals in advance, so it cannot be simulated. "
        f"Use {YARDSTICK} as a yardstick, or `fifocheck replay` on a short input."
    )


def _simulate(
    policies: dict[str, Policy], size: Size, budget: Budget, runs: int, speedup: bool, **source: Any
) -> list[dict[str, Any]]:
    from fifocheck.engines.simulation.parameters import Traffic
    from fifocheck.engines.simulation.study import Study

    def named(figures: dict[str, Any]) -> dict[str, Any]:
        return {f"share_of_{YARDSTICK}" if n == "share" else n: figures[n] for n in figures}

    study = Study(**size.numbers, speedup=speedup, traffic=Traffic(**source), budget=budget)
    with budget.guard():
        summaries = study.compare([*policies.values()], find(Policy, YARDSTICK), runs)
    return [
        {
            "policy": label,
            **size.numbers,
            **named(summary.means),
            "spread": named(summary.deviations) if runs > 1 else None,
            "note": summary.note or None,
        }
        for label, summary in zip(policies, summaries, strict=True)
    ]
