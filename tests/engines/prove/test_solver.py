"""Z3 keeps facts from one question to the next, which must never change an answer."""

from itertools import product
from random import Random

import pytest

from fifocheck.backend.symbolic.terms import constant, term
from fifocheck.engines.prove.core.formulas import Valuation, any_of, negation, ordered, variable
from fifocheck.engines.prove.core.smtlib import Assertion, Printer
from fifocheck.engines.prove.core.solver import GaveUp, Solver
from fifocheck.support.budget import Budget

UNKNOWNS = [variable(0, offset) for offset in range(3)]


@pytest.fixture
def solver():
    return Solver(Printer(lambda _, offset: f"x{offset}"), Budget(), bounded=True, linear=True)


def test_each_answer_is_about_its_own_facts(solver):
    random, facts, answers = Random(0), [], set()
    points = [Valuation(lambda _, at, own=own: own[at]) for own in product(range(3), repeat=3)]
    added = [ordered(0, own, 2) for own in UNKNOWNS]
    solver.add(*map(Assertion, added))
    for count in range(300):
        facts = [fact for fact in facts if random.random() < 0.8]
        test = ordered(*random.sample([*UNKNOWNS, 1], 2))
        facts.insert(random.randint(0, len(facts)), random.choice([test, negation(test)]))
        if count == 150:
            added.append(ordered(*UNKNOWNS[:2]))
            solver.add(Assertion(added[-1]))
        model = solver.find(*map(Assertion, facts))
        assert bool(model) == any(all(map(point, added + facts)) for point in points)
        assert not model or all(map(model.value(0), added + facts))
        answers.add(bool(model))
    assert answers == {True, False}


def test_nothing_stays_of_a_question_that_was_given_up(solver):
    x, y, z = UNKNOWNS
    hard = [ordered(5, x), any_of([ordered(x, y, z), ordered(z, y, x)]), negation(ordered(x, z))]
    solver.begin_task(1)
    with pytest.raises(GaveUp):
        solver.find(*map(Assertion, hard))
    solver.begin_task()
    assert solver.allows(Assertion(ordered(x, 0)))
    assert not solver.allows(Assertion(ordered(x, 0)), Assertion(hard[0]))


def test_a_deep_term_has_a_value():
    total = constant(0)
    for _ in range(5_000):
        total = term("add", total, UNKNOWNS[0])
    assert Valuation(lambda *_: 2)(total) == 10_000
