"""Works out where one event takes a set, with as little work as the memos allow.

A *plan* divides OPT's groups into *parts*, one for each outcome. It serves every row whose policy
move is in the same group and whose memory is the same. These records are kept:

groups    some of OPT's groups
division  the number of a `groups`, how many parts there are, then each group's part, packed
plan      the number of a `division`, then each part's outcome
parts     for each part, the set of states that reject in it, and the set of those that accept
"""

from attrs import define

from fifocheck.backend.native.arrays import Int32s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.memo import Memo, recall, remember
from fifocheck.backend.native.pool import Pool, intern, is_crowded
from fifocheck.backend.native.status import CROWDED, DONE, UNTRACED
from fifocheck.backend.tables.kernel import BLOCKED

from .features import group_of
from .judging import UNKNOWN, Judge, begin_judging, outcome_for, outcomes_for
from .pieces import Pieces, carry, entry_of, first_piece
from .sets import EMPTY, EVERYTHING, WORD, Sets, first_common_word, lowest, new_draft, settle

_GROUPS, _PARTS, _SERVED, _KINDS = range(4)
_MOST_PARTS, _NO_MOVE = 2**31, 2**32


@define
class Planner:
    judge: Judge
    pieces: Pieces
    sets: Sets
    plans: Memo
    parts: Memo
    """What is known about particular sets. It is forgotten when garbage is collected."""
    record: Int64s
    """Scratch, as are the next four."""
    outcomes: Int64s
    packed: Int64s
    place_of_group: Int32s
    place_of_outcome: Int32s
    ordered: int = False
    """Whether the order of the parts matters."""
    widest: int = 0
    """The most groups that one event has shown."""
    effort: int = 0
    """Roughly the nanoseconds spent."""

    source: int = 0
    letter: int = 0
    """OPT's letter for rejecting. The next one is for accepting."""
    scope: int = 0
    """The states whose groups the plan covers."""
    plan: int = 0
    """Where the plan starts among the records of `plans`."""
    sets_at: int = 0
    """Where its parts start among the records of `parts`."""
    entry: int = 0
    """OPT's move in the step that left the tree."""


def _keep(records: Pool, record: Int64s, length: int) -> int:
    return CROWDED if is_crowded(records) else intern(records, record, 0, length)


def _place(places: Int32s, record: Int64s, count: int, item: int) -> int:
    """Where an item is among the first `count` of a record, or else `count`, where it is put."""
    if places[item] >= count or record[places[item]] != item:
        places[item], record[count] = count, item
    return places[item]


def _group(planner: Planner, letter: int, bit: int) -> int:
    """The group of one of OPT's moves, or BLOCKED, or a status."""
    opt = planner.judge.opt
    place = letter * opt.table.states.count + bit
    if opt.group_of[place] != MISSING:
        return opt.group_of[place]
    entry = entry_of(planner.pieces, bit, letter)
    return BLOCKED if entry == BLOCKED else group_of(opt, entry, place, planner.judge.bases)


def _groups(planner: Planner) -> int:
    """The record of the groups of the scope's moves, or a status."""
    sets, kind = planner.sets, _KINDS * planner.letter + _GROUPS
    known, count = recall(planner.parts, planner.scope, 0, kind), 0
    if known != MISSING:
        return known
    planner.effort += 100 * sets.sizes[planner.scope]
    for letter in range(planner.letter, planner.letter + 2):
        for word in range(sets.words):
            bits = sets.bits[planner.scope * sets.words + word]
            while bits:
                group, bits = _group(planner, letter, lowest(word, bits)), bits & bits - 1
                if group >= 0:
                    count += _place(planner.place_of_group, planner.record, count, group) == count
                elif group != BLOCKED:
                    return group
    planner.widest = max(planner.widest, count)
    groups = _keep(planner.plans.records, planner.record, count)
    return groups if groups < 0 else remember(planner.parts, planner.scope, 0, kind, groups)


def _new_plan(planner: Planner, groups: int) -> int:
    judge, records, record = planner.judge, planner.plans.records, planner.record
    data, start, parts = records.heap.data, records.offsets[groups], 0
    count, packed = data[start - 1], planner.packed
    begin_judging(judge)
    planner.effort += 100 * count
    if outcomes_for(judge, data, start, count, planner.outcomes) == CROWDED:
        return CROWDED
    for index in range(count):
        packed[2 + index] = _place(planner.place_of_outcome, record, parts, planner.outcomes[index])
        parts += packed[2 + index] == parts
    packed[0], packed[1], width, at, shift = groups, parts, parts.bit_length(), 1, WORD
    for index in range(count):
        part = packed[2 + index]
        if shift + width > WORD:
            at, shift = at + 1, 0
            packed[at] = 0
        packed[at] |= part << shift
        shift += width
    for part in range(parts, 0, -1):
        record[part] = record[part - 1]
    record[0] = _keep(records, packed, at + 1)
    plan = CROWDED if record[0] < 0 else _keep(records, record, 1 + parts)
    return plan if plan < 0 else remember(planner.plans, judge.group, judge.memory, groups, plan)


def _unpack(planner: Planner, division: int) -> int:
    """Note each group's part in `place_of_group`. Returns the number of parts."""
    records = planner.plans.records
    data, at = records.heap.data, records.offsets[division] + 1
    start, parts = records.offsets[data[at - 1]], data[at]
    width, shift = parts.bit_length(), WORD
    for index in range(start, start + data[start - 1]):
        if shift + width > WORD:
            at, shift = at + 1, 0
        planner.place_of_group[data[index]] = data[at] >> shift & (1 << width) - 1
        shift += width
    return parts


