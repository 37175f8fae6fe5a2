"""Potentials to try for a policy, each as a model file and in words."""

import inspect
import linecache
import math
import sys
from collections.abc import Iterable
from fractions import Fraction
from itertools import count
from textwrap import indent
from typing import Any, NamedTuple

from fifocheck.model.competitive import competitive
from fifocheck.model.contest import Contest
from fifocheck.model.property import Property
from fifocheck.support.budget import Budget
from fifocheck.usercode.quoting import source_of

from .fitting import Fitter, Forms, Steps, lead, light, opt_names, own_names, sample_steps

_LARGEST_K = 8
"""Above it there are too many forms to fit."""
_CAPACITIES = (1, 2, 3, 4, 6, 12)
_UNITS = (1, 2, 3, 4)
_file_numbers = count(1)

_FILE = """\
from fractions import Fraction

from fifocheck import {Buffer}State, competitive
{functions}

def potential(state: State) -> Fraction | int:
    own, opt, B = state.policy, state.opt, state.policy.capacity
{cases}


bound = competitive("bound", ratio=lambda B, k: {ratio}, potential=potential)
"""
_LEGEND = {
    "own": "own is the policy's buffer.",
    "light(": "light(b, m) counts the packets of b with residual work at most m.",
    "lead(": "lead(b, m) counts those ahead of the first with more work than m.",
}


class Candidate(NamedTuple):
    ratio: Fraction
    property: Property
    words: str
    source: str
    """A model file that defines the property as `bound`."""


def from_listed(prop: Property, k: int) -> Candidate:
    """Its potential with one number for the ratio, since the listed one may grow with B."""
    assert prop.bound
    ratio, worst = max((prop.bound.ratio_at(B, k), B) for B in (1, 2, k, 1000 * k))
    if ratio.denominator > 10**1000:  # Python refuses to print an integer of 4,300 digits.
        ratio = Fraction(math.ceil(ratio * 10**13), 10**13)
    constant = competitive(
        prop.name,
        ratio=_run(f"bound = lambda B, k: ratio({worst}, k)", ratio=prop.bound.ratio),
        potential=prop.bound.potential,
        memory=prop.memory,
        remember=prop.remember,
        helpers=prop.helpers,
    )
    home = getattr(prop.bound.potential, "__module__", "")
    names = [name for name, item in vars(sys.modules.get(home, sys)).items() if item is prop]
    about = " ".join((prop.bound.potential.__doc__ or "").split())
    words = f"That of the listed bound {prop.name}. {about}".strip()
    quoted = indent(source_of(prop), "# ", lambda line: True).replace("# \n", "#\n")
    source = f"from {home} import {names[0]} as bound\n\n{quoted}\n" if names else ""
    return Candidate(Fraction(ratio), constant, words, source)


def rungs(lower: Fraction, k: int) -> list[tuple[Fraction, int]]:
    """The ratios to fit, rising, each with the number of parts into which it divides a packet."""
    units = {*_UNITS, lower.denominator} if k <= _LARGEST_K else ()
    highest = min(max(k, math.ceil(2 * lower)), 4 * _LARGEST_K)
    return sorted(
        (Fraction(reward, unit), unit)
        for unit in units
        if unit <= 2 * max(_UNITS)
        for reward in range(max(1, math.ceil(lower * unit)), highest * unit + 1)
    )


class Search:
    def __init__(self, contest: Contest, budget: Budget) -> None:
        self._contest, self._budget = contest, budget
        self._samples: list[Steps] = []

    def fitted(self, ratio: Fraction, unit: int) -> Candidate | None:
        contest, budget = self._contest, self._budget
        budget.report(f"Fitting a potential for {ratio}")
        if not self._samples:
            self._samples = [sample_steps(contest.at(B), budget) for B in _CAPACITIES]
        k, fitter = contest.k, Fitter(self._samples, int(ratio * unit), unit, budget)
        # Each `lead` makes the proof harder, so take as few as will do.
        for leads, capped in [*((n, 0) for n in range(k)), (0, k - 1)]:
            if forms := fitter.fit(k + leads, k + capped):
                return _written(forms, ratio, unit, k)
        return None


def _written(forms: list[Forms], ratio: Fraction, unit: int, k: int) -> Candidate:
    """The text is what gets proved, so that a saved file needs no trust of its own."""
    names = [*opt_names(k), "B", *own_names(k)]
    shift = max(form.times_B[0] for form in forms)
    cases: dict[bool, list[str]] = {}
    for form in sorted(forms, key=lambda form: (not form.draining, *form.opt)):
        coefficients = [*form.opt, form.times_B[0] - shift, *form.own[0]]
        cases.setdefault(form.draining, []).append(_sum(zip(coefficients, names, strict=True)))
    divided = f", divided by {unit}" if unit > 1 else ""
    code, words = [], []
    for draining, sums in cases.items():
        margin = " " * (8 if draining else 4)
        lines = ["forms = [", *(f"    {text}," for text in sums), "]"]
        lines.append(f"return Fraction(max(forms), {unit})" if unit > 1 else "return max(forms)")
        code += ["    if own.marked:"] * draining + [margin + line for line in lines]
        when = "In a drain, the" if draining else "Otherwise the" if len(cases) > 1 else "The"
        words += [f"{when} largest of these{divided}:", *(f"• {text}" for text in sums)]
    body = "\n".join(code)
    used = [own for own in (light, lead) if f"{own.__name__}(" in body]
    source = _FILE.format(
        functions="".join(f"\n\n{inspect.getsource(own)}" for own in used),
        Buffer="Buffer, " if used else "",
        cases=body,
        ratio=f"Fraction({ratio.numerator}, {ratio.denominator})" if ratio % 1 else ratio,
    )
    words.append(" ".join(text for sign, text in _LEGEND.items() if sign in body))
    return Candidate(ratio, _run(source), "\n".join(words), source)


def _sum(terms: Iterable[tuple[Any, str]]) -> str:
    parts = [
        f"{'-' if factor < 0 else '+'} {f'{int(abs(factor))} * ' * int(abs(factor) != 1)}{name}"
        for factor, name in terms
        if factor
    ]
    text = " ".join(parts).removeprefix("+ ")
    return f"-{text[2:]}" if text.startswith("-") else text or "0"


def _run(source: str, **names: Any) -> Any:
    """What the text calls `bound`. Unlike our own files, it is traced as a user's code is."""
    filename = f"<potential {next(_file_numbers)}>"
    linecache.cache[filename] = len(source), None, source.splitlines(keepends=True), filename
    names["__name__"] = "potential"
    exec(compile(source, filename, "exec"), names)
    return names["bound"]
