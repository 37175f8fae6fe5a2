"""The formulas, as Z3 reads them, against plain Python."""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fifocheck import Policy, Property, models
from fifocheck.backend.symbolic.records import Bank
from fifocheck.backend.symbolic.terms import BOOLEAN, OPERATIONS, constant, term
from fifocheck.engines.prove.core.formulas import assignments, negation
from fifocheck.engines.prove.core.intervals import Intervals
from fifocheck.engines.prove.core.sampling import Run, replay
from fifocheck.engines.prove.core.smtlib import Assertion
from fifocheck.engines.prove.core.system import FAULTS, Shared
from fifocheck.engines.prove.fixed.system import FixedSystem
from fifocheck.engines.prove.fixed.variables import AFTER, Extra
from fifocheck.model.event import Event
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget
from tests.marks import slow

POLICIES = [item for item in vars(models).values() if isinstance(item, Policy)]
PROPERTIES = [item for item in vars(models).values() if isinstance(item, Property)]
# For every k, potentials are proved by the other system.
PAIRS = [
    *((models.lemma2, policy) for policy in POLICIES),
    *((prop, models.lpo) for prop in PROPERTIES if prop is not models.lemma2 and not prop.bound),
]
ACTIONS = st.builds(
    Event, st.sampled_from([0, 0, 1, 1, 2, 3, 4, 10**6]), st.booleans(), st.booleans()
)


@cache
def encoded(question):
    system = FixedSystem(question, Budget(), [])
    solver = system.solver(bounded=False)
    solver.add(Assertion(system.step))
    return system, solver


@pytest.mark.parametrize("C", [1, slow(2)])
@pytest.mark.parametrize(("prop", "policy"), PAIRS, ids=lambda item: item.name)
@settings(max_examples=2)
@given(actions=st.lists(ACTIONS, min_size=10, max_size=14))
def test_the_plain_step_is_the_only_one_that_the_formulas_allow(prop, policy, C, actions):
    question = Question(prop, policy, Setting(2 if policy is models.lpo_eager else 3, None, C))
    system, solver = encoded(question)
    for sample in replay(question, Run(question.B, 10**6, actions)):
        records = system.records(*sample) | {Shared.FAULT: [0] * len(FAULTS)}
        del records[Extra.ADMITTED]
        inputs = Assertion(
            assignments({bank: records.pop(bank) for bank in (*AFTER, Bank.EVENT, Shared.K)})
        )
        assert solver.find(inputs, Assertion(assignments(records)))
        assert not solver.find(inputs, Assertion(negation(assignments(records))))


VARIABLES = [term("var", 0, offset) for offset in range(2)]
SMALL = st.integers(-3, 3)


def grow(terms):
    free = sorted(OPERATIONS.keys() - {"div", "mod", "ite", "and", "or"})
    tests = st.builds(term, st.just("lt"), terms, terms)
    return (
        st.builds(term, st.sampled_from(free), terms, terms)
        | st.builds(term, st.sampled_from(["div", "mod"]), terms, st.integers(1, 3).map(constant))
        | st.builds(term, st.sampled_from(["and", "or"]), tests, tests)
        | st.builds(term, st.just("ite"), tests, terms, terms)
    )


TERMS = st.recursive(st.sampled_from(VARIABLES) | SMALL.map(constant), grow, max_leaves=4)


def evaluate(node, values):
    if node.op in ("var", "const"):
        return values[node.args[1]] if node.op == "var" else node.args[0]
    return int(OPERATIONS[node.op](*(evaluate(operand, values) for operand in node.args)))


@settings(max_examples=200)
@given(st.tuples(SMALL, SMALL), st.lists(TERMS, max_size=3), TERMS)
def test_intervals_never_rule_out_the_true_value(values, learnt, asked):
    intervals = Intervals(lambda _, offset: (-3, float("inf") if offset else 3))
    for node in learnt:
        condition = node if node.op in BOOLEAN else term("le", node, constant(1))
        intervals.learn(condition, evaluate(condition, values))
    for node in (asked, *learnt, *VARIABLES):
        low, high = intervals.range(node)
        assert low <= evaluate(node, values) <= high
