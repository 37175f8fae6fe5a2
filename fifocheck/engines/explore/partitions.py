"""Partitions of the moves that one event offers OPT, first as groups and then as sets of states.

The *scope* is the set of OPT's states whose moves are covered. These records are interned, so that
plans which treat OPT alike share their work:

groups     the groups of the scope's moves
partition  the number of a `groups`, how many parts there are, then each group's part, packed
parts      for each part, the set of states that reject in it, and the set of those that accept
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.native.arrays import Int32s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.memo import Memo, recall, remember
from fifocheck.backend.native.pool import Pool, intern, is_crowded
from fifocheck.backend.native.status import CROWDED, PAUSED
from fifocheck.backend.tables.kernel import BLOCKED

from .features import Grouping, group_of
from .pieces import Pieces, entry_of
from .sets import EMPTY, EVERYTHING, WORD, Sets, copy_set, intern_set, lowest

# What `Partitioner.of_sets` remembers for each letter.
_GROUPS, _PARTS, IMAGE, KINDS = range(4)

_MOVES_AT_ONCE = 2**18


@define
class Partitioner:
    opt: Grouping
    pieces: Pieces
    sets: Sets
    of_groups: Memo = Factory(Memo)
    """It names no set but EVERYTHING, so it outlasts a collection of garbage."""
    of_sets: Memo = Factory(Memo)
    scratch: Int64s = Factory(lambda: array("q"))
    index_of_group: Int32s = Factory(lambda: array("i"))
    """Scratch too."""
    most_groups: int = 0
    """The most that one event has shown."""
    effort: int = 0
    """Roughly the nanoseconds spent."""

    scope: int = 0
    letter: int = 0
    """OPT's letter for rejecting. The next one is for accepting."""


def try_intern(records: Pool, record: Int64s, length: int) -> int:
    return CROWDED if is_crowded(records) else intern(records, record, 0, length)


def add_distinct(items: Int64s, count: int, index_of: Int32s, item: int) -> int:
    """Add to a sparse set, which needs no clearing. Returns how many items it then has."""
    if index_of[item] < count and items[index_of[item]] == item:
        return count
    index_of[item], items[count] = count, item
    return count + 1


def group_of_move(partitioner: Partitioner, letter: int, bit: int) -> int:
    """The group of one of OPT's moves, or BLOCKED, or a status."""
    opt = partitioner.opt
    move = letter * opt.table.states.count + bit
    if opt.group_of[move] != MISSING:
        return opt.group_of[move]
    entry = entry_of(partitioner.pieces, bit, letter)
    return BLOCKED if entry == BLOCKED else group_of(opt, entry, move)


def groups_in_scope(partitioner: Partitioner) -> int:
    """The number of a `groups`, or a status."""
    sets, scope, kind = partitioner.sets, partitioner.scope, KINDS * partitioner.letter + _GROUPS
    memo = partitioner.of_sets
    if scope == EVERYTHING:
        memo = partitioner.of_groups
    known, count = recall(memo, scope, 0, kind), 0
    if known != MISSING:
        return known
    partitioner.effort += 100 * sets.sizes[scope]
    record, most_sorted = partitioner.scratch, partitioner.opt.sorted + _MOVES_AT_ONCE
    for letter in range(partitioner.letter, partitioner.letter + 2):
        for word in range(sets.words):
            if partitioner.opt.sorted > most_sorted:
                return PAUSED
            bits = sets.bits[scope * sets.words + word]
            while bits:
                group = group_of_move(partitioner, letter, lowest(word, bits))
                bits &= bits - 1
                if group >= 0:
                    count = add_distinct(record, count, partitioner.index_of_group, group)
                elif group != BLOCKED:
                    return group
    partitioner.most_groups = max(partitioner.most_groups, count)
    groups = try_intern(partitioner.of_groups.records, record, count)
    return groups if groups < 0 else remember(memo, scope, 0, kind, groups)


def intern_partition(partitioner: Partitioner, groups: int, part_of: Int64s, parts: int) -> int:
    """The number of the `partition` that puts the nth of `groups` in `part_of[n]`, or CROWDED."""
    records, record = partitioner.of_groups.records, partitioner.scratch
    record[0], record[1], width, at, shift = groups, parts, parts.bit_length(), 1, WORD
    for index in range(records.heap.data[records.offsets[groups] - 1]):
        if shift + width > WORD:
            at, shift = at + 1, 0
            record[at] = 0
        record[at] |= part_of[index] << shift
        shift += width
    return try_intern(records, record, at + 1)


def _unpack(partitioner: Partitioner, partition: int, part_of_group: Int32s) -> int:
    """Returns the number of parts."""
    records = partitioner.of_groups.records
    data, at = records.heap.data, records.offsets[partition] + 1
    groups, parts = records.offsets[data[at - 1]], data[at]
    width, shift = parts.bit_length(), WORD
    for index in range(groups, groups + data[groups - 1]):
        if shift + width > WORD:
            at, shift = at + 1, 0
        part_of_group[data[index]] = data[at] >> shift & (1 << width) - 1
        shift += width
    return parts


def parts_in_scope(partitioner: Partitioner, partition: int) -> int:
    """The number of a partition's `parts`, or CROWDED."""
    sets, scope, kind = partitioner.sets, partitioner.scope, KINDS * partitioner.letter + _PARTS
    known = recall(partitioner.of_sets, scope, partition, kind)
    if known != MISSING:
        return known
    record, part_of_group, words = partitioner.scratch, partitioner.index_of_group, sets.words
    count = 2 * _unpack(partitioner, partition, part_of_group)
    if sets.spares < count:
        sets.wanted = max(sets.wanted, count)
        return CROWDED
    partitioner.effort += 10 * sets.sizes[scope] + 2 * count * words
    for index in range(count):
        record[index] = copy_set(sets, EMPTY)
    for accepts in range(2):
        moves = (partitioner.letter + accepts) * sets.sizes[EVERYTHING]
        for word in range(words):
            bits = sets.bits[scope * words + word]
            while bits:
                group = partitioner.opt.group_of[moves + lowest(word, bits)]
                if group != MISSING:
                    part = record[2 * part_of_group[group] + accepts]
                    sets.bits[part * words + word] |= bits & -bits
                bits &= bits - 1
    for index in range(count):
        record[index] = intern_set(sets, record[index])
    parts = try_intern(partitioner.of_sets.records, record, count)
    return parts if parts < 0 else remember(partitioner.of_sets, scope, partition, kind, parts)
