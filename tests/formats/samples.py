"""Traces that several test files look at."""

from attrs import evolve

import fifocheck
from fifocheck.answers.trace import record
from fifocheck.model.event import Event
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting
from fifocheck.models import lemma2_literal, lpo


def counterexample(policy=lpo):
    events = [*[Event(1)] * 4, Event(2, True, True), Event(0), Event(2), Event(0)]
    return record(Question(lemma2_literal, policy, Setting(4, 6)), events)


def looped():
    """One slot, and then a loop of three in which the buffers run empty."""
    return evolve(fifocheck.replay([[1], [2, 1], [1, 1], []], ["npo", "opt"], B=2), loop=2)
