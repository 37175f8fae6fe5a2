"""What is asked about: which packets may arrive, and what each side has."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from attrs import evolve, field, frozen

from fifocheck.support.errors import InputError, plain_integer, require_count

from .buffer import Buffer, Labels
from .event import TICK, Event, Packet
from .inputs import ANY_INPUT, Inputs, allowed_works, require_inputs

EXTRAS: dict[str, Any] = {"values": (1,), "ports": 1, "opt_B": None, "opt_C": None}
"""The settings beyond the paper's model, and what each is in that model."""
MOST_PORTS = 1_000


class Resources(NamedTuple):
    """One side's places, which its ports share, and the cores of each port."""

    B: int
    C: int


def _values(values: object) -> tuple[int, ...]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not listed:
        raise InputError(f"values must list at least one value, as in (1, 10), not {values!r}.")
    return tuple(sorted({require_count("Each value", plain_integer(value)) for value in listed}))


@frozen
class Setting:
    """A `k` of None stands for every k. OPT's size is None where it is the policy's."""

    B: int = field(converter=plain_integer)
    k: int | None = field(converter=plain_integer)
    C: int = field(default=1, converter=plain_integer)
    inputs: Inputs = field(default=ANY_INPUT, converter=require_inputs)
    every_B: bool = field(default=False, kw_only=True)
    """Whether every capacity is meant. `B` is then 1, the least."""
    values: tuple[int, ...] = field(default=(1,), converter=_values, kw_only=True)
    ports: int = field(default=1, converter=plain_integer, kw_only=True)
    opt_B: int | None = field(default=None, converter=plain_integer, kw_only=True)
    opt_C: int | None = field(default=None, converter=plain_integer, kw_only=True)

    def __attrs_post_init__(self) -> None:
        require_count("B", self.B)
        require_count("C", self.C)
        if self.k is not None:
            allowed_works(self.inputs, require_count("k", self.k))
        if require_count("ports", self.ports) > MOST_PORTS:
            raise InputError(f"ports must be at most {MOST_PORTS:,}, not {self.ports}.")
        for name, own in (("opt_B", None if self.every_B else self.B), ("opt_C", self.C)):
            if (size := getattr(self, name)) is not None and require_count(name, size) == own:
                object.__setattr__(self, name, None)

    @staticmethod
    def of(B: Any, k: Any, C: int = 1, inputs: Inputs = ANY_INPUT, **extras: Any) -> "Setting":
        """From sizes as users write them: `B` and `k` may each be "any"."""
        B, k = plain_integer(B), plain_integer(k)
        capacity, most_work = 1 if B == "any" else B, None if k == "any" else k
        return Setting(capacity, most_work, C, inputs, every_B=B == "any", **extras)

    @property
    def policy(self) -> Resources:
        return Resources(self.B, self.C)

    @property
    def opt(self) -> Resources:
        return Resources(self.opt_B or self.B, self.opt_C or self.C)

    @property
    def extras(self) -> dict[str, Any]:
        return extras_of(self)

    @property
    def labelled(self) -> bool:
        """Whether packets differ in more than their work."""
        return self.values != (1,) or self.ports > 1

    @property
    def works(self) -> Sequence[int]:
        """The work that an arrival may need, in rising order."""
        assert self.k is not None
        return allowed_works(self.inputs, self.k)

    @property
    def packets(self) -> list[Packet]:
        """Every kind of packet that may arrive: by work, then by value, then by port."""
        return [Packet(w, v, p) for w in self.works for v in self.values for p in range(self.ports)]

    @property
    def events(self) -> list[Event]:
        """The arrival of each kind of packet, and then the tick."""
        return [*map(Event.of, self.packets), Event(TICK)]

    def has(self, packet: Packet) -> bool:
        in_range = self.k is None or packet.work in self.works
        return in_range and packet.value in self.values and 0 <= packet.port < self.ports

    def empty(self, capacity: int, memory: Any = None) -> Buffer:
        labels = Labels((), (0,) * self.ports) if self.labelled else None
        return Buffer((), capacity, 0, memory, None, labels)

    def for_rival(self) -> "Setting":
        """The setting of a policy in OPT's place. It has no say in what may arrive."""
        inputs = Inputs(works=self.inputs.works)
        return evolve(self, B=self.opt.B, C=self.opt.C, inputs=inputs, opt_B=None, opt_C=None)

    def require_only(self, engine: str, *supported: str, instead: str) -> None:
        """Refuse the extras that an engine cannot serve. `instead` is a sentence on what can."""
        if names := [name for name in self.extras if name not in supported]:
            options = " or ".join("--" + name.replace("_", "-") for name in names)
            raise InputError(f"{engine} does not support {options}. {instead}")


def extras_of(owner: object) -> dict[str, Any]:
    """Those of its extras that differ from the paper's model, as keywords."""
    given = {name: getattr(owner, name) for name in EXTRAS}
    return {name: value for name, value in given.items() if value != EXTRAS[name]}


def extras_in_words(extras: dict[str, Any]) -> list[str]:
    """As in "values=1,10" and "opt-B=3"."""
    shown = extras | (
        {"values": ",".join(map(str, extras["values"]))} if "values" in extras else {}
    )
    return [f"{name.replace('_', '-')}={value}" for name, value in shown.items()]


def size_in_words(owner: Any) -> str:
    """Of an answer or a trace, as in "B=3, k=1, C=1, ports=2"."""
    return ", ".join([f"B={owner.B}, k={owner.k}, C={owner.C}", *extras_in_words(extras_of(owner))])


class InSetting:
    """Short ways to the parts of `setting` that are read most."""

    __slots__ = ()
    setting: Setting

    @property
    def B(self) -> int:
        return self.setting.B

    @property
    def k(self) -> int | None:
        return self.setting.k

    @property
    def C(self) -> int:
        return self.setting.C

    @property
    def inputs(self) -> Inputs:
        return self.setting.inputs

    @property
    def every_B(self) -> bool:
        return self.setting.every_B
