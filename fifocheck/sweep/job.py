"""What a sweep runs, and what comes of it."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from contextlib import redirect_stdout
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from attrs import frozen

from fifocheck.model.adversary import Adversary
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, InternalError, Limit, OutOfBudget

T = TypeVar("T")
MOST_SIZES = 10_000
Subject = Policy | Property | Adversary


class Size(NamedTuple):
    B: Any
    """A number, or "any" for a job that can answer for every B."""
    k: int | Literal["any"]
    C: int

    def __str__(self) -> str:
        return f"B={self.B}, k={self.k}, C={self.C}"


@frozen
class Job(ABC, Generic[T]):
    """A computation that gives a `T` at any size.

    A subclass adds its settings as attrs fields of plain data. They travel to the workers, and
    a resume file is refused if one of them differs.
    """

    references: tuple[str, ...]
    """The policies and properties, as the user named them. On a cluster they point at copies."""

    @abstractmethod
    def subjects(self) -> tuple[Subject, ...]:
        """What each of `references` names."""

    @abstractmethod
    def run(self, size: Size, budget: Budget) -> T:
        """The answer at one size. It may raise `OutOfBudget` or `InputError`."""

    @abstractmethod
    def encode(self, value: T) -> Any:
        """The answer as JSON data."""

    @abstractmethod
    def decode(self, data: Any) -> T:
        """The inverse of `encode`."""

    def unfinished(self, value: T) -> str:
        """Why this answer is not final, or nothing if it is."""
        return ""

    def kin(self, size: Size) -> Hashable:
        """Sizes with the same kin are quicker in one process. By default each size is its own."""
        return size

    def upgrade(self, stored: dict[str, Any]) -> dict[str, Any]:
        """A resume file's settings, as this job reads them. They must then equal its own.

        A job fills in fields that older files lack, and renames values whose answers it accepts.
        """
        return stored


@frozen
class Outcome(Generic[T]):
    """A size's answer, or else the error that stopped it."""

    size: Size
    value: T | None = None
    error: BaseException | None = None
    reason: str = ""
    """Why the size is not finished: the error's text, or the answer's own reason."""
    limit: Limit | None = None
    """The limit that stopped it, if one did."""

    @property
    def fault(self) -> BaseException | None:
        """The error, unless the size merely ran out."""
        return None if isinstance(self.error, OutOfBudget) else self.error


def failure(size: Size, error: BaseException) -> Outcome[Any]:
    limit = error.limit if isinstance(error, OutOfBudget) else None
    return Outcome(size, error=error, reason=str(error) or repr(error), limit=limit)


def raise_faults(outcomes: Sequence[Outcome[Any]]) -> None:
    """Raise the gravest fault of any size, if there is one."""
    faulty = [outcome for outcome in outcomes if outcome.fault]
    if not faulty:
        return
    gravest = min(faulty, key=lambda outcome: isinstance(outcome.error, InputError))
    assert gravest.error
    if len(outcomes) == 1:
        raise gravest.error
    kind = InputError if isinstance(gravest.error, InputError) else InternalError
    raise kind(
        f"{len(faulty)} of {len(outcomes)} sizes failed. At {gravest.size}:\n{gravest.reason}"
    )


def load(job: Job[Any], budget: Budget) -> tuple[Subject, ...]:
    """Run the user's files, which may print, or never end."""
    try:
        with redirect_stdout(sys.stderr), budget.guard():
            return job.subjects()
    except OutOfBudget as stop:
        raise OutOfBudget(budget.explain(stop), budget.limit) from None


def attempt(job: Job[T], size: Size, budget: Budget) -> Outcome[T]:
    """Run one size in this process. What a policy prints stays out of the results."""
    try:
        with redirect_stdout(sys.stderr):
            value = job.run(size, budget)
    except (OutOfBudget, MemoryError) as stop:
        return failure(size, OutOfBudget(budget.explain(stop), budget.limit))
    except Exception as error:
        return failure(size, error)
    return Outcome(size, value, reason=job.unfinished(value), limit=budget.limit)
