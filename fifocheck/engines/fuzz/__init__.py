"""Random search, for sizes beyond exhaustive reach. It can refute a property, never prove one."""

from random import Random

from fifocheck.answers.result import Result, answer
from fifocheck.answers.trace import Trace, confirm
from fifocheck.model.event import Event
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, OutOfBudget
from fifocheck.support.words import counted

from .runs import Runner, random_run
from .shrink import Shrinker

_SEARCH_EVENTS = 150_000
_SHRINK_EVENTS = 60_000


def fuzz(
    question: Question,
    budget: Budget,
    *,
    depth: int | None = None,
    seed: int = 0,
    effort: float = 1,
) -> Result:
    """Try a fixed amount of random runs, each of at most `depth` events. `effort` scales it.

    The runs depend on the seed alone. Hypothesis is not used here, because what it generates also
    depends on its version and on the constants in whichever modules are loaded.
    """
    if isinstance(seed, bool) or not isinstance(seed, int):
        raise InputError(f"The seed must be a whole number, not {seed!r}.")
    runner, stop = Runner(question, budget), ""
    try:
        failure = _search(runner, Random(seed), depth, effort)
    except OutOfBudget as error:
        failure, stop = None, budget.explain(error)
    tried = (
        f"{counted(runner.runs, 'random run')} from seed {seed}, "
        f"{runner.events:,} events in all" + (f", at most {depth:,} in each." if depth else ".")
    )
    if failure:
        trace, note = _shrink(runner, failure)
        return answer(
            question, "random", "refuted", covered=tried, notes=(note,), counterexample=trace
        )
    met = counted(runner.premises, "time")
    advice = stop or "Try another --seed, or another engine at a smaller size."
    reason = (
        f"No counterexample in {tried} The premise was met {met}. "
        f"Random search proves nothing. {advice}"
    )
    return answer(question, "random", "inconclusive", reason=reason)


def _scaled(events: int, question: Question) -> int:
    """An event costs more in a larger buffer, so fewer fit in the same time."""
    size = max(200, question.B, question.setting.opt.B, question.setting.ports)
    return max(events * 200 // size, 100)


def _search(runner: Runner, random: Random, depth: int | None, effort: float) -> list[Event] | None:
    question, budget = runner.question, runner.budget
    allowance = _scaled(int(_SEARCH_EVENTS * effort), question)
    while (left := allowance - runner.events) > 0:
        budget.report(f"random search: {runner.runs:,} runs, {runner.events:,} events")
        events = random_run(question, random, lambda: runner.state)
        if failure := runner.play(events, min(left, depth or left)):
            return failure
    return None


def _shrink(runner: Runner, failure: list[Event]) -> tuple[Trace, str]:
    """The simplest failing run found in the time there is, confirmed, and a note on it."""
    question = runner.question
    trace = confirm(question, failure)
    shrinker = Shrinker(runner, failure, _scaled(_SHRINK_EVENTS, question))
    note = "Found at random and then shrunk. A shorter counterexample may exist."
    try:
        shrinker.shrink()
    except (OutOfBudget, KeyboardInterrupt) as stop:
        note = "Found at random. Shrinking was cut short, so it may be far longer than it need be."
        if isinstance(stop, KeyboardInterrupt):
            runner.budget.cancel()
    try:
        return confirm(question, shrinker.best), note
    except OutOfBudget:
        return trace, note
