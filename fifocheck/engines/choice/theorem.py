"""What the verdict on a potential says about the competitive ratio."""

import time

from attrs import evolve

from fifocheck.answers.result import Result
from fifocheck.model.competitive import RatioBound
from fifocheck.model.contest import Contest
from fifocheck.model.question import Question
from fifocheck.model.setting import extras_in_words, size_in_words
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError
from fifocheck.support.words import readable
from fifocheck.usercode.catalog import find_rival
from fifocheck.usercode.quoting import formula_of

_RATIO_SECONDS = 5


def concluded(question: Question, bound: RatioBound, result: Result, budget: Budget) -> Result:
    """An engine's "holds" includes that the potential is bounded below, so the theorem follows."""
    if result:
        ratio = formula_of(bound.ratio) or "ratio(B, k)"
        if question.k and not question.every_B:
            value = readable(bound.ratio_at(question.B, question.k))
            ratio = value if ratio in (value, "ratio(B, k)") else f"{ratio}, which is {value}"
        return with_theorem(question, result, ratio)
    if (trace := result.counterexample) and trace.k:
        compared = _compared(question.at(trace.B, trace.k), bound, budget)
        return evolve(result, notes=(compared, *result.notes))
    return result


def with_theorem(question: Question, result: Result, ratio: str) -> Result:
    setting, policy = question.setting, question.policy.name
    sizes = {"B": result.B, "k": result.k}
    where = [f"every {name}" if size == "any" else f"{name}={size}" for name, size in sizes.items()]
    where += [f"C={setting.C}", *extras_in_words(setting.extras)]
    last = where.pop()
    inputs = f" with {' and '.join(result.restrictions)}" if result.restrictions else ""
    has_values = setting.values != (1,)
    sent = "the value that OPT has sent" if has_values else "OPT's count of sent packets"
    theorem = (
        f"For {', '.join(where)} and {last}, the competitive ratio of {policy} is at most {ratio}. "
        f"That is, on every input{inputs} and at every time, {sent} is at most that multiple of "
        f"{policy}'s, plus a constant that does not depend on the input."
    )
    theorem += " H(n) is 1 + 1/2 + ... + 1/n." if "H(" in ratio else ""
    return evolve(result, theorem=theorem, evidence="")


def _compared(question: Question, bound: RatioBound, budget: Budget) -> str:
    from fifocheck.engines.ratios import find_ratio

    contest = Contest(question.policy, find_rival("opt"), question.setting)
    limit, size = bound.ratio_at(contest.B, contest.k), size_in_words(question.setting)
    claimed = readable(limit)
    part = budget.part(_RATIO_SECONDS, clock=time.process_time)
    unknown = f"Whether the exact ratio at {size} is above {claimed} was not settled"
    try:
        with part.without_warnings():
            ratio = find_ratio(contest, part, shortcut=True, certificate=None)
    except InputError as fault:  # It lies beyond the counterexample, which stands.
        return f"{unknown}: {fault}"
    if ratio.lower > limit:
        found = f"at least {ratio.lower}" if ratio.value is None else ratio.value
        return f"The bound is false too: the exact ratio at {size} is {found}, above {claimed}."
    if ratio.upper > limit:
        return f"{unknown}: it is between {ratio.lower} and {ratio.upper}. Use `fifocheck ratio`."
    found = f"at most {ratio.upper}" if ratio.value is None else ratio.value
    return (
        f"The exact ratio at {size} is {found}, which is not above {claimed}. So the bound is true "
        "at this size, and needs another potential. It may still be false at other sizes."
    )
