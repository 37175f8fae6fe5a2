"""Replays a worst-case input through the plain Python definitions."""

from collections.abc import Sequence

from fifocheck.answers.trace import Lane, Trace, as_data
from fifocheck.model.adversary import Adversary, opt_arrival, opt_tick
from fifocheck.model.buffer import Buffer
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import admits_run, restrictions
from fifocheck.model.move import TICK, Move
from fifocheck.model.policy import Policy
from fifocheck.support.errors import IMPURE, InputError, InternalError

from .product import Lasso


def replay_lasso(contest: Contest, works: Sequence[int], lasso: Lasso) -> Trace:
    """The lasso as a trace. It must be legal, close its loop, and send what the search said."""
    strides, start = lasso.prefix + lasso.loop, len(lasso.prefix)
    events = tuple((*works, TICK)[stride.event] for stride in strides)
    accepts = [stride.accept for stride in strides]

    def play() -> tuple[list[Move], list[Move]]:
        return (
            _moves(contest, contest.policy, events, accepts),
            _moves(contest, contest.against, events, accepts),
        )

    ours, theirs = play()
    sent = [(a.sent, b.sent) for a, b in zip(theirs, ours, strict=True)]
    closed = all(moves[start].before == moves[-1].after for moves in (ours, theirs))
    legal = admits_run(contest.inputs, events, ours)
    if not (closed and legal and sent == [s[2:] for s in strides]):
        if any(play() != (ours, theirs) for _ in range(8)):
            raise InputError(IMPURE.format(name=f"{contest.policy.name} or its rival"))
        raise InternalError(f"The worst-case input {list(events)} does not replay.")
    name, rival = contest.policy.name, contest.against.name
    rival += " (rival)" * (rival == name)
    return Trace(
        B=contest.B,
        C=contest.C,
        k=contest.k,
        events=events,
        lanes=(
            Lane(name, tuple(map(as_data, ours))),
            Lane(rival, tuple(map(as_data, theirs)), isinstance(contest.against, Adversary)),
        ),
        statement=f"In each pass of the loop, {rival} sends {sum(s.theirs for s in lasso.loop)} "
        f"and {name} sends {sum(s.ours for s in lasso.loop)}: a ratio of {lasso.ratio}.",
        loop=start,
        restrictions=restrictions(contest.inputs),
    )


def _moves(
    contest: Contest, player: Policy | Adversary, events: Sequence[int], accepts: Sequence[bool]
) -> list[Move]:
    moves: list[Move] = []
    buffer = player.start(contest.B) if isinstance(player, Policy) else Buffer((), contest.B)
    for work, accept in zip(events, accepts, strict=True):
        if isinstance(player, Policy):
            move = player.on_arrival(buffer, work) if work else player.on_tick(buffer, contest.C)
        else:
            move = opt_arrival(buffer, work, accept) if work else opt_tick(buffer, contest.C)
        moves.append(move)
        buffer = move.after
    return moves
