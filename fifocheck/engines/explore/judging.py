"""Runs the property's tree on the steps at hand: those of one row's set under one event.

A *judgement* is what the property makes of a step: whether the premise is met, whether the claim is
broken, and the next memory for each free choice.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int64s
from fifocheck.backend.native.batch import BATCH, Batch, find_alike
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.pool import Pool, intern, is_crowded
from fifocheck.backend.native.status import CROWDED, DONE
from fifocheck.backend.native.tree import Tree, evaluate, output, output_count
from fifocheck.backend.symbolic.records import Bank

from .features import OPT, POLICY, Grouping

# The outputs of the property's tree. Its memory follows them.
READS_CHOICE, IS_FIXED, PREMISE, BREAKS, MEMORY = range(5)

# A judgement's record.
MET, BROKEN, NEXT_MEMORY, OTHER_MEMORY, JUDGEMENT_WIDTH = range(5)

UNKNOWN = 0
"""The judgement of steps whose path is not in the tree yet."""

_WORTH_SHARING = 12
_MEMORY, _EVENT = Bank.MEMORY, Bank.EVENT


@define
class Judge:
    """One thread's. Its pools share a heap of their own."""

    tree: Tree
    roots: Int64s
    """For each event."""
    choices: Int64s
    """Where an event's record is for each free choice. The rest of an event is in the features."""
    policy: Grouping
    opt: Grouping
    memories: Pool
    judgements: Pool
    bases: Int64s
    answer: Int64s
    batch: Batch
    event: int = 0
    group: int = 0
    """The policy's."""
    memory: int = 0
    choice: int = 0
    fixed_leaf: int = MISSING
    """A leaf that gave `fixed_judgement`, and gives it for each of OPT's groups that gets there."""
    fixed_judgement: int = 0


def begin_judging(judge: Judge) -> None:
    """Point the tree at the judge's `group` and `memory`."""
    judge.bases[POLICY] = judge.policy.groups.offsets[judge.group]
    judge.bases[_MEMORY] = judge.memories.offsets[judge.memory]
    judge.fixed_leaf = MISSING


def judge_group(judge: Judge, group: int) -> int:
    """The judgement for one of OPT's groups, or CROWDED."""
    tree, bases, answer = judge.tree, judge.bases, judge.answer
    bases[OPT] = judge.opt.groups.offsets[group]
    met, broken, first, last = 0, 0, MISSING, MISSING
    for choice in range(2):
        bases[_EVENT], judge.choice = judge.choices[choice], choice
        leaf = evaluate(tree, judge.roots[judge.event], judge.memories.heap.data, bases)
        if leaf == MISSING:
            return UNKNOWN
        if leaf == judge.fixed_leaf:
            return judge.fixed_judgement
        if is_crowded(judge.memories) or is_crowded(judge.judgements):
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
    judgement = intern(judge.judgements, answer, 0, JUDGEMENT_WIDTH)
    if output(tree, leaf, IS_FIXED):
        judge.fixed_leaf, judge.fixed_judgement = leaf, judgement
    return judgement


def judge_groups(judge: Judge, data: Int64s, start: int, count: int, judgements: Int64s) -> int:
    """The judgements for `count` of OPT's groups, from `data[start]` on. Returns a status."""
    batch, offsets = judge.batch, judge.opt.groups.offsets
    for first in range(0, count, BATCH):
        batch.count = min(BATCH, count - first)
        shared = batch.count
        for item in range(batch.count):
            judgements[first + item] = MISSING
            batch.bases[item] = offsets[data[start + first + item]]
        for at in range(first, first + batch.count):
            if judgements[at] == MISSING:
                judgements[at] = judge_group(judge, data[start + at])
                if judgements[at] == CROWDED:
                    return CROWDED
                if shared >= _WORTH_SHARING and judgements[at] != UNKNOWN and not judge.choice:
                    shared = _share(judge, judgements, first, judgements[at])
    return DONE


def _share(judge: Judge, judgements: Int64s, first: int, judgement: int) -> int:
    """Give the last judgement to all in the batch that would get it. Returns how many they are."""
    batch, count = judge.batch, 0
    find_alike(batch, judge.tree, judge.roots[judge.event], judge.memories.heap.data)
    for item in range(batch.count):
        if batch.alike[item]:
            judgements[first + item], count = judgement, count + 1
    return count


def judgement_field(judge: Judge, judgement: int, field: int) -> int:
    return judge.judgements.heap.data[judge.judgements.offsets[judgement] + field]


def next_memory(judge: Judge, judgement: int, choice: int) -> int:
    return judgement_field(judge, judgement, NEXT_MEMORY + choice)


def choice_count(judge: Judge, judgement: int) -> int:
    """2 if the free choice changes the next memory, and otherwise 1."""
    return 1 + (next_memory(judge, judgement, False) != next_memory(judge, judgement, True))
