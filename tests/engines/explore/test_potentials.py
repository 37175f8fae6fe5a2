"""Whatever spares a property its paths must leave its numbers as Python has them."""

from fractions import Fraction

import pytest

from fifocheck import Property, at_most, harmonic, verify
from fifocheck.engines.explore import monitor
from fifocheck.models import lpo, lpo_bound, lqd, npo, npo_bound, po, po_bound
from tests.plain_search import search


def counted(own, opt):
    seen = []
    return sum(seen.append(work) or len(seen) * work for work in opt)


def half_read(own, opt):
    works = (work * 3 for work in opt)
    return next(works, 0) + 2 * sum(works) + 7 * sum(works)


def read_twice(own, opt):
    works = (work * 3 for work in opt)
    return sum(works, 1) + 7 * len(list(works))


def caught(own, opt):
    try:
        return sum(6 // (2 - work) for work in opt) + own[-2]
    except (ZeroDivisionError, IndexError):
        return -1


MEASURES = {
    "count": lambda own, opt: opt.count(len(own)) + 3 * own.count(0) + (len(own) in opt),
    "ends": lambda own, opt: (opt[-1] if opt else 0) + 4 * (own[1] if len(own) > 1 else 0),
    "extremes": lambda own, opt: min(opt, default=9) + 4 * max(own, default=0),
    "first": lambda own, opt: (opt.first_above(len(own) - 1), own.first_above(1, 1)),
    "filter": lambda own, opt: sum(work for work in opt if work > len(own)),
    "nested": lambda own, opt: sum(sum(v > w for v in opt) * w for w in own),
    "harmonic": lambda own, opt: sum(harmonic(w) for w in opt) - harmonic(len(own)),
    "kind": lambda own, opt: repr(sum(min(1, Fraction(w, 2)) for w in opt)),
    "start": lambda own, opt: repr(sum((w for w in opt if w > 1), True)),
    "quotient": lambda own, opt: Fraction(sum(opt), len(own) - 3) / 2 * Fraction(2, 3) - len(opt),
    "rounded": lambda own, opt: (
        abs(Fraction(1, 2) * len(own) - len(opt)) // 1,
        round(Fraction(sum(opt), 2)),
    ),
    "larger": lambda own, opt: repr(max(len(own), Fraction(sum(opt), 2), Fraction(1))),
    "floats": lambda own, opt: sum(work / 3 for work in opt) + Fraction(len(own), 2),
    "changes": counted,
    "half read": half_read,
    "read twice": read_twice,
    "caught": caught,
}
QUEUES = {
    "lengths": lambda own, opt: (max(map(len, opt.queues)), bool(own.queues[0])),
    "indices": lambda own, opt: (opt.queues, own.queues[1] + (9,), own.queues[0] == (0,)),
    "items": lambda own, opt: sum(opt[q[-1]] + sum(q) + min(q) + (1 in q) for q in opt.queues if q),
}


@pytest.mark.parametrize(
    ("measure", "policy", "size"),
    [
        *(pytest.param(MEASURES[name], po, {"k": 3}, id=name) for name in MEASURES),
        *(pytest.param(QUEUES[name], lqd, {"k": 1, "ports": 3}, id=name) for name in QUEUES),
    ],
)
def test_a_number_is_the_same_as_in_a_plain_search(measure, policy, size):
    """It is remembered, so a wrong one changes the states, or fails the check of a path."""

    def remember(step):
        return measure(step.policy.after, step.opt.after)

    prop = Property("measured", lambda step: True, remember=remember)
    result = verify(prop, policy, B=2, **size)
    assert (result.states, result.notes) == (search(prop, policy, 2, **size).states, ())


def potential(own, opt):
    heavy = own.first_above(1)
    light_lead = opt.count(1) - (len(own) if heavy is None else heavy)
    return max(0, light_lead, 2 * (len(opt) - len(own))) - own.count(1)


def pays(step):
    ours, theirs = step.policy, step.opt
    rise = potential(ours.after, theirs.after) - potential(ours.before, theirs.before)
    return at_most(2 * theirs.sent + rise, 3 * ours.sent)


@pytest.mark.parametrize(
    ("prop", "policy"),
    [(Property("three-halves", pays), po), (npo_bound, npo), (lpo_bound, lpo), (po_bound, po)],
)
def test_a_potential_takes_few_paths_however_long_the_buffers(prop, policy, monkeypatch):
    monkeypatch.setattr(monitor, "_MANY_PATHS", 60)
    result = verify(prop, policy, B=7, k=2, engine="explore")
    assert result.verdict == "holds"
    assert not any("slow" in note for note in result.notes)


def test_a_claim_with_many_paths_is_told_the_line_that_splits_them(monkeypatch, capsys):
    def claim(step):
        costs = {1: 5, 2: 7}
        return all(costs[work] for work in (*step.policy.after, *step.opt.after))

    monkeypatch.setattr(monitor, "_MANY_PATHS", 20)
    [note] = verify(Property("costly", claim), po, B=2, k=2).notes
    assert f"test_potentials.py:{claim.__code__.co_firstlineno + 2} " in note
    assert note in capsys.readouterr().err
