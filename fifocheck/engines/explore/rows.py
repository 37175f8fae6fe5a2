"""The search's inner loop.

A *row* is a state of the policy with a memory of the property. Each row has the set of OPT's states
that were reached with it. A row is *waiting* while that set, with its inbox, may be more than was
last followed from it. Following an event can be repeated without harm, so the kernel may return to
Python at any point.
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.native.arrays import Int32s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.pool import intern, is_crowded
from fifocheck.backend.native.status import CROWDED, DONE, FOUND, PAUSED, UNTABULATED
from fifocheck.backend.symbolic.records import LENGTH, PACKETS
from fifocheck.backend.tables.kernel import BLOCKED

from .directory import Directory, enter_row, find_row, is_full, owner
from .features import group_of
from .inboxes import ITSELF, Inboxes, empty, has_room, new_inbox, paired, post
from .judging import BROKEN, MET, Judge, choice_count, judgement_field, next_memory
from .outbox import ITEM, MEMORY, PREVIOUS, STATE, Outbox, write
from .pieces import carry_back
from .planning import Planner, image, judgement_of, plan_event, states_in
from .sets import EMPTY, EVERYTHING, copy_set, count_common, intern_set

# Ways to follow a row: to other rows, to itself, to both, only to judge, or from its successors.
OUTWARD, INWARD, FORWARD, NOWHERE, BACKWARD = range(5)

LOADS = 256
"""The *load* of a row is the total work in the policy's buffer, up to this limit."""

_IDLE = -2
_REJECT = 0  # a letter that leaves OPT as it is


@define
class Rows:
    """Those that one thread owns."""

    planner: Planner
    inboxes: Inboxes
    outbox: Outbox
    thread: int
    threads: int
    fuel: Int64s
    """The most effort before a pause. All threads share it, so that one can stop the others."""
    patience: int
    """An inbox is emptied when it has this many items."""
    directory: Directory = Factory(Directory)
    state: Int32s = Factory(lambda: array("i"))
    memory: Int32s = Factory(lambda: array("i"))
    reached: Int32s = Factory(lambda: array("i"))
    followed: Int32s = Factory(lambda: array("i"))
    met_before: Int64s = Factory(lambda: array("q"))
    """How many steps from each row's `followed` set meet the premise."""
    inbox: Int32s = Factory(lambda: array("i"))
    behind: Int32s = Factory(lambda: array("i"))
    """The next row in each waiting row's queue."""
    queues: Int32s = Factory(lambda: array("i", [MISSING]) * (2 * LOADS))
    """For each load, a waiting row with the first memory; then for each, one with another."""
    confined: int = False
    """Whether to send nothing to rows with another memory than the first."""
    withheld: int = False
    count: int = 0
    capacity: int = 0
    waiting: int = 0
    states: int = 0
    premises: int = 0

    row: int = MISSING
    """The row at hand. The planner has the set being followed, and the judge the next event."""
    met: int = 0
    """How many of its steps so far met the premise."""
    kept: int = EMPTY
    """Its states that are known to lead to a violation."""


def is_tired(rows: Rows) -> int:
    return rows.planner.effort > rows.fuel[0]


def is_waiting(rows: Rows, row: int) -> int:
    return rows.behind[row] != _IDLE


def dismiss(rows: Rows, row: int) -> None:
    rows.behind[row] = _IDLE
    rows.waiting -= 1


def finish(rows: Rows) -> None:
    """Count the row at hand, all of whose set has been judged."""
    row, sizes = rows.row, rows.inboxes.sets.sizes
    rows.states += sizes[rows.reached[row]] - sizes[rows.followed[row]]
    rows.premises += rows.met - rows.met_before[row]
    rows.followed[row], rows.met_before[row], rows.row = rows.reached[row], rows.met, MISSING
    dismiss(rows, row)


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


def enqueue(rows: Rows, row: int) -> None:
    states, load = rows.planner.judge.policy.table.states, 0
    data, start = states.heap.data, states.offsets[rows.state[row]]
    for at in range(start + PACKETS, start + PACKETS + data[start + LENGTH]):
        load += data[at]
    queue = min(load, LOADS - 1) + (LOADS if rows.memory[row] else 0)
    rows.behind[row], rows.queues[queue] = rows.queues[queue], row
    rows.waiting += 1


def empty_inbox(rows: Rows, row: int) -> int:
    if rows.inbox[row] != MISSING:
        rows.reached[row] = empty(rows.inboxes, rows.inbox[row], rows.reached[row])
        rows.inbox[row] = MISSING
    return rows.reached[row]


def _post(rows: Rows, state: int, memory: int, first: int, second: int) -> int:
    """Give an item to one of this thread's rows."""
    if rows.count == rows.capacity or is_full(rows.directory) or not has_room(rows.inboxes):
        return CROWDED
    row = row_for(rows, state, memory)
    if rows.reached[row] == EVERYTHING:
        return DONE
    if rows.inbox[row] == MISSING:
        rows.inbox[row] = new_inbox(rows.inboxes)
    if post(rows.inboxes, rows.inbox[row], first, second) == rows.patience:
        empty_inbox(rows, row)
    may_gain = rows.inbox[row] != MISSING or rows.reached[row] != rows.followed[row]
    if may_gain and not is_waiting(rows, row):
        enqueue(rows, row)
    return DONE


