"""What comes of running a job at one size."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from attrs import evolve

from fifocheck.support.budget import Budget, hidden_lack_of_memory
from fifocheck.support.errors import InputError, InternalError, Limit, OutOfBudget
from fifocheck.support.process import prints_to_stderr

from .job import Job, Size


class Outcome(NamedTuple):
    """A size's answer, or else the error that stopped it."""

    size: Size
    value: Any = None
    error: BaseException | None = None
    reason: str = ""
    """Why the size is not finished: the error's text, or the answer's own reason."""
    limit: Limit | None = None
    """The limit that stopped it, if one did."""

    @property
    def fault(self) -> BaseException | None:
        """The error, unless the size merely ran out."""
        return None if isinstance(self.error, OutOfBudget) else self.error


def failure(size: Size, error: BaseException) -> Outcome:
    if cause := hidden_lack_of_memory(error):
        error = OutOfBudget(cause, Limit.MEMORY)
    limit = error.limit if isinstance(error, OutOfBudget) else None
    return Outcome(size, error=error, reason=str(error) or repr(error), limit=limit)


class Outcomes(list[Outcome]):
    def raise_faults(self) -> None:
        """Raise the gravest fault of any size, if there is one."""
        if not (faulty := [outcome for outcome in self if outcome.fault]):
            return
        gravest = min(faulty, key=lambda outcome: isinstance(outcome.error, InputError))
        assert gravest.error
        if len(self) == 1:
            raise gravest.error
        kind = InputError if isinstance(gravest.error, InputError) else InternalError
        raise kind(
            f"{len(faulty)} of {len(self)} sizes failed. At {gravest.size}:\n{gravest.reason}"
        )

    def answers(self, job: Job) -> list[Any]:
        """One for each size, even for one that was stopped. No two policies share a name."""
        answers = [job.unanswered(o.size, o.reason) if o.value is None else o.value for o in self]
        if job.compared == 1:
            return answers
        from fifocheck.engines.replay import distinct_names

        names = distinct_names([policy.name for policy in job.subjects()[:-1]])
        return [evolve(a, policy=names[o.size.policy]) for a, o in zip(answers, self, strict=True)]


@contextmanager
def running_users_code(budget: Budget) -> Iterator[None]:
    """Such code may print, or never end."""
    try:
        with prints_to_stderr(), budget.guard():
            yield
    except (OutOfBudget, MemoryError) as stop:
        raise OutOfBudget(budget.explain(stop), budget.limit) from None


def attempt(job: Job, size: Size, budget: Budget) -> Outcome:
    """Run one size in this process. What a policy prints stays out of the results."""
    try:
        with prints_to_stderr():
            value = job.run(size, budget)
    except (OutOfBudget, MemoryError) as stop:
        return failure(size, OutOfBudget(budget.explain(stop), budget.limit))
    except Exception as error:
        return failure(size, error)
    return Outcome(size, value, reason=job.unfinished(value), limit=budget.limit)
