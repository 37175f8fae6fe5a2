"""Two rivals and a setting: what a competitive ratio is asked of."""

from collections.abc import Iterable, Iterator

from attrs import evolve, frozen

from fifocheck.support.errors import InputError

from .adversary import Adversary, opt_move
from .buffer import Buffer
from .event import Event
from .move import Move
from .policy import Policy, policy_move
from .setting import InSetting, Setting


@frozen
class Contest(InSetting):
    """How much can `against` gain, in the long run, for each unit that `policy` gains?

    `against` has OPT's resources, also if it is a policy.
    """

    policy: Policy
    against: Policy | Adversary
    setting: Setting

    def __attrs_post_init__(self) -> None:
        if self.setting.k is None:
            raise InputError(
                "A ratio needs a number for --k. For every k, verify a bound instead: "
                "`fifocheck list` shows some, and competitive() makes your own."
            )
        require_plain(self.against)

    @property
    def k(self) -> int:
        assert self.setting.k is not None
        return self.setting.k

    def at(self, B: int) -> "Contest":
        return evolve(self, setting=evolve(self.setting, B=B, every_B=False))


def require_plain(rival: Policy | Adversary) -> None:
    if isinstance(rival, Adversary) and rival.flush is not None:
        raise InputError(
            f"{rival.name} empties its buffer for free, so it serves only in properties. "
            "Use opt or a policy."
        )


def first_buffer(rival: Policy | Adversary, setting: Setting) -> Buffer:
    """For a rival with OPT's resources, pass `setting.for_rival()`."""
    return setting.empty(setting.B, rival.memory if isinstance(rival, Policy) else None)


def play(rival: Policy | Adversary, buffer: Buffer, event: Event, cores: int) -> Move:
    """The move of a policy or of plain OPT."""
    if isinstance(rival, Policy):
        return policy_move(rival, buffer, event, cores)
    return opt_move(buffer, event, cores)


def moves_of(side: Policy | Adversary, setting: Setting, events: Iterable[Event]) -> Iterator[Move]:
    """Its run from an empty buffer."""
    buffer = first_buffer(side, setting)
    for event in events:
        yield (move := play(side, buffer, event, setting.C))
        buffer = move.after
