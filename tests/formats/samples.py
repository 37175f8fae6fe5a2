"""Traces that several test files look at."""

from attrs import evolve

import fifocheck
from fifocheck.answers.trace import record
from fifocheck.model.question import Action, Question
from fifocheck.models import lemma2_literal, lpo


def counterexample(policy=lpo):
    actions = [*[Action(1)] * 4, Action(2, True, True), Action(0), Action(2), Action(0)]
    return record(Question(lemma2_literal, policy, 4, 6), actions)


def looped():
    """One slot, and then a loop of three in which the buffers run empty."""
    return evolve(fifocheck.replay([[1], [2, 1], [1, 1], []], ["npo", "opt"], B=2), loop=2)
