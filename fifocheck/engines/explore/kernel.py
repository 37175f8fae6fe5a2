"""The search's inner loop.

A *row* is a state of the policy with a memory of the property. For each row, `seen` holds the set
of OPT's states reached with it, and `pending` those not yet followed. A *visit* takes a row's
pending words into the log and follows them. It can be repeated without harm, so the kernel may
return to Python in the middle of one.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int8s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.pool import Pool, intern, is_crowded
from fifocheck.backend.native.tree import Tree, evaluate, output, output_count
from fifocheck.backend.symbolic.records import Bank
from fifocheck.backend.tables.kernel import BLOCKED, CROWDED, DONE, UNTRACED, Table

from .pieces import GROUP, LEFT, LETTER, MASK, PIECE, RIGHT, TARGET, WORD, Pieces, point_at

UNTABULATED, PAUSED, VIOLATED, _REPLANNED = -3, -4, -5, -6

# The property's outputs. Its memory follows them.
VIEW, READS_CHOICE, PREMISE, BREAKS, MEMORY = range(5)

# An *edge* says where a row goes under a group of moves: two flags, and a row for each choice.
_MET, _BROKEN = 1, 2
_ROW_BITS = 30
_ROW_MASK = 2**_ROW_BITS - 1

# A *plan* is the view that a row needs at an event, and where that view's edges are kept, if so.
_VIEW_BITS = 6
_VIEW_MASK = 2**_VIEW_BITS - 1

_POLICY, _MEMORY, _EVENT = Bank.POLICY_BEFORE, Bank.MEMORY, Bank.EVENT


@define
class Judge:
    """The property as a tree, and the step at which it was last run."""

    tree: Tree
    roots: Int64s
    """For each event."""
    events: Int64s
    """Where in the heap the record for `2 * event + choice` is."""
    bases: Int64s
    answer: Int64s
    row: int = 0
    opt_entry: int = 0
    choice: int = 0
    edge: int = 0
    view: int = 0


@define
class Search:
    policy: Table
    pieces: Pieces
    judge: Judge
    rows: Pool
    """A row's record is the policy's state and then the property's memory."""
    seen: Int64s
    pending: Int64s
    plans: Int64s
    edges: Int64s
    """One for each group of each plan; 0 where not yet known."""
    queued: Int8s
    """Whether each row has pending states."""
    log: Int64s
    """Visits: a row, a count, then that many pairs of a word and its bits."""
    kept: Int64s
    most_groups: int
    """A plan with more keeps no edges: too few states would share each."""
    edges_size: int = 0
    edges_used: int = 1
    waiting: int = 0
    """How many rows are queued."""
    floor: int = 0
    """No row below this is queued."""
    sweeps: int = 0
    sweep_size: int = 0
    swept: int = 0
    log_size: int = 0
    logged: int = 0
    cursor: int = 0
    fuel: int = 0
    states: int = 0
    premises: int = 0


def _judge(search: Search, row: int, event: int, opt_entry: int) -> int:
    """Run the property on one step, and leave its edge and its view in the judge."""
    policy, judge, rows, pieces = search.policy, search.judge, search.rows, search.pieces
    tree, bases, data = judge.tree, judge.bases, rows.heap.data
    if judge.edge and judge.row == row and judge.opt_entry == opt_entry:
        return DONE
    if is_crowded(rows):
        return CROWDED
    state = data[rows.offsets[row]]
    entry = state * policy.letters + event
    bases[_POLICY] = policy.states.offsets[state]
    bases[_POLICY + 1] = policy.states.offsets[policy.targets[entry]]
    bases[_POLICY + 2] = policy.effects.offsets[policy.outcomes[entry]]
    bases[_MEMORY] = rows.offsets[row] + 1
    point_at(pieces.opt, opt_entry, bases)
    search.fuel -= 50
    judge.row, judge.opt_entry, judge.edge, judge.view, edge = row, opt_entry, 0, 0, 0
    for choice in range(2):
        bases[_EVENT], judge.choice = judge.events[2 * event + choice], choice
        leaf = evaluate(tree, judge.roots[event], data, bases)
        if leaf == MISSING:
            return UNTRACED
        length = output_count(tree, leaf) - MEMORY
        judge.answer[0] = policy.targets[entry]
        for index in range(length):
            judge.answer[1 + index] = output(tree, leaf, MEMORY + index)
        edge |= (intern(rows, judge.answer, 0, 1 + length) + 1) << (2 + choice * _ROW_BITS)
        edge |= output(tree, leaf, PREMISE) * _MET | output(tree, leaf, BREAKS) * _BROKEN
        judge.view = pieces.joins[judge.view * pieces.views + output(tree, leaf, VIEW)]
        if not output(tree, leaf, READS_CHOICE):
            break
    judge.edge = edge
    return DONE


