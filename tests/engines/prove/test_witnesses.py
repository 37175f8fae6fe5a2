"""With the tracing broken on purpose, a false claim must end in an internal error."""

import pytest

from fifocheck import Inputs, Property, verify
from fifocheck.backend.symbolic import views
from fifocheck.backend.symbolic.values import Symbol
from fifocheck.engines.prove.unbounded import witnesses
from fifocheck.support.errors import InternalError
from tests.marks import slow


@pytest.fixture
def broken_abs(monkeypatch):
    monkeypatch.setattr(Symbol, "__abs__", lambda self: self)


def at_arrivals(claim, **options):
    def applied(step):
        return claim(step.policy.before, step.work)

    return Property("rare", applied, when=lambda step: step.arrival, **options)


@pytest.mark.parametrize(
    "is_rare",
    [
        lambda b, work: len(b) >= 30,
        lambda b, work: len(b) == 700 and sum(b) == 1234 and b.count(3) == 55 and b[400] == 2,
        slow(lambda b, work: b.capacity == 10**9 and work == 10**6),
        slow(lambda b, work: len(b) > 15_000 and b.first_above(2, 100) == 9_000),
        slow(lambda b, work: len(b) > 90 and sum(1 for w in b if w > work) == 77),
        slow(lambda b, work: len(b) > 90 and all(w > 5 for w in b[1:]) and b[0] < work),
    ],
)
def test_a_wrong_answer_on_a_path_that_no_sample_takes_is_caught(broken_abs, is_rare):
    prop = at_arrivals(lambda b, work: not is_rare(b, work) or abs(-work) < 0)
    with pytest.raises(InternalError, match="differs from a plain run"):
        verify(prop, "npo", B="any", k="any")


@pytest.mark.slow
def test_a_wrong_number_is_caught_though_no_claim_changes(broken_abs):
    def remember(step):
        return abs(-1 - step.work) if len(step.opt.before) > 30 else 0

    with pytest.raises(InternalError):
        verify(Property("late", lambda _: True, memory=0, remember=remember), "npo", B="any", k=2)


@pytest.mark.slow
def test_an_arrival_that_is_wrongly_forbidden_is_caught(broken_abs):
    inputs = Inputs(where=lambda b, work: len(b) < 30 or abs(-work) > 0)
    prop = Property("rests", lambda step: len(step.policy.before) < 30 or step.tick)
    with pytest.raises(InternalError):
        verify(prop, "npo", B="any", k=2, inputs=inputs)


def test_an_exception_that_tracing_misses_is_caught(broken_abs, cli, tmp_path):
    (file := tmp_path / "past.py").write_text(
        "from fifocheck import Property\n"
        "def claim(step):\n"
        "    b = step.opt.before\n"
        "    return len(b) < 30 or b[0 if abs(-len(b)) < 0 else len(b)] > 0\n"
        "past = Property('past', claim)\n"
    )
    run = cli("verify", f"{file}:past", "--policy", "npo", "--B", "any", "--k", 2)
    assert (run.code, "IndexError" in run.err, "HOLDS" in run.out) == (70, True, False)


def test_a_wrong_answer_at_one_B_is_caught(broken_abs):
    prop = at_arrivals(lambda b, work: work != 1234 or abs(-work) < 0)
    with pytest.raises(InternalError):
        verify(prop, "npo", B=1, k="any")


def test_a_wrong_layout_of_records_is_caught(monkeypatch):
    swapped = {"sent": "freed", "freed": "sent"}
    monkeypatch.setattr(views, "SCALARS", [swapped.get(name, name) for name in views.SCALARS])
    with pytest.raises(InternalError):
        verify(Property("free", lambda step: not step.opt.freed), "npo", B=1, k="any")


def test_a_path_for_huge_buffers_alone_leaves_the_claim_unproved(broken_abs, monkeypatch):
    monkeypatch.setattr("fifocheck.engines.choice.auto.Refuter.over_capacities", lambda *_: None)
    prop = at_arrivals(lambda b, work: len(b) < 10**9 or abs(-work) < 0)
    result = verify(prop, "npo", B="any", k=2)
    assert (result.verdict, "20,000 packets" in result.reason) == ("inconclusive", True)


@pytest.mark.slow
def test_paths_without_a_witness_are_counted_in_a_note(monkeypatch):
    def notes():
        result = verify(at_arrivals(lambda b, work: len(b) < 30 or b[29] > 0), "npo", B="any", k=2)
        assert result.verdict == "holds"
        return [note for note in result.notes if "no real buffers" in note]

    assert not notes()
    monkeypatch.setattr(witnesses, "_TRIES", ())
    assert notes()


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_wrong_answer_in_an_unreachable_state_is_caught_on_any_cores(broken_abs, jobs):
    prop = Property("never", lambda step: step.memory >= 0 or abs(step.memory) < 0, memory=0)
    with pytest.raises(InternalError, match="differs from a plain run"):
        verify(prop, "npo", B="any", k="any", jobs=jobs)
