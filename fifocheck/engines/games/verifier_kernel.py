"""Plays every input against one policy, in search of its first unsafe moves.

A move is *unsafe* if it leaves the policy less energy than the credit of the next position.
A *cell* is `the policy's state * work functions + work function`.
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.native.arrays import Int32s, Int64s
from fifocheck.backend.native.status import DONE, PAUSED

from .energy_kernel import Arena
from .work_functions_kernel import BLOCKED


def _empty() -> Int32s:
    return array("i")


@define
class Search:
    function_targets: Int32s
    opt_gains: Int32s
    unsafe: Int64s
    """A few of the unsafe moves, each given like a cause. There is room for `most`."""
    most: int
    buffers: Int32s = Factory(_empty)
    """Of each of the policy's states."""
    targets: Int32s = Factory(_empty)
    rewards: Int32s = Factory(_empty)
    failures: Int32s = Factory(_empty)
    """How often each entry of the policy's table was unsafe."""
    least_energy: Int32s = Factory(_empty)
    """In each cell, so far."""
    cells: Int64s = Factory(lambda: array("q"))
    """Of each visit. This log, with the next two arrays, is also the worklist."""
    energies: Int32s = Factory(_empty)
    causes: Int64s = Factory(lambda: array("q"))
    """The visit before, times the letters, plus the letter since."""
    head: int = 0
    tail: int = 0
    found: int = 0


def advance(arena: Arena, search: Search, stop: int) -> int:
    """Follow up the visits before `stop`. The log must have room for `letters` more for each."""
    letters, functions, least = arena.letters, arena.functions, search.least_energy
    while search.head < min(stop, search.tail):
        visit, search.head = search.head, search.head + 1
        state, function = search.cells[visit] // functions, search.cells[visit] % functions
        if search.energies[visit] > least[search.cells[visit]]:
            continue
        for letter in range(letters):
            entry, step = state * letters + letter, function * letters + letter
            target, following = search.targets[entry], search.function_targets[step]
            if target == BLOCKED or following == BLOCKED:
                continue
            change = search.rewards[entry] - arena.charge * search.opt_gains[step]
            cell, energy = target * functions + following, search.energies[visit] + change
            if energy >= least[cell]:
                continue
            credit = arena.credits[following * arena.buffers + search.buffers[target]]
            if energy >= credit - arena.letter_mask:
                least[cell] = energy
                search.cells[search.tail], search.energies[search.tail] = cell, energy
                search.causes[search.tail], search.tail = visit * letters + letter, search.tail + 1
                continue
            search.failures[entry] += 1
            # Only the 1st, 2nd, 4th and so on, so that one entry does not fill the list.
            if search.failures[entry].bit_count() == 1 and search.found < search.most:
                search.unsafe[search.found] = visit * letters + letter
                search.found += 1
    return DONE if search.head == search.tail else PAUSED
