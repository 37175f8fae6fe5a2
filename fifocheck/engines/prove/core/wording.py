"""What the engine tells the user, in plain words."""

from fifocheck.answers.trace import by_slot, describe_memory
from fifocheck.backend.symbolic.terms import Term
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK
from fifocheck.model.inputs import restrictions
from fifocheck.model.property import Helper, State
from fifocheck.model.question import Question
from fifocheck.support.blame import defined_at
from fifocheck.support.words import counted

from .induction import Proof
from .sampling import Run
from .solver import Model
from .system import STUCK, System, event_of

MISSING_HELPER = (
    "Induction found no proof: a helper may be missing. If the state below cannot occur, say why "
    "in Property(helpers=[...])."
)


def events(count: int) -> str:
    return counted(count, "event")


def size(question: Question) -> str:
    B = "every B" if question.every_B else f"B={question.B}"
    k = "every k" if question.k is None else f"k={question.k}"
    return f"at {B}, C={question.C} and {k}"


def proved(question: Question, proof: Proof, helpers: list[Term]) -> str:
    given = sum(own.formula in helpers for own in proof.invariants)
    counts = ((given, "helper"), (len(proof.invariants) - given, "automatic invariant"))
    used = " and ".join(counted(count, noun) for count, noun in counts if count)
    along = f", with {used} proved along the way" if used else ""
    kind = " within the restrictions" if restrictions(question.inputs) else ""
    return (
        f"Every arrival sequence of any length{kind} and every choice of OPT, {size(question)}: "
        f"by induction over {events(proof.events)}{along}."
    )


def searched(question: Question, depth: int) -> str:
    return f"Every run of up to {events(depth)}, {size(question)}." if depth else "No run."


def witnessed(question: Question, witness: Run) -> str:
    works = [event.work for event in witness.events]
    text = f"The premise is met in a replayed run of {events(len(works))}"
    if question.every_B:
        text += f" at B={witness.B}, k={witness.k}"
    elif question.k is None:
        text += f" at k={witness.k}"
    return f"{text}, with arrivals {by_slot(works, works)}." if len(works) <= 24 else f"{text}."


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
    return f"{list(buffer)} with {buffer.marked} marked" if buffer.marked else str(list(buffer))


def describe_step(system: System, model: Model) -> str:
    """The first state and event of a model."""
    read = model.at(0)
    event = event_of(read)
    what = "a tick"
    if event.work != TICK:
        fate = "accepts if it has room" if event.opt_accepts else "rejects"
        what = f"an arrival of work {event.work}, which OPT {fate}"
    state = system.describe_state(model, 0)
    return f"this state, which is possibly unreachable: {state}. The event is {what}"


def describe_cti(system: System, model: Model) -> str:
    value = model.value(0)
    if value(STUCK):
        end = next(end for leaf, end in system.tracer.dead_ends.items() if value(leaf))
        place = f"{end.place} ({end.problem})" if end.refused else end.place
        outcome = f"the code at {place} fails or cannot be followed"
    else:
        outcome = f"the claim is false. Afterwards {system.describe_state(model, 1)}"
    return f"Induction fails from {describe_step(system, model)}. Then {outcome}."
