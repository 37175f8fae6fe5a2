"""Both searches on random automata, which are wilder than any buffer, against Bellman and Ford."""

import math
import random
from array import array
from fractions import Fraction

import pytest

from fifocheck.backend.tables.kernel import BLOCKED
from fifocheck.engines.ratios import pruned
from fifocheck.engines.ratios.lasso import Automaton, best_of, ratio_of
from fifocheck.engines.ratios.product import StoredProduct
from fifocheck.engines.ratios.pruned import PrunedProduct
from fifocheck.support.budget import Budget

WORKS = [1, 2, 0]


def automaton(dice, options, sends):
    """Only ticks send. The first option at a tick is never blocked."""
    size, works = dice.randint(1, 7), [work for work in WORKS for _ in range(options)]
    targets, sent = array("i"), array("i")
    for _ in range(size):
        for letter, work in enumerate(works):
            blocked = letter != works.index(0) and dice.random() < 0.2
            targets.append(BLOCKED if blocked else dice.randrange(size))
            sent.append(0 if work else dice.choice(sends))
    return Automaton(
        size, len(works), array("q", [n for work in works for n in (work, 1, 0)]), targets, sent
    )


def arcs_of(ours, theirs):
    """Each reachable move: its two cells, what they sent, and what we sent."""
    options, cells, arcs = theirs.letters // ours.letters, [(0, 0)], []
    for row, column in cells:
        for letter in range(theirs.letters):
            our, their = row * ours.letters + letter // options, column * theirs.letters + letter
            if BLOCKED not in (cell := (ours.targets[our], theirs.targets[their])):
                arcs.append(((row, column), cell, theirs.gains[their], ours.gains[our]))
                if cell not in cells:
                    cells.append(cell)
    return cells, arcs


def is_beaten(ratio, cells, arcs):
    leads = dict.fromkeys(cells, 0)
    for _ in range(len(cells) + 1):
        earlier = dict(leads)
        for source, target, theirs, ours in arcs:
            worth = ratio.denominator * theirs - ratio.numerator * ours
            leads[target] = max(leads[target], leads[source] + worth)
        if leads == earlier:
            return False
    return True


def assert_finds_the_largest_ratio(search, seed):
    dice = random.Random(seed)
    # Sending 60 or 130 at once makes advantages that are too large to store.
    sends = dice.choice([[0, 1], [0, 0, 0, 1, 2], [0, 1, 5], [0, 1, 60, 130]])
    ours = automaton(dice, 1, [0, 1, 1, 1, 2, 2, 3, 3])
    theirs = automaton(dice, dice.randint(1, 2), sends)
    found = ratio_of(
        best_of(*search(ours, theirs, Budget(timeout=60), "").improving_loops(Fraction(0)))
    )
    graph = arcs_of(ours, theirs)
    if found == math.inf:
        assert is_beaten(Fraction(10**6), *graph), seed
    else:
        assert not is_beaten(found, *graph), seed
        assert found == 0 or is_beaten(found - Fraction(1, 10**6), *graph), seed


@pytest.mark.parametrize("search", [PrunedProduct, StoredProduct])
def test_no_loop_beats_the_ratio_and_one_attains_it(search):
    for seed in range(400):
        assert_finds_the_largest_ratio(search, seed)


def test_pausing_often_changes_no_ratio(monkeypatch):
    monkeypatch.setattr(pruned, "_FIRST_FUEL", 1)
    for seed in range(400, 800):
        assert_finds_the_largest_ratio(PrunedProduct, seed)


@pytest.mark.parametrize("first_choices", [(1, 2), (2, 1)])
def test_a_head_start_beyond_any_stored_edge_does_not_hide_a_better_loop(first_choices):
    """By state 1 the rival gets 300 packets and then no more. By state 2 it gets 2 in each tick."""
    moves = [*first_choices, 3, 3, 4, 4, 3, 3, 4, 4]
    sent = [*(200 if state == 1 else 0 for state in first_choices), 100, 100, 0, 0, 0, 0, 2, 2]
    theirs = Automaton(5, 2, array("q", [0, 1, 0] * 2), array("i", moves), array("i", sent))
    ours = Automaton(1, 1, array("q", [0, 1, 0]), array("i", [0]), array("i", [1]))
    assert (
        best_of(*PrunedProduct(ours, theirs, Budget(), "").improving_loops(Fraction(1))).ratio == 2
    )
