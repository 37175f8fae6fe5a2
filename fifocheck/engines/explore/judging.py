"""Runs the property's tree on the steps at hand: those of one row's set under one event.

An *outcome* is what the property makes of a step: whether the premise is met, whether the claim is
broken, and the next memory for each free choice.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.lanes import LANES, Lanes, find_alike
from fifocheck.backend.native.pool import Pool, intern, is_crowded
from fifocheck.backend.native.status import CROWDED, DONE
from fifocheck.backend.native.tree import Tree, evaluate, output, output_count
from fifocheck.backend.symbolic.records import Bank

from .features import OPT, POLICY, Grouping

# The outputs of the property's tree. Its memory follows them.
READS_CHOICE, IS_FIXED, PREMISE, BREAKS, MEMORY = range(5)

# An outcome's record.
MET, BROKEN, NEXT_MEMORY, OTHER_MEMORY, OUTCOME_WIDTH = range(5)

UNKNOWN = 0
"""The outcome of steps whose path is not in the tree yet."""

_WORTH_SHARING = 12
_MEMORY, _EVENT = Bank.MEMORY, Bank.EVENT


@define
class Judge:
    tree: Tree
    roots: Int64s
    """For each event."""
    events: Int64s
    """Where in the heap the record for `2 * event + choice` is."""
    policy: Grouping
    opt: Grouping
    memories: Pool
    outcomes: Pool
    bases: Int64s
    answer: Int64s
    lanes: Lanes
    event: int = 0
    group: int = 0
    """The policy's."""
    memory: int = 0
    choice: int = 0
    fixed_leaf: int = MISSING
    """A leaf that gave `fixed_outcome`, and gives it for each of OPT's groups that gets there."""
    fixed_outcome: int = 0


def begin_judging(judge: Judge) -> int:
    """Point the tree at the judge's `group` and `memory`."""
    judge.bases[POLICY] = judge.policy.groups.offsets[judge.group]
    judge.bases[_MEMORY] = judge.memories.offsets[judge.memory]
    judge.fixed_leaf = MISSING
    return 0


def outcome_for(judge: Judge, group: int) -> int:
    """The outcome for one of OPT's groups, or CROWDED."""
    tree, bases, answer = judge.tree, judge.bases, judge.answer
    bases[OPT] = judge.opt.groups.offsets[group]
    met, broken, first, last = 0, 0, MISSING, MISSING
    for choice in range(2):
        bases[_EVENT], judge.choice = judge.events[2 * judge.event + choice], choice
        leaf = evaluate(tree, judge.roots[judge.event], judge.memories.heap.data, bases)
        if leaf == MISSING:
            return UNKNOWN
        if leaf == judge.fixed_leaf:
            return judge.fixed_outcome
        if is_crowded(judge.memories) or is_crowded(judge.outcomes):
            return CROWDED
        length = output_count(tree, leaf) - MEMORY
        for index in range(length):
            answer[index] = output(tree, leaf, MEMORY + index)
        last = intern(judge.memories, answer, 0, length)
        first = first if choice else last
        met, broken = met | output(tree, leaf, PREMISE), broken | output(tree, leaf, BREAKS)
        if not output(tree, leaf, READS_CHOICE):
            break
    answer[MET], answer[BROKEN] = met, broken
    answer[NEXT_MEMORY], answer[OTHER_MEMORY] = first, last
    outcome = intern(judge.outcomes, answer, 0, OUTCOME_WIDTH)
    if output(tree, leaf, IS_FIXED):
        judge.fixed_leaf, judge.fixed_outcome = leaf, outcome
    return outcome


def outcomes_for(judge: Judge, data: Int64s, start: int, count: int, outcomes: Int64s) -> int:
    """The outcomes for `count` of OPT's groups, from `data[start]` on. Returns a status."""
    lanes, offsets = judge.lanes, judge.opt.groups.offsets
    for first in range(0, count, LANES):
        lanes.count = min(LANES, count - first)
        shared = lanes.count
        for lane in range(lanes.count):
            outcomes[first + lane], lanes.bases[lane] = MISSING, offsets[data[start + first + lane]]
        for at in range(first, first + lanes.count):
            if outcomes[at] == MISSING:
                outcomes[at] = outcome_for(judge, data[start + at])
                if outcomes[at] == CROWDED:
                    return CROWDED
                if shared >= _WORTH_SHARING and outcomes[at] != UNKNOWN and not judge.choice:
                    shared = _share(judge, outcomes, first, outcomes[at])
    return DONE


def _share(judge: Judge, outcomes: Int64s, first: int, outcome: int) -> int:
    """Give the last outcome to all the lanes that would get it. Returns how many they are."""
    lanes, count = judge.lanes, 0
    find_alike(lanes, judge.tree, judge.roots[judge.event], judge.memories.heap.data)
    for lane in range(lanes.count):
        if lanes.alike[lane]:
            outcomes[first + lane], count = outcome, count + 1
    return count


def outcome_field(judge: Judge, outcome: int, field: int) -> int:
    return judge.outcomes.heap.data[judge.outcomes.offsets[outcome] + field]
