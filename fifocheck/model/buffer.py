"""The buffer that a policy is given and returns."""

from collections.abc import Iterator, Sequence
from operator import index as as_index
from typing import Any, ClassVar, overload

from attrs import field, frozen

from .memory import signature

# How a buffer was made from another: (that buffer, the method's name, the method's details).
Origin = tuple["Buffer", str, Any]


@frozen(eq=False, repr=False)
class Buffer(Sequence[int]):
    """An immutable sequence of residual work, head of line first.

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

    @property
    def full(self) -> bool:
        return len(self._packets) >= self.capacity

    def accept(self, work: int, at: int | None = None) -> "Buffer":
        """Take in the arrival: at the tail, or so that it gets index `at`."""
        packets = self._packets
        at = len(packets) if at is None else self._locate(at, len(packets) + 1)
        if at < len(packets) and at < self.marked:
            raise ValueError("an arrival cannot go ahead of a marked packet")
        packets = (*packets[:at], work, *packets[at:])
        return Buffer(packets, self.capacity, self.marked, self.memory, (self, "accept", at))

    def drop(self, index: int) -> "Buffer":
        """Push out the packet at `index`."""
        index = self._locate(index, len(self._packets))
        packets = self._packets[:index] + self._packets[index + 1 :]
        marked = self.marked - (index < self.marked)
        return Buffer(packets, self.capacity, marked, self.memory, (self, "drop", index))

    def serve(self, *indices: int) -> "Buffer":
        """Give one cycle to the packet at each index. A packet that reaches 0 is sent."""
        packets, marked = list(self._packets), self.marked
        served = sorted([self._locate(index, len(packets)) for index in indices], reverse=True)
        if len(set(served)) < len(served):
            raise ValueError("a packet can get only one cycle in a tick")
        finished = []
        for index in served:
            if packets[index] == 1:
                del packets[index]
                finished.append(index)
                marked = marked - (index < self.marked)
            else:
                packets[index] = packets[index] - 1
        edit = (self, "serve", (served, finished))
        return Buffer(tuple(packets), self.capacity, marked, self.memory, edit)

    def mark(self, count: int | None = None) -> "Buffer":
        """Mark the first `count` packets, or all. A policy is draining while any is marked."""
        if count is None:
            count = len(self._packets)
        elif not isinstance(count, int) or not 0 <= count <= len(self._packets):
            raise ValueError("mark takes a count from 0 to the number of packets")
        return Buffer(self._packets, self.capacity, +count, self.memory, (self, "mark", None))

    def remember(self, memory: Any) -> "Buffer":
        """Replace the policy's memory. It must be immutable: a number or a tuple, say."""
        return Buffer(self._packets, self.capacity, self.marked, memory, (self, "remember", None))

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
        return self._value() == other._value() if isinstance(other, Buffer) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._value())

    def _value(self) -> tuple[Any, ...]:
        return self._packets, self.capacity, self.marked, signature(self.memory)

    def __deepcopy__(self, copies: dict[int, Any]) -> "Buffer":
        # Without its edits, which go back to the start of the run if a policy remembers a buffer.
        from copy import deepcopy

        packets, marked, memory = deepcopy((self._packets, self.marked, self.memory), copies)
        return Buffer(packets, self.capacity, marked, memory)

    def __repr__(self) -> str:
        marked = f", marked={self.marked}" if self.marked else ""
        memory = "" if self.memory is None else f", memory={self.memory!r}"
        return f"Buffer({list(self._packets)}, capacity={self.capacity}{marked}{memory})"

    # A buffer of unknown length, which proofs for every B use, has its own version of these three.

    _move_to: ClassVar[Any] = None

    def _size(self) -> int:
        return len(self._packets)

    def _emptied(self) -> "Buffer":
        return Buffer((), self.capacity)

    @staticmethod
    def _locate(index: int, size: int) -> int:
        index = as_index(index)
        if not -size <= index < size:
            raise IndexError(f"the buffer has no index {index}")
        return index % size
