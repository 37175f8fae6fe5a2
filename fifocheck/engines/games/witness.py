"""Runs the best policy on the base policy's worst input."""

from attrs import evolve

from fifocheck.answers.trace import Lane, Trace, as_data
from fifocheck.model.contest import Contest, first_buffer, play
from fifocheck.model.event import Event
from fifocheck.model.inputs import admits_run
from fifocheck.model.move import Move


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
