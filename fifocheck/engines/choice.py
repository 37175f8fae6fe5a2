"""Which engine decides a property."""

import os
from typing import Literal

from attrs import evolve

from fifocheck.answers.result import Result, answer
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, InternalError, OutOfBudget, require_count

Engine = Literal["explore", "z3", "both", "random"]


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
                    from .explore import explore

                    return explore(question, budget, depth=depth, reduce=reduce)
                if name == "z3":
                    from .prove import prove

                    return prove(question, budget, depth=depth, smt2=smt2)
                from .fuzz import fuzz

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
