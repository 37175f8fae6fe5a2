"""What the engine tells the user, in plain words."""

from fifocheck.answers.trace import by_slot, describe_memory
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK
from fifocheck.model.property import Helper, State
from fifocheck.model.question import Question
from fifocheck.support.blame import defined_at

from .formulas import Valuation
from .layout import event_of
from .sampling import Example
from .solver import Model
from .system import STUCK, System


def events(count: int) -> str:
    return f"{count} event{'s' * (count != 1)}"


def size(question: Question) -> str:
    k = "every k" if question.k is None else f"k={question.k}"
    return f"at B={question.B}, C={question.C} and {k}"


def proved(question: Question, steps: int, helpers: int, automatic: int) -> str:
    counts = ((helpers, "helper"), (automatic, "automatic invariant"))
    used = " and ".join(f"{count} {noun}{'s' * (count > 1)}" for count, noun in counts if count)
    return (
        f"Every arrival sequence of any length and every choice of OPT, {size(question)}: by "
        f"induction over {events(steps)}{f', with {used} proved along the way' * bool(used)}."
    )


def searched(question: Question, depth: int) -> str:
    return f"Every run of up to {events(depth)}, {size(question)}." if depth else "No run."


def witnessed(question: Question, witness: Example) -> str:
    works = [event.work for event in witness.events]
    at = f" at k={witness.k}" * (question.k is None)
    slots = f", with arrivals {by_slot(works, works)}" * (len(works) <= 24)
    return f"The premise is met in a replayed run of {events(len(works))}{at}{slots}."


def name_helper(helper: Helper) -> str:
    return f"The helper {getattr(helper, '__name__', 'at')} ({defined_at(helper)})"


def describe_state(state: State) -> str:
    text = f"the policy holds {_buffer(state.policy)} and OPT {_buffer(state.opt)}"
    memories = {"policy": state.policy.memory, "property": state.memory, "OPT": state.adversary}
    for owner, memory in memories.items():
        if memory is not None:
            text += f"; {owner}'s memory is {describe_memory(memory)}"
    return text


def _buffer(buffer: Buffer) -> str:
    return f"{list(buffer)}{f' with {buffer.marked} marked' * bool(buffer.marked)}"


def describe_step(system: System, model: Model) -> str:
    """The first state and event of a model."""
    read = model.at(0)
    event = event_of(read)
    what = "a tick"
    if event.work != TICK:
        fate = "accepts if it has room" if event.opt_accepts else "rejects"
        what = f"an arrival of work {event.work}, which OPT {fate}"
    state = describe_state(system.layout.state(read))
    return f"this state, which is possibly unreachable: {state}. The event is {what}"


def describe_breach(system: System, model: Model) -> str:
    value = Valuation(model.at(0))
    if value(STUCK):
        outcome = f"the code at {system.dead_end(value)} fails or cannot be followed"
    else:
        outcome = (
            f"the claim is false. Afterwards {describe_state(system.layout.state(model.at(1)))}"
        )
    return f"Induction fails from {describe_step(system, model)}. Then {outcome}."
