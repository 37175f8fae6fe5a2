"""A paper's statement, the checks that test it, and what they find."""

import math
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeVar, get_args

from attrs import evolve, field, frozen

from fifocheck.model.policy import Policy, is_function, is_name
from fifocheck.support.blame import defined_at, is_own_file, raised_at
from fifocheck.support.errors import InputError, Limit, OutOfBudget, require_count
from fifocheck.support.words import for_caller

if TYPE_CHECKING:
    from .trace import Trace

T = TypeVar("T")
Count = int | Literal["any"]
Size = tuple[int, int]
Verdict = Literal["refuted", "inconclusive", "asymptotic", "holds", "vacuous"]
"""In order of precedence."""


@frozen
class Check:
    """The paper's figure beside the computed one, for one subject at one size."""

    subject: str
    B: Count
    k: Count
    verdict: Verdict | None
    """None for a figure that only illustrates, such as a construction's."""
    paper: str = field(default="", kw_only=True)
    computed: str = field(default="", kw_only=True)
    reason: str = field(default="", kw_only=True)
    """Why the verdict is vacuous or inconclusive, or why there is no figure."""
    assumes: str = field(default="", kw_only=True)
    """The outside result that the verdict or the figure rests on."""
    command: str = field(default="", kw_only=True)
    """The words after `fifocheck` that compute the figure, less --B and --k."""
    counterexample: "Trace | None" = field(default=None, kw_only=True)
    partial: bool = field(default=False, kw_only=True)
    """Whether it proves only a part of the statement. Its size is then not among the finding's."""


@frozen
class Statement:
    """`check(audit, B, k)` yields the checks at one size.

    With no size asked for, it runs at each of `sizes`, and `illustrate(audit)` may add more.
    """

    name: str = field(validator=is_name)
    text: str
    check: Callable[["Audit", int, int], Iterable[Check]] = field(validator=is_function)
    sizes: tuple[Size, ...] = field(converter=tuple[Size, ...], kw_only=True)
    illustrate: Callable[["Audit"], Iterable[Check]] | None = field(default=None, kw_only=True)
    note: str = field(default="", kw_only=True)


@frozen
class Finding:
    """A statement and its checks. A verdict speaks only of `sizes`."""

    statement: Statement
    checks: tuple[Check, ...]

    @property
    def verdict(self) -> Verdict:
        found = {check.verdict for check in self.checks}
        return next((verdict for verdict in get_args(Verdict) if verdict in found), "vacuous")

    @property
    def sizes(self) -> list[tuple[Count, Count]]:
        """Each (B, k) at which a check gave the finding's verdict."""
        deciding = (each for each in self.checks if each.verdict == self.verdict)
        return in_order((each.B, each.k) for each in deciding if not each.partial)

    @property
    def outright(self) -> bool:
        """Whether it is proved for every B and k."""
        return self.verdict == "holds" and ("any", "any") in self.sizes

    @property
    def complete(self) -> bool:
        """Whether no budget cut a check short."""
        return all(check.verdict != "inconclusive" for check in self.checks)


