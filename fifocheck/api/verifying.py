"""`fifocheck.verify`"""

import os
from typing import Literal

from fifocheck.answers.result import Result
from fifocheck.engines.choice import Engine, decide
from fifocheck.model.inputs import ANY_INPUT, Inputs
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.model.question import ask
from fifocheck.support.budget import budget_with_progress
from fifocheck.usercode.catalog import find


def verify(
    property: Property | str,
    policy: Policy | str = "lpo",
    *,
    B: int | Literal["any"],
    k: int | Literal["any"],
    C: int = 1,
    inputs: Inputs = ANY_INPUT,
    engine: Engine | None = None,
    depth: int | None = None,
    seed: int = 0,
    reduce: bool = True,
    smt2: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
) -> Result:
    """Check a property over every arrival sequence and every choice of OPT.

    `B` and `k` may each be "any". The engine is "auto" unless one is given. A budget that runs out
    gives the verdict "inconclusive". Raises `InputError` for bad arguments and for a faulty policy
    or property.
    """
    question = ask(find(Property, property), find(Policy, policy), B, k, C, inputs)
    with budget_with_progress(timeout, max_memory, jobs) as budget:
        return decide(
            question, budget, engine=engine, depth=depth, seed=seed, reduce=reduce, smt2=smt2
        )
