"""The options of commands that run many sizes, and the running of them."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import InputError, InternalError, OutOfBudget
from .console import Exit, complain, progress_line
from .options import count

if TYPE_CHECKING:
    from ..sweep.job import Job, Outcome, Size

T = TypeVar("T")

_MOST_SIZES = 10_000


def add_sweep_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("many sizes")
    where = group.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=count, metavar="N", help="local processes (default: one for each core)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    group.add_argument(
        "--resume", metavar="FILE", help="keep finished sizes here, and skip those it has"
    )


def is_range(arguments: Namespace) -> bool:
    """Whether any of --B, --k and --C was written as a range or a list."""
    return any(getattr(getattr(arguments, name), "is_range", False) for name in "BkC")


def sizes_of(arguments: Namespace) -> "list[Size]":
    """Every combination of --B, --k and --C, with the last varying fastest."""
    from ..sweep.job import Size

    if (total := len(arguments.B) * len(arguments.k) * len(arguments.C)) > _MOST_SIZES:
        raise InputError(f"That is {total:,} sizes. Narrow the ranges to {_MOST_SIZES:,} at most.")
    return [Size(*size) for size in product(arguments.B, arguments.k, arguments.C)]


def require_here(arguments: Namespace, option: str) -> None:
    """Refuse an option that writes files as a size runs, unless every size runs here and now."""
    if arguments.scheduler is not None or arguments.resume is not None:
        raise InputError(
            f"{option} is written while a size runs here. Leave out --scheduler and --resume."
        )


def run_sizes(job: "Job[T]", sizes: "Sequence[Size]", arguments: Namespace) -> "list[Outcome[T]]":
    """Sweep as the options of `add_sweep_options` and `add_budget` say, with progress."""
    from ..budget import Budget
    from ..sweep.run import sweep

    with progress_line() as progress:
        budget = Budget(arguments.timeout, arguments.max_memory, progress)
        return sweep(
            job,
            sizes,
            budget,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            resume=arguments.resume,
        )


def fault_of(outcome: "Outcome[Any]") -> BaseException | None:
    """The error that stopped a size, unless it merely ran out."""
    return None if isinstance(outcome.error, OutOfBudget) else outcome.error


def raise_faults(outcomes: "Sequence[Outcome[Any]]") -> None:
    """Call this after printing: it ends the command with the gravest fault of any size."""
    faulty = [outcome for outcome in outcomes if fault_of(outcome)]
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


def remark(text: str) -> None:
    """Say something beside the results. It goes to stderr, which keeps JSON and CSV clean."""
    complain(text, Exit.OK)
