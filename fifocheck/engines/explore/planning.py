"""Works out what the property makes of one event, for a whole set of OPT's states at once.

A *plan* partitions OPT's moves by the property's judgement of them. It is memoised, and serves
every row that has the same memory, and whose policy's move is in the same group. Its *scope* is the
set of OPT's states whose moves it covers. These records are interned, so that plans which treat OPT
alike share their work:

groups     the groups of the scope's moves
partition  the number of a `groups`, how many parts there are, then each group's part, packed
plan       the number of a `partition`, then each part's judgement
parts      for each part, the set of states that reject in it, and the set of those that accept
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.native.arrays import Int32s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.memo import Memo, recall, remember
from fifocheck.backend.native.pool import Pool, intern, is_crowded
from fifocheck.backend.native.status import CROWDED, DONE, PAUSED, UNTRACED
from fifocheck.backend.tables.kernel import BLOCKED

from .features import Grouping, group_of
from .judging import UNKNOWN, Judge, begin_judging, judge_group, judge_groups
from .pieces import Pieces, carry, entry_of
from .sets import EMPTY, EVERYTHING, WORD, Sets, copy_set, intern_set, intersects, lowest

# What `Planner.of_sets` remembers for each letter.
_GROUPS, _PARTS, _IMAGE, _KINDS = range(4)

_MOVES_AT_ONCE = 2**18


@define
class Planner:
    judge: Judge
    opt: Grouping
    pieces: Pieces
    sets: Sets
    of_groups: Memo = Factory(Memo)
    """It names no set but EVERYTHING, so it outlasts a collection of garbage."""
    of_sets: Memo = Factory(Memo)
    most_groups: int = 0
    """The most that one event has shown."""
    effort: int = 0
    """Roughly the nanoseconds spent."""

    labels: Int64s = Factory(lambda: array("q"))
    """Scratch, as are the next four. For each group, its judgement and then its part."""
    record: Int64s = Factory(lambda: array("q"))
    part_of_judgement: Int32s = Factory(lambda: array("i"))
    scratch: Int64s = Factory(lambda: array("q"))
    index_of_group: Int32s = Factory(lambda: array("i"))

    source: int = 0
    """The set at hand."""
    scope: int = 0
    letter: int = 0
    """OPT's letter for rejecting. The next one is for accepting."""
    parts_met: Int32s = Factory(lambda: array("i"))
    """The parts of the plan that have a move from the source."""
    plan_at: int = 0
    parts_at: int = 0
    """Where the records of the plan and of its `parts` start."""
    entry: int = 0
    """OPT's move in the step that left the tree."""


def judgement_of(planner: Planner, part: int) -> int:
    return planner.of_groups.records.heap.data[planner.plan_at + 1 + part]


def states_in(planner: Planner, part: int, accepts: int) -> int:
    return planner.of_sets.records.heap.data[planner.parts_at + 2 * part + accepts]


def plan_event(planner: Planner) -> int:
    """Find the plan for the event at hand. Returns how many parts are met, or a status."""
    judge = planner.judge
    # A plan for all of OPT's states can be shared, but is not worth it for a few of many groups.
    is_small = 16 * planner.sets.sizes[planner.source] + 64 < planner.most_groups
    planner.scope = planner.source if is_small else EVERYTHING
    groups = _groups_in_scope(planner)
    if groups < 0:
        return groups
    # A second key of 0 belongs to `_groups_in_scope`.
    plan = recall(planner.of_groups, judge.group, 1 + judge.memory, groups)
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
    judge = planner.judge
    labels, record, records = planner.labels, planner.record, planner.of_groups.records
    data, start, parts = records.heap.data, records.offsets[groups], 0
    begin_judging(judge)
    planner.effort += 100 * data[start - 1]
    if judge_groups(judge, data, start, data[start - 1], labels) == CROWDED:
        return CROWDED
    for index in range(data[start - 1]):
        parts = _add_distinct(record, parts, planner.part_of_judgement, labels[index])
        labels[index] = planner.part_of_judgement[labels[index]]
    for part in range(parts, 0, -1):
        record[part] = record[part - 1]
    record[0] = _intern_partition(planner, groups, labels, parts)
    plan = CROWDED if record[0] < 0 else _try_intern(records, record, 1 + parts)
    if plan < 0:
        return plan
    return remember(planner.of_groups, judge.group, 1 + judge.memory, groups, plan)


def _meet(planner: Planner, plan: int) -> int:
    """Make a plan the one at hand, and list the parts met. Returns how many, or a status."""
    source, count = planner.source, 0
    plans, sets = planner.of_groups.records, planner.sets
    planner.plan_at = plans.offsets[plan]
    parts = _parts_in_scope(planner, plans.heap.data[planner.plan_at])
    if parts < 0:
        return parts
    planner.parts_at = planner.of_sets.records.offsets[parts]
    for part in range(plans.heap.data[planner.plan_at - 1] - 1):
        rejects, accepts = states_in(planner, part, False), states_in(planner, part, True)
        if intersects(sets, source, rejects) or intersects(sets, source, accepts):
            if judgement_of(planner, part) == UNKNOWN:
                return UNTRACED
            planner.parts_met[count], count = part, count + 1
    return count


