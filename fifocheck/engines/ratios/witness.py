"""Replays a worst-case input through the plain Python definitions."""

from collections.abc import Sequence

from attrs import evolve

from fifocheck.answers.trace import Lane, Trace, as_data
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest, first_buffer, play
from fifocheck.model.event import Event
from fifocheck.model.inputs import admits_run
from fifocheck.model.move import Move
from fifocheck.model.policy import Policy
from fifocheck.model.setting import Setting
from fifocheck.support.errors import IMPURE, InputError, InternalError

from .lasso import Lasso


def replay_lasso(contest: Contest, lasso: Lasso) -> Trace:
    """The lasso as a trace. It must be legal, close its loop, and gain what the search said."""
    setting, rivals_setting = contest.setting, contest.setting.for_rival()
    is_opt = isinstance(contest.against, Adversary)
    if is_opt and setting.values != (1,):
        lasso = _until_values_repeat(contest.against, rivals_setting, lasso)
    events, start = [stride.event for stride in lasso.prefix + lasso.loop], len(lasso.prefix)

    def both() -> tuple[list[Move], list[Move]]:
        ours = _moves(contest.policy, setting, events)
        return ours, _moves(contest.against, rivals_setting, events)

    ours, theirs = both()
    our_gain, their_gain = (sum(move.gain for move in moves[start:]) for moves in (ours, theirs))
    expected = sum(s.ours for s in lasso.loop), sum(s.theirs for s in lasso.loop)
    closed = all(moves[start].before == moves[-1].after for moves in (ours, theirs))
    legal = admits_run(contest.inputs, events, ours)
    if not (closed and legal and (our_gain, their_gain) == expected):
        if any(both() != (ours, theirs) for _ in range(8)):
            raise InputError(IMPURE.format(name=f"{contest.policy.name} or its rival"))
        raise InternalError(f"The worst-case input {events} does not replay.")
    name, rival = contest.policy.name, contest.against.name
    if rival == name:
        rival += " (rival)"
    lanes = (
        Lane(name, tuple(map(as_data, ours))),
        Lane(rival, tuple(map(as_data, theirs)), is_opt, is_rival=not is_opt),
    )
    verb = "sends" if setting.values == (1,) else "gains"
    statement = (
        f"In each pass of the loop, {rival} {verb} {their_gain} and {name} {verb} {our_gain}: "
        f"a ratio of {lasso.ratio}."
    )
    return Trace.of(setting, events, lanes, statement=statement, loop=start)


def beside(contest: Contest, worst: Trace) -> Trace | None:
    """`worst` with a first lane for the contest's policy, and a loop that all three repeat.

    None if a restriction on the policy's buffer keeps that input away from it.
    """
    assert worst.loop is not None
    policy, indices, moves = contest.policy, list[int](), list[Move]()
    buffer, passes, part = first_buffer(policy, contest.setting), {}, range(worst.loop)
    while True:
        for index in part:
            moves.append(play(policy, buffer, Event.of(worst.packet(index)), contest.C))
            buffer = moves[-1].after
        indices += part
        if buffer in passes:
            break
        passes[buffer], part = len(indices), range(worst.loop, len(worst.events))
    packets, loop = tuple(map(worst.packet, indices)), passes[buffer]
    if not admits_run(contest.inputs, map(Event.of, packets), moves):
        return None
    lanes = (
        Lane(policy.name, tuple(map(as_data, moves))),
        *(evolve(lane, moves=tuple(lane.moves[at] for at in indices)) for lane in worst.lanes),
    )
    verb = "gains" if worst.has_values else "sends"
    ours, base, opt = (
        f"{lane.name} {verb} {sum(m.gain for m in lane.moves[loop:])}" for lane in lanes
    )
    statement = f"In each pass of the loop, {opt}, {ours} and {base}."
    return Trace.of(contest.setting, packets, lanes, loop=loop, statement=statement)


def _until_values_repeat(opt: Policy | Adversary, setting: Setting, lasso: Lasso) -> Lasso:
    """The search ignores the values that OPT holds. Start the loop once those come round too."""
    prefix, loop = lasso
    strides = prefix + loop * (setting.B + 2)
    moves = _moves(opt, setting, [stride.event for stride in strides])
    for start in range(len(prefix), len(strides) - len(loop)):
        after_tick = start == 0 or strides[start - 1].event.tick
        if after_tick and moves[start].before == moves[start + len(loop)].before:
            return Lasso(strides[:start], strides[start : start + len(loop)])
    return lasso


def _moves(player: Policy | Adversary, setting: Setting, events: Sequence[Event]) -> list[Move]:
    moves: list[Move] = []
    buffer = first_buffer(player, setting)
    for event in events:
        moves.append(play(player, buffer, event, setting.C))
        buffer = moves[-1].after
    return moves
