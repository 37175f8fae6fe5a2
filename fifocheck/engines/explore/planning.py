"""Works out what the property makes of one event, for a whole set of OPT's states at once.

A *plan* partitions OPT's moves by the property's judgement of them. It is memoised, and serves
every row that has the same memory, and whose policy's move is in the same group.

plan  the number of a `partition`, then each part's judgement
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.native.arrays import Int32s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.memo import recall, remember
from fifocheck.backend.native.status import CROWDED, DONE, UNTRACED
from fifocheck.backend.tables.kernel import BLOCKED

from .judging import UNKNOWN, Judge, begin_judging, judge_group, judge_groups
from .partitions import (
    IMAGE,
    KINDS,
    Partitioner,
    add_distinct,
    group_of_move,
    groups_in_scope,
    intern_partition,
    parts_in_scope,
    try_intern,
)
from .pieces import carry, entry_of
from .sets import EMPTY, EVERYTHING, copy_set, intern_set, intersects, lowest


@define
class Planner:
    judge: Judge
    partitioner: Partitioner
    labels: Int64s = Factory(lambda: array("q"))
    """Scratch, as are the next two. For each group, its judgement and then its part."""
    record: Int64s = Factory(lambda: array("q"))
    part_of_judgement: Int32s = Factory(lambda: array("i"))

    source: int = 0
    """The set at hand."""
    parts_met: Int32s = Factory(lambda: array("i"))
    """The parts of the plan that have a move from the source."""
    plan_at: int = 0
    parts_at: int = 0
    """Where the records of the plan and of its `parts` start."""
    entry: int = 0
    """OPT's move in the step that left the tree."""


def judgement_of(planner: Planner, part: int) -> int:
    return planner.partitioner.of_groups.records.heap.data[planner.plan_at + 1 + part]


def states_in(planner: Planner, part: int, accepts: int) -> int:
    return planner.partitioner.of_sets.records.heap.data[planner.parts_at + 2 * part + accepts]


def plan_event(planner: Planner) -> int:
    """Find the plan for the event at hand. Returns how many parts are met, or a status."""
    judge, partitioner = planner.judge, planner.partitioner
    # A plan for all of OPT's states can be shared, but is not worth it for a few of many groups.
    is_small = 16 * partitioner.sets.sizes[planner.source] + 64 < partitioner.most_groups
    partitioner.scope = planner.source if is_small else EVERYTHING
    groups = groups_in_scope(partitioner)
    if groups < 0:
        return groups
    # A second key of 0 belongs to `groups_in_scope`.
    plan = recall(partitioner.of_groups, judge.group, 1 + judge.memory, groups)
    while True:
        plan = _new_plan(planner, groups) if plan == MISSING else plan
        count = plan if plan < 0 else _meet(planner, plan)
        if count != UNTRACED:
            return count
        # Either the tree must grow, or it has grown since the plan was made.
        status, plan = _find_untraced(planner), MISSING
        if status != DONE:
            return status


def _new_plan(planner: Planner, groups: int) -> int:
    judge, partitioner = planner.judge, planner.partitioner
    labels, record, records = planner.labels, planner.record, partitioner.of_groups.records
    data, start, parts = records.heap.data, records.offsets[groups], 0
    begin_judging(judge)
    partitioner.effort += 100 * data[start - 1]
    if judge_groups(judge, data, start, data[start - 1], labels) == CROWDED:
        return CROWDED
    for index in range(data[start - 1]):
        parts = add_distinct(record, parts, planner.part_of_judgement, labels[index])
        labels[index] = planner.part_of_judgement[labels[index]]
    for part in range(parts, 0, -1):
        record[part] = record[part - 1]
    record[0] = intern_partition(partitioner, groups, labels, parts)
    plan = CROWDED if record[0] < 0 else try_intern(records, record, 1 + parts)
    if plan < 0:
        return plan
    return remember(partitioner.of_groups, judge.group, 1 + judge.memory, groups, plan)


def _meet(planner: Planner, plan: int) -> int:
    """Make a plan the one at hand, and list the parts met. Returns how many, or a status."""
    partitioner, source, count = planner.partitioner, planner.source, 0
    plans, sets = partitioner.of_groups.records, partitioner.sets
    planner.plan_at = plans.offsets[plan]
    parts = parts_in_scope(partitioner, plans.heap.data[planner.plan_at])
    if parts < 0:
        return parts
    planner.parts_at = partitioner.of_sets.records.offsets[parts]
    for part in range(plans.heap.data[planner.plan_at - 1] - 1):
        rejects, accepts = states_in(planner, part, False), states_in(planner, part, True)
        if intersects(sets, source, rejects) or intersects(sets, source, accepts):
            if judgement_of(planner, part) == UNKNOWN:
                return UNTRACED
            planner.parts_met[count], count = part, count + 1
    return count


def _find_untraced(planner: Planner) -> int:
    """Look for a step from the source that leaves the tree. Only steps that occur may be traced."""
    partitioner, sets = planner.partitioner, planner.partitioner.sets
    begin_judging(planner.judge)
    for word in range(sets.words):
        for letter in range(partitioner.letter, partitioner.letter + 2):
            bits = sets.bits[planner.source * sets.words + word]
            while bits:
                bit, bits = lowest(word, bits), bits & bits - 1
                group = group_of_move(partitioner, letter, bit)
                if group != BLOCKED:
                    judgement = judge_group(planner.judge, group)
                    if judgement <= UNKNOWN:
                        planner.entry = entry_of(partitioner.pieces, bit, letter)
                        return UNTRACED if judgement == UNKNOWN else judgement
    return DONE


def image(planner: Planner, movers: int) -> int:
    """Where the rejecting letter takes the source's states that are in `movers`; or CROWDED."""
    partitioner, sets = planner.partitioner, planner.partitioner.sets
    kind = KINDS * partitioner.letter + IMAGE
    known = recall(partitioner.of_sets, planner.source, movers, kind)
    if known != MISSING:
        return known
    if not sets.spares:
        return CROWDED
    moved = copy_set(sets, EMPTY)
    carry(partitioner.pieces, sets, planner.source, movers, partitioner.letter, moved)
    return remember(partitioner.of_sets, planner.source, movers, kind, intern_set(sets, moved))