def receive(rows: Rows, outbox: Outbox) -> int:
    """Post what another thread has sent to this one."""
    data, at, memories = outbox.data, outbox.last[rows.thread], rows.planner.judge.memories
    while at != MISSING and not is_crowded(memories):
        memory = intern(memories, data, at + MEMORY, data[at + MEMORY - 1])
        if _post(rows, data[at + STATE], memory, data[at + ITEM], data[at + ITEM + 1]) == CROWDED:
            break
        at = data[at + PREVIOUS]
    outbox.last[rows.thread] = at
    return DONE if at == MISSING else CROWDED


def _send(rows: Rows, state: int, memory: int, part: int, way: int) -> int:
    planner, judge, thread = rows.planner, rows.planner.judge, owner(state, rows.threads)
    source, letter = ITSELF if way == INWARD else planner.source, planner.letter
    rejects, accepts = states_in(planner, part, False), states_in(planner, part, True)
    if way != FORWARD and judge.event == judge.policy.table.letters - 1:
        # A tick scatters bits one by one. Where sets repeat, it pays to do that once for each.
        source, letter, rejects = image(planner, rejects), _REJECT, EVERYTHING
        if source == CROWDED:
            return CROWDED
    return _route(rows, thread, state, memory, paired(source, letter), paired(rejects, accepts))


def _route(rows: Rows, thread: int, state: int, memory: int, first: int, second: int) -> int:
    if thread == rows.thread:
        return _post(rows, state, memory, first, second)
    return write(rows.outbox, thread, state, first, second, rows.planner.judge.memories, memory)


def broadcast(rows: Rows, row: int, states: int) -> int:
    """Add a set to a row, and to a copy of that row on each other thread."""
    first, second = paired(states, _REJECT), paired(EVERYTHING, EMPTY)
    for thread in range(rows.threads):
        if _route(rows, thread, rows.state[row], rows.memory[row], first, second) == CROWDED:
            return CROWDED
    return DONE


def _spread(rows: Rows, target: int, parts: int, way: int) -> int:
    """Send the set at hand to the rows that its parts' judgements lead to."""
    planner, met = rows.planner, 0
    judge, sets = planner.judge, planner.sets
    for index in range(parts):
        part = planner.parts_met[index]
        judgement = judgement_of(planner, part)
        if judgement_field(judge, judgement, BROKEN):
            return FOUND
        if judgement_field(judge, judgement, MET) and way != INWARD and way != FORWARD:
            met += count_common(sets, planner.source, states_in(planner, part, False))
            met += count_common(sets, planner.source, states_in(planner, part, True))
        for choice in range(choice_count(judge, judgement)):
            memory = next_memory(judge, judgement, choice)
            inward = target == rows.state[rows.row] and memory == judge.memory
            wanted = way == FORWARD or way == (INWARD if inward else OUTWARD)
            if wanted and memory and rows.confined:
                rows.withheld = True
            elif wanted and _send(rows, target, memory, part, way) == CROWDED:
                return CROWDED
    rows.met += met
    return DONE


def _gather(rows: Rows, target: int, parts: int) -> int:
    """Add to `kept` the states that break the claim, or lead into a row's set."""
    planner, kept = rows.planner, MISSING
    judge, sets, source = planner.judge, planner.sets, planner.source
    if not sets.spares:
        return CROWDED
    for index in range(parts):
        part = planner.parts_met[index]
        judgement = judgement_of(planner, part)
        for choice in range(choice_count(judge, judgement)):
            row = find_row(rows.directory, target, next_memory(judge, judgement, choice))
            goal = EMPTY if row == MISSING else rows.reached[row]
            goal = EVERYTHING if judgement_field(judge, judgement, BROKEN) else goal
            for accepts in range(0 if goal == EMPTY else 2):
                kept = copy_set(sets, rows.kept) if kept == MISSING else kept
                movers, letter = states_in(planner, part, accepts), planner.letter + accepts
                carry_back(planner.pieces, sets, source, movers, letter, goal, kept)
    if kept != MISSING:
        rows.kept = intern_set(sets, kept)
    return DONE


def begin(rows: Rows, row: int, source: int) -> None:
    rows.row, rows.planner.source, rows.planner.judge.event = row, source, 0
    rows.met, rows.kept = 0, EMPTY


def follow(rows: Rows, way: int) -> int:
    """Follow the row at hand under each event that is left."""
    planner, judge, state = rows.planner, rows.planner.judge, rows.state[rows.row]
    policy = judge.policy.table
    if (state + 1) * policy.letters > policy.filled:
        return UNTABULATED
    judge.memory = rows.memory[rows.row]
    while judge.event < policy.letters:
        if is_tired(rows):
            return PAUSED
        entry = state * policy.letters + judge.event
        target = policy.targets[entry]
        if target == state or (target != BLOCKED and way != INWARD):
            planner.letter = opt_letter(judge, entry)
            judge.group = group_of(judge.policy, entry, entry)
            parts = judge.group if judge.group < 0 else plan_event(planner)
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


def opt_letter(judge: Judge, entry: int) -> int:
    """OPT's letter for rejecting the event at hand, which is `entry` in the policy's table."""
    policy = judge.policy.table
    if judge.opt.table.letters == 2 * policy.letters:
        return 2 * judge.event
    # The last integer of the policy's effect says whether OPT is flushed.
    end = policy.effects.offsets[policy.outcomes[entry]] + policy.effect_width
    return 4 * judge.event + 2 * policy.effects.heap.data[end - 1]