def _parts(planner: Planner) -> int:
    """The record of the plan's parts within its scope, or CROWDED."""
    sets, drafts, kind = planner.sets, planner.record, _KINDS * planner.letter + _PARTS
    division = planner.plans.records.heap.data[planner.plan]
    known = recall(planner.parts, planner.scope, division, kind)
    if known != MISSING:
        return known
    count, words, groups = 2 * _unpack(planner, division), sets.words, planner.judge.opt.group_of
    if sets.spares < count:
        sets.wanted = max(sets.wanted, count)
        return CROWDED
    planner.effort += 10 * sets.sizes[planner.scope] + 2 * count * words
    for index in range(count):
        drafts[index] = new_draft(sets, EMPTY)
    for accepts in range(2):
        start = (planner.letter + accepts) * sets.sizes[EVERYTHING]
        for word in range(words):
            bits = sets.bits[planner.scope * words + word]
            while bits:
                group = groups[start + lowest(word, bits)]
                if group != MISSING:
                    draft = drafts[2 * planner.place_of_group[group] + accepts]
                    sets.bits[draft * words + word] |= bits & -bits
                bits &= bits - 1
    for index in range(count):
        drafts[index] = settle(sets, drafts[index])
    parts = _keep(planner.parts.records, drafts, count)
    return parts if parts < 0 else remember(planner.parts, planner.scope, division, kind, parts)


def _find_untraced(planner: Planner) -> int:
    """Look for a step of the set that leaves the tree. Only steps that occur may be traced."""
    sets, judge = planner.sets, planner.judge
    begin_judging(judge)
    for word in range(sets.words):
        for letter in range(planner.letter, planner.letter + 2):
            bits = sets.bits[planner.source * sets.words + word]
            while bits:
                bit, bits = lowest(word, bits), bits & bits - 1
                group = _group(planner, letter, bit)
                if group != BLOCKED:
                    outcome = outcome_for(judge, group)
                    if outcome <= UNKNOWN:
                        planner.entry = entry_of(planner.pieces, bit, letter)
                        return UNTRACED if outcome == UNKNOWN else outcome
    return DONE


def outcome_of(planner: Planner, part: int) -> int:
    return planner.plans.records.heap.data[planner.plan + 1 + part]


def states_in(planner: Planner, part: int, accepts: int) -> int:
    return planner.parts.records.heap.data[planner.sets_at + 2 * part + accepts]


def after_tick(planner: Planner, part: int) -> int:
    """The set that a tick makes of those states at hand that are in `part`; or CROWDED."""
    sets, kind = planner.sets, _KINDS * planner.letter + _SERVED
    known = recall(planner.parts, planner.source, part, kind)
    if known != MISSING:
        return known
    if not sets.spares:
        return CROWDED
    draft = new_draft(sets, EMPTY)
    carry(planner.pieces, sets, planner.source, part, planner.letter, draft)
    return remember(planner.parts, planner.source, part, kind, settle(sets, draft))


def part_at(planner: Planner, rank: int) -> int:
    return planner.packed[rank] % _MOST_PARTS


def _first_move(planner: Planner, part: int, accepts: int) -> int:
    """Orders moves by word, then rejecting before accepting, then by piece."""
    sets, movers = planner.sets, states_in(planner, part, accepts)
    word = first_common_word(sets, planner.source, movers)
    if word == MISSING:
        return _NO_MOVE
    if not planner.ordered:
        return 0
    source = sets.bits[planner.source * sets.words + word]
    bits = sets.bits[movers * sets.words + word]
    place = first_piece(planner.pieces, planner.letter + accepts, word, source, bits)
    return (2 * word + accepts) * WORD + place


def _rank_parts(planner: Planner, parts: int) -> int:
    """List the parts that the set at hand meets, and return how many; or UNTRACED.

    Their order numbers the rows, and so fixes how many states are followed before a violation.
    """
    ranks, count = planner.packed, 0
    for part in range(parts):
        move = _first_move(planner, part, 0)
        if move == _NO_MOVE or planner.ordered:
            move = min(move, _first_move(planner, part, 1))
        if move != _NO_MOVE:
            if outcome_of(planner, part) == UNKNOWN:
                return UNTRACED
            at, count = count, count + 1
            while at and ranks[at - 1] > move * _MOST_PARTS + part:
                ranks[at], at = ranks[at - 1], at - 1
            ranks[at] = move * _MOST_PARTS + part
    return count


def plan_steps(planner: Planner) -> int:
    """Find a plan for the steps at hand. Returns how many parts they meet, or a status."""
    sets, judge, plans = planner.sets, planner.judge, planner.plans.records
    # A plan for all of OPT's states can be shared, but is not worth it for a few of many groups.
    is_small = 16 * sets.sizes[planner.source] + 64 < planner.widest
    planner.scope = planner.source if is_small else EVERYTHING
    groups = _groups(planner)
    if groups < 0:
        return groups
    plan = recall(planner.plans, judge.group, judge.memory, groups)
    while True:
        plan = _new_plan(planner, groups) if plan == MISSING else plan
        if plan < 0:
            return plan
        planner.plan = plans.offsets[plan]
        parts, count = _parts(planner), plans.heap.data[planner.plan - 1] - 1
        if parts < 0:
            return parts
        planner.sets_at = planner.parts.records.offsets[parts]
        count = _rank_parts(planner, count)
        if count != UNTRACED:
            return count
        # Either the tree must grow, or it has grown since the plan was made.
        status, plan = _find_untraced(planner), MISSING
        if status != DONE:
            return status
