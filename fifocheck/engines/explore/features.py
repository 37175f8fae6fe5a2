"""What the property reads of each side.

A *feature* is a term in the property's paths that depends on one side's move alone, such as the
sum of OPT's buffer. The moves of a side that agree on all its features form a *group*. The property
cannot tell them apart, so it is run once for them all.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int32s, Int64s, filled, grow
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.pool import Heap, Pool, intern, is_crowded, make_room
from fifocheck.backend.native.status import CROWDED, OVERFLOWED
from fifocheck.backend.native.tree import Tree, TreeBuilder, evaluate, output, output_count
from fifocheck.backend.symbolic.guided import Branch
from fifocheck.backend.symbolic.records import CHOICE, LENGTH, PACKETS, WORK, Bank
from fifocheck.backend.symbolic.terms import Term, constant, term, walk
from fifocheck.backend.tables.kernel import Table
from fifocheck.model.event import TICK
from fifocheck.support.budget import Budget

POLICY, OPT = Bank.POLICY_BEFORE, Bank.OPT_BEFORE
"""The first of a side's three banks. In the property's tree, it holds the side's features."""

_BUFFERS = (Bank.POLICY_BEFORE, Bank.POLICY_AFTER, Bank.OPT_BEFORE, Bank.OPT_AFTER)

_EVENT = Bank.EVENT

# Each new feature regroups a side. Past this many, only integers of the records are added.
_MOST_FEATURES = 100


@define
class Grouping:
    """Sorts one side's moves into groups, on demand."""

    table: Table
    events: Int64s
    """Where in the table's heap each event's record is."""
    bank: int
    tree: Tree
    """One leaf, whose outputs are the features."""
    groups: Pool
    group_of: Int32s
    """For each move, at a place that the caller chooses; MISSING until it is asked for."""
    features: Int64s
    bases: Int64s
    sorted: int = 0
    """How many moves have their group."""


def group_of(side: Grouping, entry: int, place: int) -> int:
    """An entry's group, or a status."""
    return side.group_of[place] if side.group_of[place] != MISSING else _sort(side, entry, place)


def _sort(side: Grouping, entry: int, place: int) -> int:
    if is_crowded(side.groups):
        return CROWDED
    table, bases = side.table, side.bases
    side.sorted += 1
    bases[side.bank] = table.states.offsets[entry // table.letters]
    bases[side.bank + 1] = table.states.offsets[table.targets[entry]]
    bases[side.bank + 2] = table.effects.offsets[table.outcomes[entry]]
    if side.bank == POLICY:
        bases[_EVENT] = side.events[entry % table.letters]
    leaf = evaluate(side.tree, 0, table.states.heap.data, bases)
    if leaf == MISSING:
        return OVERFLOWED
    for index in range(output_count(side.tree, leaf)):
        side.features[index] = output(side.tree, leaf, index)
    side.group_of[place] = intern(side.groups, side.features, 0, output_count(side.tree, leaf))
    return side.group_of[place]


class Features:
    """The features of the paths so far."""

    def __init__(self) -> None:
        # Ticks and arrivals have separate trees, so no group may hold both.
        is_tick = term("eq", term("var", Bank.EVENT, WORK), constant(TICK))
        self.of: dict[int, dict[Term, int]] = {POLICY: {is_tick: 0}, OPT: {}}

    def extract(self, branch: Branch) -> Branch:
        """The branch with a variable in place of each feature.

        A feature of packets counts only at the lengths that the path has pinned. Elsewhere it is
        0, so that it parts no moves for nothing.
        """
        pins: dict[int, list[Term]] = {POLICY: [], OPT: []}
        sides: dict[Term, frozenset[int]] = {}
        for node in walk([*(guard for guard, _ in branch.guards), *branch.outputs], set()):
            own = [_side_of(*node.args)] if node.op == "var" else []
            sides[node] = frozenset(own).union(*map(sides.__getitem__, node.operands))
        rewritten: dict[Term, Term] = {}

        def rewrite(root: Term) -> Term:
            stack = [root]
            while stack:
                node = stack.pop()
                if node in rewritten:
                    continue
                if variable := self._variable_for(node, sides[node], pins):
                    rewritten[node] = variable
                elif waiting := [part for part in node.operands if part not in rewritten]:
                    stack += [node, *waiting]
                else:
                    operands = map(rewritten.__getitem__, node.operands)
                    rewritten[node] = term(node.op, *operands) if node.operands else node
            return rewritten[root]

        guards = []
        for guard, value in branch.guards:
            guards.append((rewrite(guard), value))
            if guard.op == "var" and _is_length(*guard.args):
                pins[_side_of(*guard.args)].append(term("eq", guard, constant(value)))
        return Branch(guards, list(map(rewrite, branch.outputs)))

    def _variable_for(
        self, node: Term, sides: frozenset[int], pins: dict[int, list[Term]]
    ) -> Term | None:
        for side, known in self.of.items():
            if sides != {side}:
                continue
            feature = node
            for pin in pins[side] if _reads_packets(node) else ():
                feature = term("ite", pin, feature, constant(0))
            if feature not in known and len(known) >= _MOST_FEATURES:
                if node.op != "var":
                    return None
                feature = node
            return term("var", side, known.setdefault(feature, len(known)))
        return None

    def grouping(
        self, table: Table, events: Int64s, side: int, heap: Heap, budget: Budget
    ) -> Grouping:
        builder, features = TreeBuilder(budget), list(self.of[side])
        builder.graft(builder.add_root(), Branch([], features))
        grouping = Grouping(
            table,
            events,
            side,
            builder.tree,
            Pool(heap),
            filled("i", 0, budget),
            filled("q", len(features), budget),
            filled("q", len(Bank), budget),
        )
        relieve(grouping, budget)
        return grouping


def relieve(side: Grouping, budget: Budget) -> None:
    make_room(side.groups, budget, len(side.features))
    grow(side.group_of, len(side.table.targets), budget, MISSING)


def _is_length(bank: int, offset: int) -> bool:
    return bank in _BUFFERS and offset == LENGTH


def _reads_packets(root: Term) -> bool:
    variables = Branch([], [root]).variables()
    return any(bank in _BUFFERS and offset >= PACKETS for bank, offset in variables)


def _side_of(bank: int, offset: int) -> int:
    """POLICY, OPT, or the bank itself. The arrival counts as part of the policy's move."""
    if bank == Bank.EVENT and offset != CHOICE:
        return POLICY
    return next((side for side in (POLICY, OPT) if side <= bank < side + 3), bank)
