"""`fifocheck.verify`"""

import os
from collections.abc import Iterable
from typing import Literal

from fifocheck.answers.result import Result
from fifocheck.engines.choice import Engine, decide
from fifocheck.model.inputs import ANY_INPUT, Inputs
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.model.question import ask
from fifocheck.support.budget import budget_with_progress
from fifocheck.usercode.catalog import find

from .calls import extras_given, in_callers_terms, k_or_default


def verify(
    property: Property | str,
    policy: Policy | str = "lpo",
    *,
    B: int | Literal["any"],
    k: int | Literal["any"] | None = None,
    C: int = 1,
    values: Iterable[int] | None = None,
    ports: int | None = None,
    opt_B: int | None = None,
    opt_C: int | None = None,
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

    `B` and `k` may each be "any". With `values` or `ports`, `k` defaults to 1. The engine is "auto"
    unless one is given. A budget that runs out gives the verdict "inconclusive". Raises
    `InputError` for bad arguments and for a faulty policy or property.
    """
    with budget_with_progress(timeout, max_memory, jobs) as budget:
        extras = extras_given(values=values, ports=ports, opt_B=opt_B, opt_C=opt_C)
        subjects = find(Property, property), find(Policy, policy)
        question = ask(*subjects, B, k_or_default(k, extras), C, inputs, **extras)
        result = decide(
            question, budget, engine=engine, depth=depth, seed=seed, reduce=reduce, smt2=smt2
        )
    return in_callers_terms(result)