def _find_edge(search: Search, row: int, event: int, piece: int, position: int) -> int:
    """The edge for a piece, from one state in it; or a status. The plan's view may widen."""
    pieces, at = search.pieces, row * search.policy.letters + event
    letter, plan = pieces.data[piece + LETTER], search.plans[at]
    status = _judge(search, row, event, pieces.state_at[position] * pieces.opt.letters + letter)
    if status != DONE:
        return status
    view = pieces.joins[(plan & _VIEW_MASK) * pieces.views + search.judge.view]
    groups = pieces.groups[view * pieces.pairs + letter // 2]
    if view == plan & _VIEW_MASK and plan >> _VIEW_BITS:
        search.edges[(plan >> _VIEW_BITS) + pieces.data[piece + GROUP]] = search.judge.edge
    elif groups <= search.most_groups:
        if search.edges_used + groups > search.edges_size:
            return CROWDED
        search.plans[at] = search.edges_used << _VIEW_BITS | view
        search.edges_used += groups
    else:
        search.plans[at] = view
    return search.judge.edge if search.plans[at] == plan else _REPLANNED


def _reach(search: Search, row: int, at: int, bits: int) -> int:
    fresh = bits & ~search.seen[at]
    if fresh:
        search.seen[at] |= fresh
        search.pending[at] |= fresh
        search.waiting += 1 - search.queued[row]
        search.queued[row] = 1
        if row < search.floor:
            search.floor = row
    return 0


def _follow(search: Search, event: int, pair: int, backward: int) -> int:
    """One event of the visit at the cursor. Returns how often it met the premise, or a status.

    Going backward, it notes in `kept` the states that lead to a violation or a pending state.
    """
    log, pieces, start = search.log, search.pieces, search.cursor + 2
    data, first, words, row = pieces.data, pieces.first, pieces.words, log[start - 2]
    plan = search.plans[row * search.policy.letters + event]
    cut, edges = ((plan & _VIEW_MASK) * pieces.pairs + pair) * words, plan >> _VIEW_BITS
    group, edge, target, other, met = MISSING, 0, 0, 0, 0
    for index in range(log[start - 1]):
        word, bits = log[start + 2 * index], log[start + 2 * index + 1]
        for piece in range(first[cut + word], first[cut + word + 1], PIECE):
            movers = bits & data[piece + MASK]
            if not movers:
                continue
            if data[piece + GROUP] != group:
                group = data[piece + GROUP]
                edge = search.edges[edges + group] if edges else 0
                if not edge:
                    lowest = (movers & -movers).bit_length() - 1
                    edge = _find_edge(search, row, event, piece, word * WORD + lowest)
                if edge < 0:
                    return edge
                if edge & _BROKEN and not backward:
                    return VIOLATED
                target, other = (edge >> 2 & _ROW_MASK) - 1, (edge >> 2 + _ROW_BITS) - 1
            met += (edge & _MET) * movers.bit_count()
            moved, to = movers << data[piece + LEFT] >> data[piece + RIGHT], data[piece + TARGET]
            if backward:
                wanted = -1 if edge & _BROKEN else search.pending[target * words + to]
                wanted |= 0 if other == MISSING else search.pending[other * words + to]
                search.kept[index] |= (moved & wanted) << data[piece + RIGHT] >> data[piece + LEFT]
                continue
            _reach(search, target, target * words + to, moved)
            if other != MISSING:
                _reach(search, other, other * words + to, moved)
    return met


def _visit(search: Search, backward: int) -> int:
    """Follow the visit at the cursor under every event, and move the cursor on."""
    policy, log, data = search.policy, search.log, search.rows.heap.data
    start, count = search.cursor + 2, log[search.cursor + 1]
    entry = data[search.rows.offsets[log[search.cursor]]] * policy.letters
    if entry + policy.letters > policy.filled:
        return UNTABULATED
    flushes, premises = search.pieces.pairs // policy.letters, 0
    for event in range(policy.letters):
        if policy.targets[entry + event] != BLOCKED:
            effect = policy.effects.offsets[policy.outcomes[entry + event]]
            pair = event * flushes + data[effect + policy.effect_width - 1]
            met = _REPLANNED
            while met == _REPLANNED:
                met = _follow(search, event, pair, backward)
            if met < 0:
                return met
            premises += met
    for index in range(count):
        if backward:
            log[start + 2 * index + 1], search.kept[index] = search.kept[index], 0
        else:
            search.states += log[start + 2 * index + 1].bit_count()
    search.premises += premises
    search.fuel -= (10 + 3 * count) * policy.letters
    search.cursor = start + 2 * count
    return DONE


def _take_next(search: Search) -> int:
    """Move the next queued row's pending states to the log.

    Sweeps run up and down the rows in turn, which carries states far in few visits. A sweep leaves
    out the rows that it creates, so that it ends, and short counterexamples come early.
    """
    row = MISSING
    while row == MISSING or not search.queued[row]:
        if search.swept >= search.sweep_size - (0 if search.sweeps & 1 else search.floor):
            while not search.queued[search.floor]:
                search.floor += 1
            search.sweeps, search.sweep_size = search.sweeps + 1, search.rows.count
            search.swept = search.floor if search.sweeps & 1 else 0
        row = search.swept if search.sweeps & 1 else search.sweep_size - 1 - search.swept
        search.swept, search.fuel = search.swept + 1, search.fuel - 1
    words, log, end = search.pieces.words, search.log, search.logged + 2
    for word in range(words):
        if search.pending[row * words + word]:
            log[end], log[end + 1] = word, search.pending[row * words + word]
            search.pending[row * words + word] = 0
            end += 2
    log[search.logged], log[search.logged + 1] = row, (end - search.logged) // 2 - 1
    search.logged, search.queued[row], search.waiting = end, 0, search.waiting - 1
    search.fuel -= words
    return 0


def saturate(search: Search) -> int:
    """Visit rows until none is queued. States that join a queued row travel with it."""
    while search.fuel > 0:
        if search.cursor == search.logged:
            if not search.waiting:
                return DONE
            search.cursor, search.logged = 0, 0
            _take_next(search)
        status = _visit(search, 0)
        if status != DONE:
            return status
    return PAUSED


def take_level(search: Search) -> int:
    """Move every pending state to the log."""
    while search.waiting:
        if search.logged + 2 * search.pieces.words + 2 > search.log_size:
            return CROWDED
        if search.fuel <= 0:
            return PAUSED
        _take_next(search)
    return DONE


def visit_level(search: Search, stop: int, backward: int) -> int:
    """Make the log's visits from the cursor up to `stop`."""
    while search.cursor < stop:
        status = _visit(search, backward) if search.fuel > 0 else PAUSED
        if status != DONE:
            return status
    return DONE


def toggle_level(search: Search, start: int, stop: int) -> int:
    """Flip, in `pending`, the states in a stretch of the log."""
    log = search.log
    while start < stop:
        base, end = log[start] * search.pieces.words, start + 2 + 2 * log[start + 1]
        for at in range(start + 2, end, 2):
            search.pending[base + log[at]] ^= log[at + 1]
        start = end
    return DONE
