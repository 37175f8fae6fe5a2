"""The options of commands that run many sizes, and the running of them."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from fifocheck.support.errors import InputError
from fifocheck.support.files import require_writable

from .console import remark, show_json
from .options import OUTPUTS, add_extras, budget_of, count, sizes, sizes_or_any

if TYPE_CHECKING:
    from fifocheck.answers.result import Ratio, Result
    from fifocheck.answers.trace import Trace
    from fifocheck.sweep.job import Job, Size
    from fifocheck.sweep.outcome import Outcome, Outcomes


def add_sizes(parser: ArgumentParser, any_B: str = "", any_k: str = "") -> None:
    """`any_B` and `any_k` say what `any` means, if the command takes it."""
    group = parser.add_argument_group("size", "Each takes a number, a range 2..5, or a list 2,4,8.")
    read = sizes_or_any if any_B else sizes
    about_k = f"the largest work of a packet{any_k} (with --values or --ports: 1 by default)"
    group.add_argument(
        "--B", type=read, required=True, help=f"the packets that a buffer holds{any_B}"
    )
    group.add_argument("--k", type=read, help=about_k)
    group.add_argument("--C", type=sizes, default="1", help="the cores (default: 1)")
    add_extras(parser)


def add_sweep_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("many sizes")
    where = group.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=count, metavar="N", help="cores to use, on one size or many (default: all)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    group.add_argument(
        "--resume", metavar="FILE", help="keep finished sizes here, and skip those it has"
    )


def is_range(arguments: Namespace) -> bool:
    """Whether there are several policies, or any of --B, --k and --C is a range or a list."""
    ranged = any(getattr(getattr(arguments, name), "is_range", False) for name in "BkC")
    return ranged or compares(arguments)


def compares(arguments: Namespace) -> bool:
    return isinstance(policies := getattr(arguments, "policy", ""), list) and len(policies) > 1


def plan(command: str, arguments: Namespace, **more: object) -> "tuple[Job, list[Size]]":
    from fifocheck.model.inputs import Inputs
    from fifocheck.sweep import planning

    inputs = Inputs(max_burst=arguments.max_burst, works=arguments.works)
    return planning.plan(command, vars(arguments) | {"inputs": inputs} | more)


def require_one(arguments: Namespace, sizes: "Sequence[Size]", *options: str) -> None:
    for option in options:
        if getattr(arguments, option) is not None and len(sizes) > 1:
            raise InputError(f"--{option} is for one size and one policy. Give one of each.")


def require_here(arguments: Namespace, option: str) -> None:
    """Refuse an option that writes files as a size runs, unless every size runs here and now."""
    if arguments.scheduler is not None or arguments.resume is not None:
        raise InputError(
            f"{option} is written while a size runs here. Leave out --scheduler and --resume."
        )


def require_apart(arguments: Namespace, references: Sequence[str]) -> None:
    """Refuse to write one output over another, or over the user's own code."""
    taken: dict[str, str] = {}
    for option in OUTPUTS:
        if (path := getattr(arguments, option, None)) is not None:
            from fifocheck.usercode.sources import files_behind

            require_writable(path, files_behind(*references))
            other = taken.setdefault(os.path.realpath(os.path.expanduser(path)), option)
            if other != option:
                raise InputError(
                    f"--{option} {path}: that file is also given to --{other}. Choose another name."
                )


def run_sizes(job: "Job", sizes: "Sequence[Size]", arguments: Namespace) -> "Outcomes":
    """Sweep as the options say. If every size fails, there is only that to report."""
    from fifocheck.sweep.run import sweep

    require_apart(arguments, job.references)
    with budget_of(arguments) as budget:
        outcomes = sweep(
            job,
            sizes,
            budget,
            scheduler=arguments.scheduler,
            resume=arguments.resume,
            plotting=getattr(arguments, "plot", None) is not None,
        )
    if all(outcome.fault for outcome in outcomes):
        outcomes.raise_faults()
    return outcomes


def save_plot(draw: Callable[[], None], arguments: Namespace) -> bool:
    """Whether the budget allowed it."""
    from fifocheck.sweep.run import draw_within

    with budget_of(arguments) as budget:
        unsaved = draw_within(budget, draw)
    remark(unsaved or f"Saved the plot to {arguments.plot}.")
    return not unsaved


def show_answers_as_json(
    answers: "Sequence[Result | Ratio]", outcomes: "Sequence[Outcome]", arguments: Namespace
) -> None:
    objects = [
        answer.to_json() | ({"error": outcome.reason} if outcome.fault else {})
        for answer, outcome in zip(answers, outcomes, strict=True)
    ]
    show_json({"results": objects} if is_range(arguments) else objects[0])


def overall(verdicts: Sequence[str]) -> str:
    """The verdict on a range."""
    return next((v for v in ("refuted", "inconclusive", "holds") if v in verdicts), "vacuous")


def announce(trace: "Trace | None", noun: str, whence: str, arguments: Namespace) -> bool:
    """Whether there is a trace to save or open. Says which, or that there is none."""
    saving = arguments.trace is not None or getattr(arguments, "pytest", None) is not None
    if not (saving or arguments.tui):
        return False
    if trace is None:
        remark(f"There is no {noun}, so nothing was {'saved' if saving else 'opened'}.")
    elif is_range(arguments):
        remark(f"The {noun} is that of {whence}: B={trace.B}, k={trace.k}, C={trace.C}.")
    return trace is not None
