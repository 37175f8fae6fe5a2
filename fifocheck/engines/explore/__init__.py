"""The explorer: every reachable state at one size, in compiled code."""

from typing import Any

from fifocheck.answers.result import Result, Verdict, answer
from fifocheck.answers.trace import confirm
from fifocheck.model.question import Question
from fifocheck.model.setting import extras_in_words
from fifocheck.support.budget import Budget
from fifocheck.support.errors import OutOfBudget

from .explorer import Explorer


def explore(question: Question, budget: Budget, *, depth: int | None, reduce: bool) -> Result:
    """Search to the end, or to `depth` events. A counterexample is the first shortest one."""
    explorer = Explorer(question, budget, depth, reduce)

    def conclude(verdict: Verdict, **details: Any) -> Result:
        return answer(question, "explore", verdict, notes=tuple(explorer.notes), **details)

    try:
        states, premises, complete, counterexample = explorer.run()
    except (OutOfBudget, MemoryError) as stop:
        followed = explorer.product.states if explorer.product else None
        return conclude("inconclusive", reason=budget.explain(stop), states=followed)
    if explorer.alone:
        explorer.notes.append("The property never looks at OPT, so the states leave OPT out.")
    if counterexample:
        covered = f"No run shorter than {len(counterexample)} events breaks it."
        trace = confirm(question, counterexample)
        return conclude("refuted", covered=covered, states=states, counterexample=trace)
    if not complete:
        reason = f"No counterexample within {depth} events. Raise --depth, or leave it out."
        covered = _coverage(question, f"of at most {depth} events")
        return conclude("inconclusive", reason=reason, covered=covered, states=states)
    covered = _coverage(question, "of any length")
    if not premises:
        reason = "The premise is never met at this size, so nothing was checked. Try a larger one."
        return conclude("vacuous", reason=reason, covered=covered, states=states)
    evidence = f"The premise was met at {premises:,} steps."
    if question.property.when is None:
        evidence = f"The claim has no premise, and was checked at all {premises:,} steps."
    return conclude("holds", covered=covered, evidence=evidence, states=states)


def _coverage(question: Question, length: str) -> str:
    inputs = question.inputs
    restricted = inputs.max_burst or inputs.works or inputs.where
    kind = "within the restrictions" if restricted else "with bursts of any size"
    works = f"1 to {question.k}" if question.k != 1 else "1"
    sizes = [f"B={question.B}", f"C={question.C}", *extras_in_words(question.setting.extras)]
    return (
        f"Every arrival sequence {length}, {kind}, with work {works}, and every choice "
        f"of {question.property.adversary.name}, at {', '.join(sizes[:-1])} and {sizes[-1]}."
    )
