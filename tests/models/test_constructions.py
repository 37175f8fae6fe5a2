from fractions import Fraction
from functools import cache
from itertools import product

import pytest

import fifocheck
from fifocheck import Audit, Buffer, Construction, InputError, models
from fifocheck.models.congested_gain import congested_gain
from fifocheck.models.upper_bounds import binary_logarithm_bound, sparing_inputs
from fifocheck.usercode.catalog import find, offered


def lead(arrivals, leader, policy, B):
    sent = fifocheck.replay(arrivals, [leader, policy], B=B).sent
    return Fraction(sent[leader], sent[policy])


def built(name, B, k):
    return find(Construction, name).arrivals(B, k)


def as_printed(arrivals):
    """Every burst after the first, one slot earlier."""
    assert arrivals[1] == []
    return [arrivals[0], *arrivals[2:]]


@pytest.mark.parametrize("B", [4, 6, 12])
@pytest.mark.parametrize(
    ("name", "leader", "policy", "figure"),
    [("theorem1-po", "po", "lpo", Fraction(3, 2)), ("theorem1-lpo", "lpo", "po", Fraction(5, 4))],
)
def test_theorem_1_needs_its_bursts_one_slot_later_than_printed(name, leader, policy, figure, B):
    arrivals = built(name, B, B)
    assert lead(arrivals, leader, policy, B) == figure
    assert lead(as_printed(arrivals), leader, policy, B) < figure


@pytest.mark.parametrize(("B", "k"), [(1, 3), (4, 2), (5, 7)])
def test_theorem_2_gives_the_papers_count_for_ten_rounds(B, k):
    assert lead(built("theorem2", B, k), "opt", "npo", B) == Fraction(10 * k + B, 10 + B)


@pytest.mark.parametrize(("B", "k"), [(2, 2), (3, 5), (9, 9), (4, 2), (9, 3), (32, 4)])
def test_theorem_3_meets_its_figures(B, k):
    po, lpo = (lead(built(f"theorem3-{name}", B, k), "opt", name, B) for name in ("po", "lpo"))
    if k >= B:
        assert po == lpo == 2 - Fraction(2, B)
    else:
        assert po >= Fraction(2 * k, k + 1)
        assert lpo == Fraction(2 * k - 1, k)


def test_theorem_3_falls_short_for_lpo_with_the_printed_timing():
    assert lead(as_printed(built("theorem3-lpo", 9, 3)), "opt", "lpo", 9) < Fraction(5, 3)


@pytest.mark.parametrize(("B", "policy"), list(product((4, 6, 11), ("po", "lpo"))))
def test_the_appendix_construction_tends_to_three(B, policy):
    arrivals = built("appendix-lemma", B, (B - 1) * (B - 2))
    assert lead(arrivals, "opt", policy, B) == Fraction(3 * B - 1, B + 3)


@pytest.mark.parametrize(("k", "nested"), [(25, 0), (125, 1), (625, 2)])
def test_each_nesting_of_theorem_4_gains_opt_almost_a_buffer_on_po(k, nested):
    assert lead(built("theorem4", 5, k), "opt", "po", 5) == Fraction(14 + 4 * nested, 8 + nested)


@pytest.mark.parametrize(
    "construction", list(offered(Construction, False)), ids=lambda each: each.name
)
def test_a_construction_fits_its_size_or_says_what_it_needs(construction):
    sizes_built = 0
    for B, k in [*product(range(1, 8), repeat=2), (5, 25), (10**12, 10**12), (4, 10**12)]:
        try:
            assert max(map(max, filter(None, construction.arrivals(B, k)))) <= k
            sizes_built += 1
        except InputError as error:
            assert f"is not defined at B={B}, k={k}. It needs" in str(error)
    assert sizes_built


@pytest.mark.parametrize("build", [lambda B, k: [[k + 1]], lambda B, k: [1], lambda B, k: 1 / 0])
def test_a_users_faulty_construction_is_blamed_with_its_line(build):
    with pytest.raises(InputError, match=r"test_constructions.py:\d+"):
        Construction("mine", build).arrivals(2, 2)


@pytest.mark.parametrize(("B", "k"), [(1, 4), (2, 7), (3, 4)])
@pytest.mark.parametrize("policy", [models.lpo, models.lpo_p, models.npo], ids=lambda p: p.name)
def test_f_agrees_with_a_plain_search(policy, B, k):
    @cache
    def gain(ours, opt):
        options = [0]
        if not (tick := policy.on_tick(ours)).sent:
            rest = (opt[0] - 1, *opt[1:]) if opt and opt[0] > 1 else opt[1:]
            options.append((opt[:1] == (1,)) + gain(tick.after, rest))
        for work in range(1, k + 1):
            after = policy.on_arrival(ours, work).after
            states = {(after, opt), (after, (*opt, work)[:B])} - {(ours, opt)}
            options += [gain(*state) for state in states]
        return max(options)

    expected = {}
    for packets in product(range(1, k + 1), repeat=B):
        most = gain(Buffer(packets, B, 0, policy.memory), ())
        expected[sum(packets)] = max(most, expected.get(sum(packets), 0))
    assert congested_gain(Audit(), policy, B, k) == expected


def test_theorem_6s_inputs_are_those_on_which_lpo_and_lpo_p_agree():
    tracked, inputs = sparing_inputs(models.lpo)
    start = (tracked.start(3), models.lpo_p.start(3))
    seen, todo, forbidden = {start}, [start], 0
    while todo:
        ours, theirs = todo.pop()
        moves = [(tracked.on_tick(ours), models.lpo_p.on_tick(theirs))]
        for work in range(1, 5):
            pair = tracked.on_arrival(ours, work), models.lpo_p.on_arrival(theirs, work)
            if inputs.where(ours, work):
                moves.append(pair)
            else:
                forbidden += 1
                assert pair[0].places != pair[1].places
        for one, other in moves:
            assert (one.places, list(one.after)) == (other.places, list(other.after))
            if (state := (one.after, other.after)) not in seen:
                seen.add(state)
                todo.append(state)
    assert forbidden


@pytest.mark.parametrize(
    ("ratio", "verdict"),
    [("13/2", "holds"), ("651/100", "refuted"), ("1", "holds"), ("inf", "refuted")],
)
def test_theorem_6s_bound_is_compared_exactly(ratio, verdict):
    value = float(ratio) if ratio == "inf" else Fraction(ratio)
    got = fifocheck.Ratio(policy="p", against="opt", B=2, k=8, C=1, lower=value, upper=value)
    assert binary_logarithm_bound(2, 8).judge(got) == verdict
