"""A family of arrival sequences, one for each size."""

from collections.abc import Callable
from typing import Any

from attrs import field, frozen

from fifocheck.support.blame import ModelError
from fifocheck.support.errors import InputError, require_count

from .event import Packet
from .policy import is_function, is_name


@frozen
class Construction:
    """`build(B, k)` returns one list for each slot, of the work or the `Packet`s that arrive.

    It raises `InputError` at a size that it is not defined for.
    """

    name: str = field(validator=is_name)
    build: Callable[[int, int], list[list[Any]]] = field(validator=is_function)
    summary: str = ""

    def arrivals(self, B: int, k: int) -> list[list[Any]]:
        """Run `build`, and check its answer against the model."""
        size = (require_count("B", B), require_count("k", k))

        def situation() -> str:
            return f"construction {self.name}, at B={B}, k={k}"

        try:
            slots = self.build(B, k)
        except InputError as error:
            raise InputError(f"{self.name} is not defined at B={B}, k={k}. {error}") from None
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise ModelError(self.build, size, situation, error) from error
        if not (isinstance(slots, list) and all(_is_slot(slot, k) for slot in slots)):
            problem = f"must return a list of slots, each a list of work from 1 to {k}."
            raise ModelError(self.build, size, situation, lambda: problem)
        return slots


def _is_slot(slot: object, k: int) -> bool:
    if not isinstance(slot, list):
        return False
    works = (arrival.work if isinstance(arrival, Packet) else arrival for arrival in slot)
    return all(type(work) is int and 1 <= work <= k for work in works)
