"""Replays a worst-case input through the plain Python definitions."""

from collections.abc import Sequence

from fifocheck.answers.trace import Lane, Trace, as_data
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest, first_buffer, play
from fifocheck.model.event import Event
from fifocheck.model.inputs import admits_run, restrictions
from fifocheck.model.move import Move
from fifocheck.model.policy import Policy
from fifocheck.support.errors import IMPURE, InputError, InternalError

from .lasso import Lasso


def replay_lasso(contest: Contest, lasso: Lasso) -> Trace:
    """The lasso as a trace. It must be legal, close its loop, and send what the search said."""
    strides, start = lasso.prefix + lasso.loop, len(lasso.prefix)
    chosen = [stride.event for stride in strides]
    events = tuple(event.work for event in chosen)

    def both() -> tuple[list[Move], list[Move]]:
        return _moves(contest, contest.policy, chosen), _moves(contest, contest.against, chosen)

    ours, theirs = both()
    sent = [(a.sent, b.sent) for a, b in zip(theirs, ours, strict=True)]
    closed = all(moves[start].before == moves[-1].after for moves in (ours, theirs))
    legal = admits_run(contest.inputs, chosen, ours)
    if not (closed and legal and sent == [(s.theirs, s.ours) for s in strides]):
        if any(both() != (ours, theirs) for _ in range(8)):
            raise InputError(IMPURE.format(name=f"{contest.policy.name} or its rival"))
        raise InternalError(f"The worst-case input {list(events)} does not replay.")
    name, rival = contest.policy.name, contest.against.name
    if rival == name:
        rival += " (rival)"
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


def _moves(contest: Contest, rival: Policy | Adversary, events: Sequence[Event]) -> list[Move]:
    moves: list[Move] = []
    buffer = first_buffer(rival, contest.setting)
    for event in events:
        moves.append(play(rival, buffer, event, contest.C))
        buffer = moves[-1].after
    return moves