class Audit:
    """Checks statements within one budget, and computes nothing twice.

    `policies` puts others in the place of those that statements name: `{"lpo": mine}`.
    """

    def __init__(
        self,
        *,
        policies: Mapping[str, Policy] | None = None,
        timeout: float | None = None,
        max_memory: int | str | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        from fifocheck.support.budget import Budget  # Late: every command loads this file.

        self._policies = dict(policies or {})
        if not all(isinstance(policy, Policy) for policy in self._policies.values()):
            raise InputError('policies maps a name to a Policy, as in {"lpo": mine}.')
        self._budget = Budget(timeout, max_memory)
        self._turn = self._budget
        """The part of the budget after which the running statement must give way to the next."""
        self._progress = progress
        self._known: dict[Hashable, Any] = {}

    def run(self, statement: Statement, *, B: int | None = None, k: int | None = None) -> Finding:
        """Check one statement at this size, or at its own sizes."""
        if B is None and k is None:
            sizes, illustrate = statement.sizes, statement.illustrate
        elif B is None or k is None:
            raise InputError("Give both B and k to check one size, or neither.")
        else:
            sizes, illustrate = ((require_count("B", B), require_count("k", k)),), None
        checks = []
        for size in sizes:
            if self._progress:
                self._progress(f"checking {statement.name} at B={size[0]}, k={size[1]}")
            checks += self._collect(size, statement.check, *size)
        if illustrate and sizes:
            checks += self._collect(sizes[-1], illustrate)
        return Finding(statement, tuple(checks))

    def run_all(
        self, statements: Iterable[Statement], *, B: int | None = None, k: int | None = None
    ) -> Iterator[Finding]:
        """The findings in order. No statement can use up the time of the others.

        Each gets an equal share of the time that is left. One that needs more goes to the back
        of the queue, for what the quicker ones did not use.
        """
        queue = deque(dict.fromkeys(statements))
        unreported = queue.copy()
        found: dict[Statement, Finding] = {}
        while queue:
            for left in range(len(queue), 0, -1):
                statement = queue.popleft()
                if statement not in found or self._budget.remaining:
                    self._turn = turn = self._budget.part(self._budget.remaining / left)
                    try:
                        finding = self.run(statement, B=B, k=k)
                    finally:
                        self._turn = self._budget
                    found[statement] = max(finding, found.get(statement, finding), key=_decided)
                    if not (finding.complete or turn.remaining):
                        queue.append(statement)
                while unreported and unreported[0] not in queue:
                    yield found[unreported.popleft()]

    def _collect(
        self, size: Size, source: Callable[..., Iterable[Check]], *rest: int
    ) -> list[Check]:
        checks = []
        try:
            for check in source(self, *rest):
                if not isinstance(check, Check):
                    raise InputError(f"{defined_at(source)}: yield a Check, not {check!r}.")
                if check.verdict == "inconclusive" and not self._turn.remaining:
                    # An engine knows only the time that was left, not the limit that was set.
                    check = evolve(check, reason=for_caller(self._budget.time_reason()))
                checks.append(check)
        except (OutOfBudget, MemoryError) as stop:
            reason = for_caller(self._budget.explain(stop))
            checks.append(Check("not run", *size, "inconclusive", reason=reason))
        except Exception as error:
            if _came_through_fifocheck(error) or isinstance(error, InputError):
                raise
            raise InputError(f"{raised_at(error)}: the statement raised {error!r}") from error
        return checks

    def policy(self, usual: Policy) -> Policy:
        """The policy to check where a statement names this one."""
        return self._policies.get(usual.name, usual)

    def limits(self, reserve: int = 0) -> dict[str, Any]:
        """What is left of the budget, as keywords for `verify`, `ratio` and `replay`.

        If nothing is left, or not `reserve` more bytes, the check ends here as inconclusive.
        """
        budget = self._budget
        if not (left := self._turn.remaining):
            raise OutOfBudget(budget.time_reason(), Limit.TIME)
        budget.reserve(reserve)
        return {"timeout": budget.timeout and left, "max_memory": budget.max_memory}

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, or what it gave the last time that this audit asked for `key`."""
        known: T = self._known[key] if key in self._known else compute()
        # What the end of a turn cut short may be finished in a later one.
        if self._turn.remaining or not self._budget.remaining:
            self._known[key] = known
        return known


def in_order(sizes: Iterable[tuple[Count, Count]]) -> list[tuple[Count, Count]]:
    return sorted(set(sizes), key=lambda size: [math.inf if n == "any" else n for n in size])


def _decided(finding: Finding) -> int:
    return sum(check.verdict != "inconclusive" for check in finding.checks)


def _came_through_fifocheck(error: Exception) -> bool:
    from traceback import extract_tb

    return any(is_own_file(frame.filename) for frame in extract_tb(error.__traceback__)[1:])
