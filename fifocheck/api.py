"""The questions that users ask, and the choice of engine for them."""

import os
from collections.abc import Iterable, Sequence
from typing import Literal

from attrs import evolve

from .answers.result import Ratio, Result, answer
from .answers.trace import Trace
from .model.adversary import Adversary
from .model.contest import Contest
from .model.inputs import ANY_INPUT, Inputs
from .model.policy import Policy
from .model.property import Property
from .model.question import Question
from .support.budget import Budget
from .support.errors import InputError, InternalError, OutOfBudget, require_count
from .usercode.catalog import find, find_rival

Engine = Literal["explore", "z3", "both", "random"]


def verify(
    property: Property | str,
    policy: Policy | str = "lpo",
    *,
    B: int,
    k: int | Literal["any"],
    C: int = 1,
    inputs: Inputs = ANY_INPUT,
    engine: Engine | None = None,
    depth: int | None = None,
    seed: int = 0,
    reduce: bool = True,
    smt2: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
) -> Result:
    """Check a property over every arrival sequence and every choice of OPT.

    The engine is the explorer, or Z3 if `k` is "any". A budget that runs out gives the verdict
    "inconclusive". Raises `InputError` for bad arguments and for a faulty policy or property.
    """
    question = Question(
        find(Property, property), find(Policy, policy), B, None if k == "any" else k, C, inputs
    )
    budget = Budget(timeout, max_memory)
    return decide(question, budget, engine=engine, depth=depth, seed=seed, reduce=reduce, smt2=smt2)


def choose_engine(engine: Engine | None, any_k: bool, smt2: object) -> Engine:
    """The engine that will run, or an error if the options rule it out."""
    if engine is None:
        return "z3" if any_k or smt2 else "explore"
    if engine not in ("explore", "z3", "both", "random"):
        raise InputError(f"Unknown engine {engine!r}. Choose explore, z3, both or random.")
    if any_k and engine != "z3":
        raise InputError(f"Engine {engine} needs a number for k. For every k, use engine z3.")
    if smt2 and engine not in ("z3", "both"):
        raise InputError(f"Engine {engine} has no proof obligations to write. Use engine z3.")
    return engine


def decide(
    question: Question,
    budget: Budget,
    *,
    engine: Engine | None = None,
    depth: int | None = None,
    seed: int = 0,
    reduce: bool = True,
    smt2: str | os.PathLike[str] | None = None,
) -> Result:
    """`verify` for front ends, which bring their own budget."""
    engine = choose_engine(engine, question.k is None, smt2)
    if depth is not None:
        require_count("depth", depth)

    def run(name: Engine) -> Result:
        try:
            with budget.guard():
                if name == "explore":
                    from .engines.explore import explore

                    return explore(question, budget, depth=depth, reduce=reduce)
                if name == "z3":
                    from .engines.prove import prove

                    return prove(question, budget, depth=depth, smt2=smt2)
                from .engines.fuzz import fuzz

                return fuzz(question, budget, depth=depth, seed=seed)
        except (OutOfBudget, MemoryError) as stop:
            return answer(question, name, "inconclusive", reason=budget.explain(stop))

    started = budget.elapsed
    result = _reconcile(run("explore"), run("z3")) if engine == "both" else run(engine)
    notes = tuple(filter(None, (*result.notes, question.property.note)))
    return evolve(result, notes=notes, seconds=budget.elapsed - started)


def _reconcile(explorer: Result, solver: Result) -> Result:
    """One answer from two. It is "holds" only if both say so."""

    def gist(result: Result) -> str:
        trace = result.counterexample
        return f"refuted in {len(trace.events)} events" if trace else result.verdict

    both = f"The explorer says {gist(explorer)}; Z3 says {gist(solver)}."
    undecided = [result for result in (explorer, solver) if result.verdict == "inconclusive"]
    # A refutation with a reason is one that Z3 could not show to be shortest.
    loosely = solver.reason and explorer.verdict == solver.verdict == "refuted"
    if not (undecided or loosely or gist(explorer) == gist(solver)):
        lines = [f"{result.engine}: {result.to_json()}" for result in (explorer, solver)]
        raise InternalError("\n".join([f"The engines disagree. {both}", *lines]))
    refuting = [result for result in (explorer, solver) if result.counterexample]
    chosen = (*refuting, *undecided, explorer)[0]
    return evolve(chosen, engine="both", notes=(both, *explorer.notes, *solver.notes))


def ratio(
    policy: Policy | str,
    *,
    B: int,
    k: int,
    C: int = 1,
    against: Policy | Adversary | str = "opt",
    inputs: Inputs = ANY_INPUT,
    shortcut: bool = True,
    certificate: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
) -> Ratio:
    """The policy's exact competitive ratio at this size, with a worst-case input.

    If a budget runs out, `value` is None, and `lower` and `upper` are what was proved. With
    `shortcut=False` the result rests on no outside theorem, and takes longer.
    """
    contest = Contest(find(Policy, policy), find_rival(against), B, k, C, inputs)
    return measure(contest, Budget(timeout, max_memory), shortcut=shortcut, certificate=certificate)


def measure(
    contest: Contest,
    budget: Budget,
    *,
    shortcut: bool = True,
    certificate: str | os.PathLike[str] | None = None,
) -> Ratio:
    """`ratio` for front ends, which bring their own budget."""
    from .engines.ratios import find_ratio

    return find_ratio(contest, budget, shortcut=shortcut, certificate=certificate)


def replay(
    arrivals: Iterable[Iterable[int]],
    policies: Sequence[Policy | Adversary | str] | Policy | str = ("npo", "po", "lpo", "srpt"),
    *,
    B: int,
    C: int = 1,
    timeout: float | None = None,
    max_memory: int | str | None = None,
) -> Trace:
    """Run policies side by side on one list of work for each slot, until the buffers are empty.

    "opt" is the exact offline FIFO optimum. `sent` on the result has each one's total. Raises
    `TimeoutError` if a budget runs out.
    """
    from .engines.replay import side_by_side

    if isinstance(policies, str | Policy | Adversary):
        policies = [policies]
    rivals, budget = [find_rival(policy) for policy in policies], Budget(timeout, max_memory)
    try:
        with budget.guard():
            return side_by_side(arrivals, rivals, B, C, budget)
    except OutOfBudget as stop:
        raise TimeoutError(budget.explain(stop)) from None
