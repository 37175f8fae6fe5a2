"""Two rivals and a size: what a competitive ratio is asked of."""

from attrs import field, frozen

from fifocheck.support.errors import InputError, plain_integer, require_count

from .adversary import Adversary, opt_move
from .buffer import Buffer
from .event import Event
from .inputs import ANY_INPUT, Inputs, allowed_works, require_inputs
from .move import Move
from .policy import Policy, policy_move


@frozen
class Contest:
    """How many packets can `against` send, in the long run, for each one that `policy` sends?"""

    policy: Policy
    against: Policy | Adversary
    B: int = field(converter=plain_integer)
    k: int = field(converter=plain_integer)
    C: int = field(default=1, converter=plain_integer)
    inputs: Inputs = field(default=ANY_INPUT, converter=require_inputs)

    def __attrs_post_init__(self) -> None:
        require_count("B", self.B)
        require_count("C", self.C)
        allowed_works(self.inputs, require_count("k", self.k))
        require_plain(self.against)


def require_plain(rival: Policy | Adversary) -> None:
    if isinstance(rival, Adversary) and rival.flush is not None:
        raise InputError(
            f"{rival.name} empties its buffer for free, so it serves only in properties. "
            "Use opt or a policy."
        )


def first_buffer(rival: Policy | Adversary, capacity: int) -> Buffer:
    return rival.start(capacity) if isinstance(rival, Policy) else Buffer((), capacity)


def play(rival: Policy | Adversary, buffer: Buffer, event: Event, cores: int) -> Move:
    """The move of a policy or of plain OPT."""
    if isinstance(rival, Policy):
        return policy_move(rival, buffer, event, cores)
    return opt_move(buffer, event, cores)