def _find_untraced(planner: Planner) -> int:
    """Look for a step from the source that leaves the tree. Only steps that occur may be traced."""
    sets = planner.sets
    begin_judging(planner.judge)
    for word in range(sets.words):
        for letter in range(planner.letter, planner.letter + 2):
            bits = sets.bits[planner.source * sets.words + word]
            while bits:
                bit, bits = lowest(word, bits), bits & bits - 1
                group = _group_of_move(planner, letter, bit)
                if group != BLOCKED:
                    judgement = judge_group(planner.judge, group)
                    if judgement <= UNKNOWN:
                        planner.entry = entry_of(planner.pieces, bit, letter)
                        return UNTRACED if judgement == UNKNOWN else judgement
    return DONE


def image(planner: Planner, movers: int) -> int:
    """Where the rejecting letter takes the source's states that are in `movers`; or CROWDED."""
    sets = planner.sets
    kind = _KINDS * planner.letter + _IMAGE
    known = recall(planner.of_sets, planner.source, movers, kind)
    if known != MISSING:
        return known
    if not sets.spares:
        return CROWDED
    moved = copy_set(sets, EMPTY)
    carry(planner.pieces, sets, planner.source, movers, planner.letter, moved)
    return remember(planner.of_sets, planner.source, movers, kind, intern_set(sets, moved))


def _try_intern(records: Pool, record: Int64s, length: int) -> int:
    return CROWDED if is_crowded(records) else intern(records, record, 0, length)


def _add_distinct(items: Int64s, count: int, index_of: Int32s, item: int) -> int:
    """Add to a sparse set, which needs no clearing. Returns how many items it then has."""
    if index_of[item] < count and items[index_of[item]] == item:
        return count
    index_of[item], items[count] = count, item
    return count + 1


def _group_of_move(planner: Planner, letter: int, bit: int) -> int:
    """The group of one of OPT's moves, or BLOCKED, or a status."""
    opt = planner.opt
    move = letter * opt.table.states.count + bit
    if opt.group_of[move] != MISSING:
        return opt.group_of[move]
    entry = entry_of(planner.pieces, bit, letter)
    return BLOCKED if entry == BLOCKED else group_of(opt, entry, move)


def _groups_in_scope(planner: Planner) -> int:
    """The number of a `groups`, or a status."""
    sets, scope, kind = planner.sets, planner.scope, _KINDS * planner.letter + _GROUPS
    memo = planner.of_sets
    if scope == EVERYTHING:
        memo = planner.of_groups
    known, count = recall(memo, scope, 0, kind), 0
    if known != MISSING:
        return known
    planner.effort += 100 * sets.sizes[scope]
    record, most_sorted = planner.scratch, planner.opt.sorted + _MOVES_AT_ONCE
    for letter in range(planner.letter, planner.letter + 2):
        for word in range(sets.words):
            if planner.opt.sorted > most_sorted:
                return PAUSED
            bits = sets.bits[scope * sets.words + word]
            while bits:
                group = _group_of_move(planner, letter, lowest(word, bits))
                bits &= bits - 1
                if group >= 0:
                    count = _add_distinct(record, count, planner.index_of_group, group)
                elif group != BLOCKED:
                    return group
    planner.most_groups = max(planner.most_groups, count)
    groups = _try_intern(planner.of_groups.records, record, count)
    return groups if groups < 0 else remember(memo, scope, 0, kind, groups)


def _intern_partition(planner: Planner, groups: int, part_of: Int64s, parts: int) -> int:
    """The number of the `partition` that puts the nth of `groups` in `part_of[n]`, or CROWDED."""
    records, record = planner.of_groups.records, planner.scratch
    record[0], record[1], width, at, shift = groups, parts, parts.bit_length(), 1, WORD
    for index in range(records.heap.data[records.offsets[groups] - 1]):
        if shift + width > WORD:
            at, shift = at + 1, 0
            record[at] = 0
        record[at] |= part_of[index] << shift
        shift += width
    return _try_intern(records, record, at + 1)


def _unpack(planner: Planner, partition: int, part_of_group: Int32s) -> int:
    """Returns the number of parts."""
    records = planner.of_groups.records
    data, at = records.heap.data, records.offsets[partition] + 1
    groups, parts = records.offsets[data[at - 1]], data[at]
    width, shift = parts.bit_length(), WORD
    for index in range(groups, groups + data[groups - 1]):
        if shift + width > WORD:
            at, shift = at + 1, 0
        part_of_group[data[index]] = data[at] >> shift & (1 << width) - 1
        shift += width
    return parts


def _parts_in_scope(planner: Planner, partition: int) -> int:
    """The number of a partition's `parts`, or CROWDED."""
    sets, scope, kind = planner.sets, planner.scope, _KINDS * planner.letter + _PARTS
    known = recall(planner.of_sets, scope, partition, kind)
    if known != MISSING:
        return known
    record, part_of_group, words = planner.scratch, planner.index_of_group, sets.words
    count = 2 * _unpack(planner, partition, part_of_group)
    if sets.spares < count:
        sets.wanted = max(sets.wanted, count)
        return CROWDED
    planner.effort += 10 * sets.sizes[scope] + 2 * count * words
    for index in range(count):
        record[index] = copy_set(sets, EMPTY)
    for accepts in range(2):
        moves = (planner.letter + accepts) * sets.sizes[EVERYTHING]
        for word in range(words):
            bits = sets.bits[scope * words + word]
            while bits:
                group = planner.opt.group_of[moves + lowest(word, bits)]
                if group != MISSING:
                    part = record[2 * part_of_group[group] + accepts]
                    sets.bits[part * words + word] |= bits & -bits
                bits &= bits - 1
    for index in range(count):
        record[index] = intern_set(sets, record[index])
    parts = _try_intern(planner.of_sets.records, record, count)
    return parts if parts < 0 else remember(planner.of_sets, scope, partition, kind, parts)
