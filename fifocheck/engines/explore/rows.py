"""The search's inner loop.

A *row* is a state of the policy with a memory of the property. Each row has the set of OPT's states
that were reached with it. A row is *waiting* while that set, with its inbox, may be more than was
last followed from it. Following an event can be repeated without harm, so the kernel may return to
Python at any point.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int32s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.status import CROWDED, DONE
from fifocheck.backend.symbolic.records import LENGTH, PACKETS, Bank
from fifocheck.backend.tables.kernel import BLOCKED

from .directory import Directory, enter_row, find_row, is_full
from .features import group_of
from .inboxes import Inboxes, empty, has_room, new_inbox, post
from .judging import BROKEN, MET, NEXT_MEMORY, OTHER_MEMORY, outcome_field
from .pieces import carry_back
from .planning import Planner, after_tick, outcome_of, part_at, plan_steps, states_in
from .sets import EMPTY, EVERYTHING, count_common, new_draft, settle

UNTABULATED, PAUSED, VIOLATED = -5, -6, -7

# Ways to follow a row: to all other rows, only to itself, to both, or from its successors.
OUTWARD, INWARD, FORWARD, BACKWARD = range(4)

LOADS = 256
"""The *load* of a row is the total work in the policy's buffer, up to this limit."""

_IDLE = -2
_REJECT = 0  # a letter that leaves OPT as it is
_EVENT = Bank.EVENT


@define
class Rows:
    planner: Planner
    inboxes: Inboxes
    directory: Directory
    state: Int32s
    memory: Int32s
    reached: Int32s
    followed: Int32s
    met_before: Int64s
    """How many steps from each row's `followed` set meet the premise."""
    inbox: Int32s
    behind: Int32s
    """The next row in each waiting row's queue."""
    queues: Int32s
    """For each load, a waiting row with the first memory; then for each, one with another."""
    patience: int
    """An inbox is emptied when it has this many items."""
    most_effort: int
    confined: int = False
    """Whether to send nothing to rows with another memory than the first."""
    withheld: int = False
    count: int = 0
    capacity: int = 0
    waiting: int = 0
    floor: int = 0
    """No row below this is waiting."""
    sweeps: int = 0
    states: int = 0
    premises: int = 0

    row: int = MISSING
    """The row at hand. The planner has the set being followed, and the judge the next event."""
    met: int = 0
    """How many of its steps so far met the premise."""
    kept: int = EMPTY
    """Its states that are known to lead to a violation."""


def is_waiting(rows: Rows, row: int) -> int:
    return rows.behind[row] != _IDLE


def dismiss(rows: Rows, row: int) -> int:
    """Note that all of a waiting row's set is followed."""
    rows.followed[row], rows.behind[row] = rows.reached[row], _IDLE
    rows.waiting -= 1
    return 0


def row_for(rows: Rows, state: int, memory: int) -> int:
    """There must be room for one more."""
    row = find_row(rows.directory, state, memory)
    if row == MISSING:
        row = rows.count
        enter_row(rows.directory, state, memory, row)
        rows.state[row], rows.memory[row] = state, memory
        rows.inbox[row], rows.behind[row] = MISSING, _IDLE
        rows.count += 1
    return row


def enqueue(rows: Rows, row: int) -> int:
    states, load = rows.planner.judge.policy.table.states, 0
    data, start = states.heap.data, states.offsets[rows.state[row]]
    for at in range(start + PACKETS, start + PACKETS + data[start + LENGTH]):
        load += data[at]
    queue = min(load, LOADS - 1) + (LOADS if rows.memory[row] else 0)
    rows.behind[row], rows.queues[queue] = rows.queues[queue], row
    rows.waiting, rows.floor = rows.waiting + 1, min(rows.floor, row)
    return 0


def empty_inbox(rows: Rows, row: int, loops: int) -> int:
    if rows.inbox[row] != MISSING:
        rows.reached[row] = empty(rows.inboxes, rows.inbox[row], rows.reached[row], loops)
        rows.inbox[row] = MISSING
    return rows.reached[row]


def _send(rows: Rows, state: int, memory: int, rejects: int, accepts: int) -> int:
    if rows.count == rows.capacity or is_full(rows.directory):
        return CROWDED
    row, planner = row_for(rows, state, memory), rows.planner
    if rows.reached[row] == EVERYTHING:
        return DONE
    source, letter = planner.source, planner.letter
    if planner.judge.event == planner.judge.policy.table.letters - 1:
        # Sending a packet scatters bits one by one, so that is done once for each set.
        source, letter, rejects = after_tick(planner, rejects), _REJECT, EVERYTHING
    if source < 0 or not has_room(rows.inboxes):
        return CROWDED
    if rows.inbox[row] == MISSING:
        rows.inbox[row] = new_inbox(rows.inboxes)
    if post(rows.inboxes, rows.inbox[row], source, letter, rejects, accepts) == rows.patience:
        empty_inbox(rows, row, False)
    may_gain = rows.inbox[row] != MISSING or rows.reached[row] != rows.followed[row]
    if may_gain and not is_waiting(rows, row):
        enqueue(rows, row)
    return DONE


