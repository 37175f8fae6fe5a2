"""Runs a candidate policy on the counterexamples that the verifier has given so far.

The candidate is an array of exceptions, with one *entry* for each memory, buffer and letter:

    situation = buffer * letters + letter
    entry     = layer * situations + situation
    exception = 1 + move + width * next layer        or 0 where there is none

Layer m + 1 is for the memory m. Layer 0 is for any memory, and applies where the memory's own layer
has no exception. As a next layer, 0 keeps the memory.
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s

from .energy_kernel import Arena
from .work_functions_kernel import BLOCKED

FIRST_LAYER = 1
"""That of the memory 0, which the policy has whenever its buffer is empty."""
EXAMPLES_IN_WORD = 32


@define
class Examples:
    """The counterexamples, with what the candidate in `exceptions` does on each."""

    situations: int
    exceptions: Int32s = Factory(lambda: array("i"))
    count: int = 0
    effort: int = 0
    """The events that were run."""

    # For each event of each example.
    letters: Int32s = Factory(lambda: array("i"))
    rows: Int64s = Factory(lambda: array("q"))
    """Where the credits for the work function after the event begin."""
    charges: Int64s = Factory(lambda: array("q"))
    """The energy that OPT's gains have taken by then."""
    path: Int32s = Factory(lambda: array("i"))
    """The entry at which the candidate meets the event, in the layer of its memory."""

    # For each example.
    starts: Int64s = Factory(lambda: array("q", [0]))
    """Where its events begin."""
    ends: Int64s = Factory(lambda: array("q"))
    """Where its path ends: after its last event, or after the first unsafe move."""
    weights: Int64s = Factory(lambda: array("q"))
    failing: Int8s = Factory(lambda: array("b"))

    index: Int64s = Factory(lambda: array("q"))
    """At word * situations + situation: a bit for each example whose path meets the situation."""


def encode(arena: Arena, move: int, next_layer: int) -> int:
    return 1 + move + arena.width * next_layer


def move_of(arena: Arena, exception: int) -> int:
    return (exception - 1) % arena.width


def next_layer_of(arena: Arena, exception: int) -> int:
    return (exception - 1) // arena.width


def in_force(arena: Arena, examples: Examples, entry: int) -> int:
    """The exception that applies, or else the base policy's move written as one."""
    general = examples.exceptions[entry % examples.situations]
    return examples.exceptions[entry] or general or encode(arena, 0, 0)


def fails(arena: Arena, examples: Examples, example: int, stop: int, record: int) -> int:
    """Whether the candidate makes an unsafe move before the event `stop`. May record its path."""
    layer, buffer, rewards, at, unsafe = FIRST_LAYER, 0, 0, examples.starts[example], 0
    while at < stop and buffer != BLOCKED and not unsafe:
        situation = buffer * arena.letters + examples.letters[at]
        entry = layer * examples.situations + situation
        if record:
            examples.path[at], examples.ends[example] = entry, at + 1
        move = (examples.letters[at] * arena.buffers + buffer) * arena.width
        exception = examples.exceptions[entry] or examples.exceptions[situation]
        if exception:
            move, layer = move + move_of(arena, exception), next_layer_of(arena, exception) or layer
        buffer, rewards = arena.targets[move], rewards + arena.rewards[move]
        if buffer == 0:
            layer = FIRST_LAYER
        if buffer != BLOCKED:
            credit = arena.credits[examples.rows[at] + buffer] - arena.letter_mask
            unsafe = rewards - examples.charges[at] < credit
        at += 1
    examples.effort += at - examples.starts[example]
    return unsafe


def rerun(arena: Arena, examples: Examples, first: int, stop: int) -> int:
    """Bring the paths of these examples, and the index, up to date."""
    for example in range(first, stop):
        row = example // EXAMPLES_IN_WORD * examples.situations
        bit, start = 1 << example % EXAMPLES_IN_WORD, examples.starts[example]
        for at in range(start, examples.ends[example]):
            examples.index[row + examples.path[at] % examples.situations] &= ~bit
        examples.failing[example] = fails(arena, examples, example, examples.starts[example + 1], 1)
        for at in range(start, examples.ends[example]):
            examples.index[row + examples.path[at] % examples.situations] |= bit
    return 0


def next_affected(examples: Examples, first: int, second: int, example: int) -> int:
    """The first example from this one on that meets either entry's situation, or else `count`."""
    first, second = first % examples.situations, second % examples.situations
    while example < examples.count:
        row, skipped = example // EXAMPLES_IN_WORD * examples.situations, example % EXAMPLES_IN_WORD
        bits = (examples.index[row + first] | examples.index[row + second]) >> skipped
        if bits:
            return example + ((bits & -bits) - 1).bit_count()
        example, examples.effort = example + EXAMPLES_IN_WORD - skipped, examples.effort + 1
    return examples.count


def rerun_affected(arena: Arena, examples: Examples, first: int, second: int) -> int:
    example = next_affected(examples, first, second, 0)
    while example < examples.count:
        rerun(arena, examples, example, example + 1)
        example = next_affected(examples, first, second, example + 1)
    return 0
