import pytest

from fifocheck import InputError, Policy, Property, verify
from fifocheck.answers.result import answer
from fifocheck.engines import explore, fuzz
from fifocheck.engines.choice import auto
from fifocheck.engines.prove.core import refusals
from fifocheck.model.question import ask
from fifocheck.models import greedy, npo, po
from fifocheck.support.budget import Budget
from tests.marks import slow


@pytest.fixture
def short_random_search(monkeypatch):
    """For questions where it has nothing to find."""
    monkeypatch.setattr(fuzz, "_SEARCH_EVENTS", 5_000)


def test_a_size_that_fits_is_left_to_the_explorer(monkeypatch):
    monkeypatch.delattr(auto, "Auto")
    ours, theirs = (verify("lemma2", B=3, k=3, engine=name).to_json() for name in (None, "explore"))
    assert ours | {"seconds": 0} == theirs | {"seconds": 0}


@pytest.mark.parametrize(("name", "B", "k"), [("occupancy", 16, 4), slow("stays-full", 1000, 1000)])
def test_a_size_beyond_the_explorer_is_proved(name, B, k):
    assert verify(name, B=B, k=k, engine="explore").verdict == "inconclusive"
    result = verify(name, B=B, k=k)
    assert (result.verdict, result.engine, result.B) == ("holds", "z3", B)


@pytest.mark.parametrize(
    ("name", "policy", "B"),
    [("lemma2-literal", "lpo", 8), ("lemma2", "npo", 40), ("lemma2-literal", "lpo", 1000)],
)
def test_or_refuted_at_that_size_with_a_warning_about_length(name, policy, B):
    result = verify(name, policy, B=B, k=B)
    trace = result.counterexample
    assert (trace.B, trace.k, trace.violation) == (B, B, len(trace.events) - 1)
    assert any("shorter counterexample may exist" in note for note in result.notes)


def test_it_goes_on_when_the_explorer_runs_out_of_memory(monkeypatch):
    def run(self):
        raise MemoryError

    monkeypatch.setattr(explore.Explorer, "run", run)
    assert verify("greedy", B=3, k=3).engine == "z3"


def test_it_does_not_go_on_when_the_time_is_up():
    result = verify("lemma2", B=5, k=6, timeout=0.01)
    assert (result.verdict, result.engine) == ("inconclusive", "explore")


def test_what_is_false_or_fails_only_at_other_sizes_is_still_proved(short_random_search):
    def arrive(buffer, work):
        assert buffer.capacity == 60
        return po.arrive(buffer, work)

    assert verify("greedy", Policy("sixty", arrive), B=60, k=60).verdict == "holds"
    roomy = Property("roomy", lambda step: len(step.opt.after) + step.opt.after.capacity > 50)
    assert verify(roomy, npo, B=60, k=60).verdict == "holds"


def test_a_premise_met_only_at_other_sizes_is_not_holds(short_random_search):
    small = Property("small", lambda step: True, when=lambda step: step.opt.after.capacity < 9)
    assert verify(small, npo, B=60, k=60).verdict == "vacuous"


@pytest.mark.parametrize(
    "text", [lambda step: str(step.opt.after), slow(lambda step: str(sum(step.opt.after)))]
)
def test_code_that_z3_cannot_run_is_inconclusive_and_named(short_random_search, text):
    prop = Property("text", lambda step: "-" not in text(step))
    result = verify(prop, npo, B=60, k=60)
    assert result.verdict == "inconclusive"
    assert any("test_auto.py" in note for note in result.notes)


@pytest.mark.parametrize("B", ["any", 10])
def test_an_endless_loop_is_named_and_not_searched(monkeypatch, B):
    def arrive(buffer, work):
        while len(buffer) == 1:
            pass
        return npo.arrive(buffer, work)

    monkeypatch.setattr(refusals, "PATIENCE_SECONDS", 0.2)
    with pytest.raises(InputError, match=r"test_auto.py.*may not end"):
        verify("greedy", Policy("spin", arrive), B=B, k="any")


def test_a_loop_is_not_blamed_once_every_packet_was_written_out(monkeypatch):
    def undecided(self, question, budget, *_):
        return answer(question, "z3", "inconclusive", reason="No proof.")

    monkeypatch.setattr(auto.Options, "prove", undecided)
    monkeypatch.setattr(auto.Options, "fuzz", undecided)
    prop = Property("loop", lambda step: all(work > 0 for work in step.policy.after))
    assert verify(prop, npo, B=9, k="any").reason == "No proof."


def test_random_runs_that_had_no_memory_are_not_reported(monkeypatch):
    def search(*_):
        raise MemoryError

    monkeypatch.setattr(fuzz, "_search", search)
    hunt = auto.Hunt(ask(greedy, npo, "any", 2), Budget(), auto.Options())
    assert (hunt.at_random(3, 2), hunt.sampled) == (None, [])
