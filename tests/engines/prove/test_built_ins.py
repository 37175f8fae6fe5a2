import pytest

from fifocheck import Inputs, models, verify
from tests.marks import slow

TRUE_OF_LPO = [
    "lemma2",
    "occupancy",
    "drain-gain",
    "uncongested-gain",
    "stays-full",
    "greedy",
    "work-conserving",
]


@pytest.mark.parametrize(
    ("name", "B"),
    [
        *((name, 4) for name in TRUE_OF_LPO),
        *(slow(name, 2) for name in TRUE_OF_LPO),
        slow("lemma2", 8),
    ],
)
def test_the_invariants_of_lpo_are_proved_for_every_k(name, B):
    result = verify(name, "lpo", B=B, k="any")
    assert (result.verdict, result.engine) == ("holds", "z3")
    assert "every k" in result.covered
    assert "premise is met" in result.evidence


@pytest.mark.parametrize(
    ("name", "policy", "events"),
    [
        ("lemma2", "npo", 6),
        slow("lemma2", "lpo-p", 7),
        ("lemma2-literal", "lpo", 8),
        slow("occupancy-plain", "lpo", 7),
        ("non-push-out", "lpo", 5),
    ],
)
def test_a_counterexample_is_as_short_as_the_explorers(name, policy, events):
    trace = verify(name, policy, B=4, k=6, engine="z3").counterexample
    assert len(trace.events) == trace.violation + 1 == events
    assert len(verify(name, policy, B=4, k=6).counterexample.events) == events


@pytest.mark.parametrize(("policy", "C"), [("npo", 1), ("lpo-p", 2)])
def test_a_refutation_names_the_smallest_k_for_its_length(policy, C):
    result = verify("lemma2", policy, B=3, k="any", C=C)
    trace = result.counterexample
    assert f"needs k={trace.k}." in result.notes[0]
    length = len(trace.events)
    assert len(verify("lemma2", policy, B=3, k=trace.k, C=C).counterexample.events) == length
    below = verify("lemma2", policy, B=3, k=trace.k - 1, C=C).counterexample
    assert below is None or len(below.events) > length


@pytest.mark.parametrize(("B", "k"), [(1, "any"), slow(1, 3), (3, 1)])
def test_lemma2_is_vacuous_with_one_place_or_one_size_of_packet(B, k):
    assert verify("lemma2", B=B, k=k, engine="z3").verdict == "vacuous"


@pytest.mark.parametrize("C", [slow(1), 2])
@pytest.mark.parametrize("policy", ["npo", "po", "lpo", "lpo-p", "lpo-eager", "srpt"])
def test_every_policy_is_proved_work_conserving(policy, C):
    # That lpo-eager keeps up with its shadow is beyond the automatic invariants for every k.
    k = 3 if policy == "lpo-eager" else "any"
    assert verify("work-conserving", policy, B=2, k=k, C=C, engine="z3")


@pytest.mark.parametrize(
    ("inputs", "verdict"),
    [
        (Inputs(works=["k"]), "holds"),
        (Inputs(works=[3]), "holds"),
        (Inputs(works=[2, "k"]), "refuted"),
        (Inputs(where=lambda buffer, work: not buffer.full), "holds"),
        (Inputs(max_burst=1), "refuted"),
    ],
)
def test_restrictions_on_the_input_are_honoured(inputs, verdict):
    policy = models.npo if inputs.works == ("k",) else models.srpt
    result = verify("non-push-out", policy, B=2, k="any", inputs=inputs)
    assert result.verdict == verdict
    if trace := result.counterexample:
        explored = verify("non-push-out", policy, B=2, k=trace.k, inputs=inputs)
        assert len(trace.events) == len(explored.counterexample.events)


def test_the_command_runs_both_engines(cli):
    run = cli("verify", "lemma2", "--B", 2, "--k", 3, "--engine", "both", "--json")
    assert (run.code, run.json["engine"], run.json["verdict"]) == (0, "both", "holds")
