import pytest

from fifocheck import InputError, Inputs, Policy, Property, verify
from fifocheck.answers.result import answer
from fifocheck.engines import explore, fuzz, prove
from fifocheck.engines.choice import auto, decide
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
    def undecided(question, budget, **_):
        return answer(question, "z3", "inconclusive", reason="No proof.")

    monkeypatch.setattr(prove, "prove", undecided)
    monkeypatch.setattr(fuzz, "fuzz", undecided)
    prop = Property("loop", lambda step: 0 not in sorted(step.policy.after))
    assert verify(prop, npo, B=9, k="any").reason == "No proof."


def test_random_runs_that_had_no_memory_are_not_reported(monkeypatch):
    def search(*_):
        raise MemoryError

    monkeypatch.setattr(fuzz, "_search", search)
    refuter = auto.Refuter(ask(greedy, npo, "any", 2), Budget(), auto.Options())
    assert (refuter.at_random(3, 2), refuter.sampled) == (None, [])


@pytest.mark.parametrize("B", [2, 9, slow(60), "any"])
def test_a_run_at_a_smaller_k_does_not_refute_a_claim_about_k(short_random_search, B):
    large = Property("large", lambda step: step.work <= step.k and step.k == 50)
    assert verify(large, npo, B=B, k=50, engine="z3" if B == 2 else None).verdict == "holds"


@pytest.mark.parametrize(("B", "k"), [(2, "any"), slow(9, "any"), ("any", "any"), (9, 50)])
def test_a_claim_that_fails_at_one_k_is_refuted_at_that_k(B, k):
    odd = Property("odd", lambda step: step.k != 50 or len(step.policy.after) < 2)
    trace = verify(odd, npo, B=B, k=k).counterexample
    assert (trace.k, len(trace.events)) == (50, 2)


@pytest.mark.parametrize("B", [2, slow("any")])
def test_a_premise_about_k_is_met_at_that_k(B):
    rare = Property("rare", lambda step: step.work <= step.k, when=lambda step: step.k == 50)
    assert "k=50" in verify(rare, npo, B=B, k="any").evidence
    assert verify(rare, npo, B=B, k=51, engine="z3").verdict == "vacuous"


def test_each_k_that_is_said_to_be_searched_was():
    no_twos = Property("no-twos", lambda step: step.policy.after != [2, 2, 2, 2])
    question = ask(no_twos, npo, "any", "any", inputs=Inputs(works=[1, "k"]))
    refuter = auto.Refuter(question, Budget(), auto.Options())
    assert (refuter.with_fewer_works(4).counterexample.k, refuter.searched) == (2, [])


@pytest.mark.parametrize("extra", [{"values": (1, 2)}, {"ports": 2}, {"opt_B": 1}, {"opt_C": 2}])
@pytest.mark.parametrize(
    ("B", "k", "engine"), [(2, 2, "z3"), (2, 2, "both"), ("any", 2, None), (9, "any", None)]
)
def test_z3_never_answers_for_the_papers_model_instead(extra, B, k, engine):
    option = "--" + next(iter(extra)).replace("_", "-")
    with pytest.raises(InputError, match=rf"^Z3 does not support {option}\. .*explore.*$"):
        decide(ask(greedy, npo, B, k, **extra), Budget(), engine=engine)


@pytest.mark.parametrize("extra", [{"values": (1, 7)}, {"ports": 3}, {"opt_B": 41}])
def test_other_settings_are_still_refuted_beyond_the_explorer(short_random_search, extra):
    def plain(step):
        return step.value < 2 and step.port < 2 and step.opt.after.capacity == 40

    result = verify(Property("plain", plain), npo, B=40, k=9, **extra)
    assert (result.verdict, result.counterexample.extras) == ("refuted", extra)
    assert verify(greedy, npo, B=40, k=9, **extra).verdict == "inconclusive"
