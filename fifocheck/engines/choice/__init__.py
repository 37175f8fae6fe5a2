"""Which engine decides a property."""

from functools import partial
from typing import Any, Literal, get_args

from attrs import evolve, frozen

from fifocheck.answers.result import Result, answer
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, InternalError, Limit, OutOfBudget, require_count
from fifocheck.support.files import FilePath

Engine = Literal["auto", "explore", "z3", "both", "random"]


@frozen
class Options:
    """What the user asked of the engines."""

    depth: int | None = None
    seed: int = 0
    reduce: bool = True
    smt2: FilePath | None = None

    def run(self, engine: str, question: Question, budget: Budget, **more: Any) -> Result:
        """Load one engine and give it `more`. With `hints`, Z3 takes buffers of unknown length.

        A budget that runs out gives "inconclusive".
        """
        try:
            with budget.guard():
                if engine == "explore":
                    from fifocheck.engines.explore import explore

                    return explore(question, budget, depth=self.depth, reduce=self.reduce)
                if engine == "random":
                    from fifocheck.engines.fuzz import fuzz

                    return fuzz(question, budget, depth=self.depth, seed=self.seed, **more)
                from fifocheck.engines.prove import prove, prove_at_any_length

                if "hints" in more:
                    return prove_at_any_length(question, budget, smt2=self.smt2, **more)
                return prove(question, budget, depth=self.depth, smt2=self.smt2, **more)
        except (OutOfBudget, MemoryError) as stop:
            return answer(question, engine, "inconclusive", reason=budget.explain(stop))


def choose_engine(engine: Engine | None, any_size: bool, smt2: object) -> Engine:
    """The engine that will run, or an error if the options rule it out."""
    engine = "auto" if engine is None else engine
    if engine not in get_args(Engine):
        raise InputError(f"Unknown engine {engine!r}. Choose auto, explore, z3, both or random.")
    if any_size and engine not in ("auto", "z3"):
        raise InputError(
            f"Engine {engine} needs a number for k and for B. For every k or B, use engine z3."
        )
    if smt2 and engine in ("explore", "random"):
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
    smt2: FilePath | None = None,
) -> Result:
    """`verify` for front ends, which bring their own budget."""
    engine = choose_engine(engine, question.k is None or question.every_B, smt2)
    if depth is not None:
        require_count("depth", depth)
    started = budget.elapsed
    result = _run(engine, question, budget, Options(depth, seed, reduce, smt2))
    if bound := question.property.bound:
        from .theorem import concluded

        result = concluded(question, bound, result, budget)
    notes = tuple(filter(None, (*result.notes, question.property.note)))
    return evolve(result, notes=notes, seconds=budget.elapsed - started)


def _run(engine: Engine, question: Question, budget: Budget, options: Options) -> Result:
    run = partial(options.run, question=question, budget=budget)
    needs_z3 = engine in ("z3", "both") or question.every_B or question.k is None or options.smt2
    if needs_z3:
        from fifocheck.engines.prove import require_supported

        require_supported(question)
    if engine == "both":
        return _reconcile(run("explore"), run("z3"))
    is_open = question.every_B or (question.k is None and question.property.bound)
    if engine != "auto" and not is_open:
        return run(engine)
    explored = None if needs_z3 else run("explore")
    too_large = budget.limit in (Limit.MEMORY, Limit.SIZE)
    if explored is not None and not (explored.verdict == "inconclusive" and too_large):
        return explored
    from .auto import Auto

    return Auto(question, budget, options).decide(explored)


def _reconcile(explorer: Result, solver: Result) -> Result:
    """One answer from two. It is "holds" only if both say so."""

    def gist(result: Result) -> str:
        trace = result.counterexample
        return f"{result.verdict} in {len(trace.events)} events" if trace else result.verdict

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