def _spread(rows: Rows, target: int, parts: int, way: int) -> int:
    """Send the set at hand to the rows that its parts' outcomes lead to."""
    planner, met = rows.planner, 0
    judge, sets, source = planner.judge, planner.sets, planner.source
    for rank in range(parts):
        part = part_at(planner, rank)
        rejects, accepts = states_in(planner, part, 0), states_in(planner, part, 1)
        outcome = outcome_of(planner, part)
        if outcome_field(judge, outcome, BROKEN):
            return VIOLATED
        if outcome_field(judge, outcome, MET) and way != INWARD:
            met += count_common(sets, source, rejects) + count_common(sets, source, accepts)
        last = MISSING
        for field in range(NEXT_MEMORY, OTHER_MEMORY + 1):
            memory = outcome_field(judge, outcome, field)
            inward = target == rows.state[rows.row] and memory == judge.memory
            wanted = memory != last and (way == FORWARD or inward == (way == INWARD))
            if wanted and memory and rows.confined:
                rows.withheld = True
            elif wanted and _send(rows, target, memory, rejects, accepts) == CROWDED:
                return CROWDED
            last = memory
    rows.met += met
    return DONE


def _gather(rows: Rows, target: int, parts: int) -> int:
    """Add to `kept` the states that break the claim, or lead into a row's `followed` set."""
    planner = rows.planner
    judge, sets, source = planner.judge, planner.sets, planner.source
    if not sets.spares:
        return CROWDED
    draft = new_draft(sets, rows.kept)
    for rank in range(parts):
        part = part_at(planner, rank)
        outcome = outcome_of(planner, part)
        for field in range(NEXT_MEMORY, OTHER_MEMORY + 1):
            memory = outcome_field(judge, outcome, field)
            row = MISSING if memory == MISSING else find_row(rows.directory, target, memory)
            goal = EMPTY if row == MISSING else rows.followed[row]
            goal = EVERYTHING if outcome_field(judge, outcome, BROKEN) else goal
            for accepts in range(0 if goal == EMPTY else 2):
                movers, letter = states_in(planner, part, accepts), planner.letter + accepts
                carry_back(planner.pieces, sets, source, movers, letter, goal, draft)
    rows.kept = settle(sets, draft)
    return DONE


def begin(rows: Rows, row: int, source: int) -> int:
    rows.row, rows.planner.source, rows.planner.judge.event = row, source, 0
    rows.met, rows.kept = 0, EMPTY
    return 0


def follow(rows: Rows, way: int) -> int:
    """Follow the row at hand under each event that is left."""
    planner, judge, state = rows.planner, rows.planner.judge, rows.state[rows.row]
    policy = judge.policy.table
    if (state + 1) * policy.letters > policy.filled:
        return UNTABULATED
    judge.memory = rows.memory[rows.row]
    while judge.event < policy.letters:
        if planner.effort > rows.most_effort:
            return PAUSED
        entry = state * policy.letters + judge.event
        target = policy.targets[entry]
        if target == state or (target != BLOCKED and way != INWARD):
            parts = _plan_event(planner, entry)
            if parts < 0:
                return parts
            status = (
                _gather(rows, target, parts)
                if way == BACKWARD
                else _spread(rows, target, parts, way)
            )
            if status != DONE:
                return status
            planner.effort += 100 + 4 * parts * planner.sets.words
        judge.event += 1
    return DONE


def _plan_event(planner: Planner, entry: int) -> int:
    judge, policy = planner.judge, planner.judge.policy.table
    planner.letter = 2 * judge.event
    if judge.opt.table.letters > 2 * policy.letters:
        # The last integer of the policy's effect says whether OPT is flushed.
        end = policy.effects.offsets[policy.outcomes[entry]] + policy.effect_width
        planner.letter = 4 * judge.event + 2 * policy.effects.heap.data[end - 1]
    judge.bases[_EVENT] = judge.events[2 * judge.event]
    judge.group = group_of(judge.policy, entry, entry, judge.bases)
    return judge.group if judge.group < 0 else plan_steps(planner)
