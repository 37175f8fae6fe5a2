"""A slow search that shares only the definitions with the explorer. OPT is written out afresh."""

from typing import NamedTuple

from fifocheck import Buffer, Inputs, Move, Step


class Found(NamedTuple):
    verdict: str
    states: int
    run: tuple = ()


def opt_move(packets, B, C, work, accept, flush):
    """Follows packets by name: their places before the event, and 0 for the arrival."""
    held = dict(enumerate(packets, 1))
    cycles, sent, freed = (), 0, 0
    if work:
        if flush:
            held, freed = {}, len(held)
        if accept and len(held) < B:
            held[0] = work
    else:
        cycles = tuple(held)[:C]
        held = {name: left - (name in cycles) for name, left in held.items()}
        held = {name: left for name, left in held.items() if left}
        sent = len(packets) - len(held)
        if flush:
            held, freed = {}, len(held)
    place = {name: index for index, name in enumerate(held, 1)}
    places = tuple(place.get(name, 0) for name in range(1, len(packets) + 1))
    after = Buffer(tuple(held.values()), B)
    return Move(Buffer(packets, B), after, places, place.get(0, 0), cycles, sent, freed)


def search(prop, policy, B, k, C=1, inputs=None):
    inputs = inputs or Inputs()
    works = sorted({k if work == "k" else work for work in inputs.works or range(1, k + 1)})
    start = (policy.start(B), (), prop.memory, prop.adversary.memory, 0)
    runs, queue, met = {start: ()}, [start], False
    for state in queue:
        buffer, packets, memory, secret, burst = state
        for work in (*works, 0):
            if work and (burst == inputs.max_burst or not (inputs.where or _any)(buffer, work)):
                continue
            ours = policy.on_arrival(buffer, work) if work else policy.on_tick(buffer, C)
            flush, next_secret = (prop.adversary.flush or _never)(ours, not work, secret)
            next_burst = burst + 1 if work and inputs.max_burst else 0
            for accept in (False, True) if work else (False,):
                theirs = opt_move(packets, B, C, work, accept, flush)
                for choice in (False, True):
                    step = Step(not work, work, ours, theirs, memory, choice, C, k)
                    run = (*runs[state], (work, theirs.accepted))
                    if prop.when is None or prop.when(step):
                        met = True
                        if not prop.claim(step):
                            return Found("refuted", len(runs), run)
                    remembered = prop.remember(step) if prop.remember else memory
                    after = (ours.after, tuple(theirs.after), remembered, next_secret, next_burst)
                    if after not in runs:
                        runs[after] = run
                        queue.append(after)
    return Found("holds" if met else "vacuous", len(runs))


def _any(buffer, work):
    return True


def _never(move, tick, memory):
    return False, memory
