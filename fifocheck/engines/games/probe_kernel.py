"""Plays every input against one policy, in search of the first moves that it cannot afford.

The adversary's *lead* is what it has made since the start. The policy is safe while lead + threat
stays at most 0. A *cell* is `the policy's state * work functions + work function`.
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s

from .hindsight_kernel import BLOCKED
from .kernel import UNKNOWN, Arena

DONE, PAUSED = 0, 1


def _empty() -> Int32s:
    return array("i")


@define
class Probe:
    function_targets: Int32s
    gains: Int8s
    mistakes: Int64s
    """A few of the unsafe moves, each given like a cause. There is room for `most`."""
    most: int
    buffers: Int32s = Factory(_empty)
    """Of each of the policy's states."""
    targets: Int32s = Factory(_empty)
    costs: Int32s = Factory(_empty)
    failures: Int32s = Factory(_empty)
    """How often each entry of the policy's table was unsafe."""
    leads: Int32s = Factory(_empty)
    """The best so far in each cell."""
    cells: Int64s = Factory(lambda: array("q"))
    """The log of visits, which is also the queue."""
    logged_leads: Int32s = Factory(_empty)
    causes: Int64s = Factory(lambda: array("q"))
    """The visit before, times the letters, plus the letter since."""
    head: int = 0
    tail: int = 0
    found: int = 0


def advance(arena: Arena, probe: Probe, stop: int) -> int:
    """Follow up the visits before `stop`. The log must have room for `letters` more for each."""
    letters, functions, leads = arena.letters, arena.functions, probe.leads
    while probe.head < min(stop, probe.tail):
        visit, probe.head = probe.head, probe.head + 1
        state, function = probe.cells[visit] // functions, probe.cells[visit] % functions
        if probe.logged_leads[visit] < leads[probe.cells[visit]]:
            continue
        for letter in range(letters):
            entry, step = state * letters + letter, function * letters + letter
            target, following = probe.targets[entry], probe.function_targets[step]
            if target == BLOCKED or following == BLOCKED:
                continue
            lead = probe.logged_leads[visit] + arena.gain * probe.gains[step] - probe.costs[entry]
            cell = target * functions + following
            if lead <= leads[cell]:
                continue
            threat = arena.threats[following * arena.buffers + probe.buffers[target]]
            if lead + threat <= arena.letter_mask:
                leads[cell] = lead
                probe.cells[probe.tail], probe.logged_leads[probe.tail] = cell, lead
                probe.causes[probe.tail], probe.tail = visit * letters + letter, probe.tail + 1
                continue
            probe.failures[entry] += 1
            if probe.failures[entry].bit_count() == 1 and probe.found < probe.most:
                probe.mistakes[probe.found], probe.found = visit * letters + letter, probe.found + 1
    return DONE if probe.head == probe.tail else PAUSED


def forget(probe: Probe) -> int:
    for visit in range(probe.tail):
        probe.leads[probe.cells[visit]] = UNKNOWN
    return 0
