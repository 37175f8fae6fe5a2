"""The buffer that a policy is given and returns."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from operator import index as as_index
from typing import Any, ClassVar, NamedTuple, overload

from attrs import field, frozen

from fifocheck.support.snapshots import memories_at

from .event import Packet
from .memory import signature

# How a buffer was made from another: (that buffer, the method's name, the method's details).
Origin = tuple["Buffer", str, Any]


class Labels(NamedTuple):
    """What a buffer knows of its packets beside their work."""

    values: tuple[int, ...]
    lengths: tuple[int, ...]
    """Of each port's queue."""

    def port_at(self, index: int) -> int:
        return sum(end <= index for end in accumulate(self.lengths))

    def with_packet(self, index: int, packet: Packet) -> "Labels":
        values = (*self.values[:index], packet.value, *self.values[index:])
        return Labels(values, self._resized(packet.port, 1))

    def without(self, index: int) -> "Labels":
        values = self.values[:index] + self.values[index + 1 :]
        return Labels(values, self._resized(self.port_at(index), -1))

    def _resized(self, port: int, change: int) -> tuple[int, ...]:
        return (*self.lengths[:port], self.lengths[port] + change, *self.lengths[port + 1 :])


@memories_at("memory")
@frozen(eq=False, repr=False)
class Buffer(Sequence[int]):
    """An immutable sequence of residual work, head of line first, and port by port.

    Each method returns a new buffer that knows how it was made. That is how fifocheck follows
    every packet, and how it catches a policy that invents one.
    """

    _packets: tuple[int, ...] = field(converter=tuple[int, ...])
    capacity: int
    marked: int = 0
    """How many packets, counted from the head, a lazy policy has committed to send."""
    memory: Any = None
    """Whatever the policy last passed to `remember`."""
    _edit: Origin | None = None
    _labels: Labels | None = None
    """None if there is one port and every value is 1."""
    arrival: Packet | Any = None
    """The packet that `arrive` is asked about. Anywhere else it is None, which `Any` allows for."""

    @property
    def full(self) -> bool:
        return len(self._packets) >= self.capacity

    @property
    def packets(self) -> tuple[Packet, ...]:
        """Each packet, with its residual work."""
        values, lengths = self._labelled()
        ports = (port for port, length in enumerate(lengths) for _ in range(length))
        return tuple(map(Packet, self._packets, values, ports))

    @property
    def queues(self) -> tuple[tuple[int, ...], ...]:
        """For each port, the indices of its packets."""
        ends = accumulate(self._labelled().lengths, initial=0)
        return tuple(tuple(range(start, stop)) for start, stop in pairwise(ends))

    def accept(self, work: int, at: int | None = None) -> "Buffer":
        """Take in the arrival: at the tail of its queue, or as near to index `at` as that is."""
        packets, labels = self._packets, self._labels
        tail = len(packets)
        at = tail if at is None else self._locate(at, tail + 1)
        if labels:
            arrival = self.arrival or Packet(work)
            head = sum(labels.lengths[: arrival.port])
            tail = head + labels.lengths[arrival.port]
            at = max(head, min(at, tail))
            labels = labels.with_packet(at, arrival)
        marked = self.marked
        if at < len(packets) and at < marked:
            if at < tail:
                raise ValueError("an arrival cannot go ahead of a marked packet")
            marked = marked + 1  # The marks reach past its queue, so they cover it too.
        return self._edited((*packets[:at], work, *packets[at:]), marked, labels, "accept", at)

    def drop(self, index: int) -> "Buffer":
        """Push out the packet at `index`."""
        index = self._locate(index, len(self._packets))
        packets = self._packets[:index] + self._packets[index + 1 :]
        labels = self._labels and self._labels.without(index)
        return self._edited(packets, self.marked - (index < self.marked), labels, "drop", index)

    def serve(self, *indices: int) -> "Buffer":
        """Give one cycle to the packet at each index. A packet that reaches 0 is sent."""
        packets, marked, labels = list(self._packets), self.marked, self._labels
        served = sorted([self._locate(index, len(packets)) for index in indices], reverse=True)
        if len(set(served)) < len(served):
            raise ValueError("a packet can get only one cycle in a tick")
        finished = []
        for index in served:
            if packets[index] == 1:
                del packets[index]
                finished.append(index)
                marked, labels = marked - (index < self.marked), labels and labels.without(index)
            else:
                packets[index] = packets[index] - 1
        return self._edited(packets, marked, labels, "serve", (served, finished))

    def mark(self, count: int | None = None) -> "Buffer":
        """Mark the first `count` packets, or all. A policy is draining while any is marked."""
        if count is None:
            count = len(self._packets)
        elif not isinstance(count, int) or not 0 <= count <= len(self._packets):
            raise ValueError("mark takes a count from 0 to the number of packets")
        return self._edited(self._packets, +count, self._labels, "mark")

    def remember(self, memory: Any) -> "Buffer":
        """Replace the policy's memory. It must be immutable: a number or a tuple, say."""
        rest = (self, "remember", None), self._labels, self.arrival
        return Buffer(self._packets, self.capacity, self.marked, memory, *rest)

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        return self._packets.index(value, start, len(self._packets) if stop is None else stop)

    def first_above(self, value: int, start: int = 0) -> int | None:
        """The index of the first packet, from `start` on, with more work than `value`, or None."""
        for index in range(len(self._packets))[start:]:
            if self._packets[index] > value:
                return index
        return None

    def count(self, value: Any) -> int:
        return sum(packet == value for packet in self._packets)

    @overload
    def __getitem__(self, index: int) -> int: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[int, ...]: ...
    def __getitem__(self, index: int | slice) -> int | tuple[int, ...]:
        return self._packets[index]

    def __len__(self) -> int:
        return len(self._packets)

    def __iter__(self) -> Iterator[int]:
        return iter(self._packets)

    def __eq__(self, other: object) -> bool:
        """Beside a tuple or a list only the packets count, so that `!= [1, 2]` can be false."""
        if isinstance(other, tuple | list):
            return self._size() == len(other) and all(self[i] == w for i, w in enumerate(other))
        if not isinstance(other, Buffer):
            return NotImplemented
        differ = self.arrival and other.arrival and self.arrival != other.arrival
        return not differ and self._value() == other._value()

    def __hash__(self) -> int:
        """With the arrival, or a cache would answer `arrive` with what it worked out at a tick.

        In the paper's model the arrival is left out: a policy may key a table by buffers there.
        """
        return hash((self._value(), self._labels and self.arrival))

    def _value(self) -> tuple[Any, ...]:
        return self._packets, self.capacity, self.marked, signature(self.memory), self._labels

    def __deepcopy__(self, copies: dict[int, Any]) -> "Buffer":
        # Without its edits, which go back to the start of the run if a policy remembers a buffer.
        from copy import deepcopy

        return Buffer(*deepcopy(self._arguments(), copies))

    def _arguments(self) -> tuple[Any, ...]:
        """The arguments that make an equal buffer, with no edits behind it."""
        contents = self._packets, self.capacity, self.marked, self.memory
        return *contents, None, self._labels, self.arrival

    def __repr__(self) -> str:
        marked = f", marked={self.marked}" if self.marked else ""
        memory = "" if self.memory is None else f", memory={self.memory!r}"
        labels = ""
        if self._labels:
            labels = f", values={list(self._labels.values)}, queues={list(self.queues)}"
        return f"Buffer({list(self._packets)}, capacity={self.capacity}{marked}{memory}{labels})"

    def _edited(
        self, packets: Any, marked: int, labels: Labels | None, name: str, details: Any = None
    ) -> "Buffer":
        edit = self, name, details
        return Buffer(packets, self.capacity, marked, self.memory, edit, labels, self.arrival)

    def _labelled(self) -> Labels:
        return self._labels or Labels((1,) * len(self._packets), (len(self._packets),))

    def _heads(self, cores: int) -> Sequence[int]:
        """The indices of the first `cores` packets of each queue."""
        if self._labels:
            return [index for queue in self.queues for index in queue[:cores]]
        return range(min(self._size(), cores))

    # A buffer of unknown length, which proofs for every B use, has its own version of the rest.

    _move_to: ClassVar[Any] = None

    def _size(self) -> int:
        return len(self._packets)

    def _emptied(self) -> "Buffer":
        labels = self._labels and Labels((), (0,) * len(self._labels.lengths))
        return Buffer((), self.capacity, 0, None, None, labels)

    def _offered(self, packet: Packet) -> "Buffer":
        """This buffer as `arrive` is given it."""
        labels = self._labels or (None if packet[1:] == (1, 0) else self._labelled())
        edit = self, "offer", None
        return Buffer(self._packets, self.capacity, self.marked, self.memory, edit, labels, packet)

    @staticmethod
    def _locate(index: int, size: int) -> int:
        index = as_index(index)
        if not -size <= index < size:
            raise IndexError(f"the buffer has no index {index}")
        return index % size
