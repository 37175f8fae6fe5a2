"""Generated policies that use what the kernel treats specially: scans, folds, B, C and memory."""

import operator

from hypothesis import strategies as st

from fifocheck import Policy
from fifocheck.models import npo

RELATIONS = [operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt]
MEASURES = {
    "two": lambda buffer, work: 2,
    "arrival": lambda buffer, work: work,
    "head": lambda buffer, work: buffer[0],
    "tail": lambda buffer, work: buffer[-1],
    "largest": lambda buffer, work: max(buffer),
    "least": lambda buffer, work: min(buffer),
    "largest behind the head": lambda buffer, work: max(buffer[1:], default=1),
    "largest of every other": lambda buffer, work: max(buffer[::2]),
    "mean": lambda buffer, work: sum(buffer) // len(buffer),
    "front half": lambda buffer, work: sum(buffer[: len(buffer) // 2]) % 5,
    "capacity": lambda buffer, work: buffer.capacity - work,
    "negative": lambda buffer, work: (work - sum(buffer)) // -3,
    "memory": lambda buffer, work: buffer.memory[0],
}
MEMORIES = {
    "same": lambda old, buffer, work: old,
    "shift": lambda old, buffer, work: (old[1], work),
    "swap": lambda old, buffer, work: (old[1], old[0]),
    "largest": lambda old, buffer, work: (old[1], max(buffer)),
    "count": lambda old, buffer, work: ((old[0] + work) % 4, old[0]),
}


def assemble(relation, measure, skipped, passed, mirrored, memory, inserts, sheds):
    """Its search starts after `skipped` packets, and goes on past `passed` hits."""

    def search(buffer, work):
        other, hits = MEASURES[measure](buffer, work), 0
        for at in range(skipped, len(buffer)):
            if relation(other, buffer[at]) if mirrored else relation(buffer[at], other):
                if hits == passed:
                    return at
                hits += 1
        return None

    def arrive(buffer, work):
        if not buffer:
            return buffer.accept(work)
        found = search(buffer, work)
        buffer = buffer.remember(MEMORIES[memory](buffer.memory, buffer, work))
        if buffer.full and found is not None:
            buffer = buffer.drop(found)
        return buffer if buffer.full else buffer.accept(work, at=found if inserts else None)

    def tick(buffer, cores):
        if sheds and buffer and search(buffer, cores) == 2:
            buffer = buffer.drop(0)
        return npo.tick(buffer, cores)

    name = str((relation.__name__, measure, skipped, passed, mirrored, memory, inserts, sheds))
    return Policy(name, arrive, tick=tick, memory=(1, 3))


def searching_policies():
    return st.builds(
        assemble,
        st.sampled_from(RELATIONS),
        st.sampled_from(list(MEASURES)),
        st.integers(0, 1),
        st.integers(0, 1),
        st.booleans(),
        st.sampled_from(list(MEMORIES)),
        st.booleans(),
        st.booleans(),
    )
