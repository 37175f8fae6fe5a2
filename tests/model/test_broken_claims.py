import pytest

from fifocheck import InputError, Property, at_most, models
from fifocheck.answers.trace import record
from fifocheck.model.event import Event
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting


def broken(prop, events):
    return record(Question(prop, models.lpo, Setting(4, 6)), events).broken


@pytest.mark.parametrize(
    ("names", "sentence"),
    [
        (("held", "B"), "the claim needs held ≤ B, but held = 4 and B = 3"),
        (("held", ""), "the claim needs held ≤ 3, but held = 4"),
        (("", "B"), "the claim needs 4 ≤ B, but B = 3"),
        (("", ""), "the claim needs 4 ≤ 3, but that is false"),
    ],
)
def test_a_broken_inequality_is_a_sentence(names, sentence):
    assert broken(Property("p", lambda step: at_most(4, 3, *names)), [Event(1)]) == sentence


def test_explain_sees_the_run_up_to_its_first_violation():
    def works(steps):
        return f"Saw {[step.work for step in steps]}."

    small = Property("small", lambda step: at_most(step.work, 2), explain=works)
    assert broken(small, map(Event, [1, 0, 3, 4])).endswith("false. Saw [1, 0, 3].")


def test_a_fault_in_explain_names_its_line():
    faulty = Property("p", lambda step: False, explain=lambda steps: steps[5])
    with pytest.raises(InputError, match=r"test_broken_claims.py:\d+.*IndexError"):
        broken(faulty, [Event(1)])


def test_the_lemma_tells_of_the_packet_that_broke_it_and_of_no_earlier_one():
    tick = Event(0)
    harmless = [*map(Event, [2, 2, 2, 3]), Event(3, True, True), *[tick] * 12]
    fatal = [*[Event(1)] * 4, Event(2, True, True), tick, Event(2), tick]
    text = broken(models.lemma2_literal, harmless + fatal)
    assert text.endswith("p arrived in slot 13, the policy had W = 4 and M = 1.")
