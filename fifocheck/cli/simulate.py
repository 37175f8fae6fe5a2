"""`fifocheck simulate`: policies on random ON-OFF traffic."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from fifocheck.engines.simulation.setting import MOST_WORK, SLOTS, SWITCH
from fifocheck.support.errors import InputError
from fifocheck.usercode import USUAL_POLICIES

from . import ranges
from .console import Exit, remark, show, show_json
from .options import (
    add_budget,
    add_extras,
    add_format,
    check_format_and_plot,
    completes,
    count,
    extras_of,
    sizes,
)

if TYPE_CHECKING:
    from fifocheck.formats.reports.simulation import Series
    from fifocheck.sweep.job import Size
    from fifocheck.sweep.outcome import Outcome


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "Example: fifocheck simulate --B 5 --k 1..40 --plot shares.png"
    policy = parser.add_argument(
        "--policy",
        action="append",
        help=f"a name or FILE.py:NAME; may be repeated (default: {', '.join(USUAL_POLICIES)})",
    )
    completes(policy, "Policy")
    _add_sizes(parser)
    add_extras(parser, served=False)
    _add_traffic(parser)
    add_format(parser, "how to print the table (default: text)")
    parser.add_argument("--plot", metavar="FILE", help="draw the shares as PNG, SVG or PDF")
    add_budget(parser)
    ranges.add_sweep_options(parser)


def _add_sizes(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("size", "B, k and C take a number, 2..5, or 2,4,8.")
    group.add_argument("--B", type=sizes, help="the packets that a buffer holds")
    group.add_argument("--k", type=sizes, help="work is uniform from 1 to this")
    group.add_argument("--C", type=sizes, help="the cores (default: 1)")
    group.add_argument(
        "--speedup", action="store_true", help="read C as C ticks of one core in each slot"
    )
    group.add_argument(
        "--paper", action="store_true", help="the sizes of the paper's nine panels; add --plot"
    )


def _add_traffic(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("traffic")
    group.add_argument(
        "--slots", type=count, default=SLOTS, metavar="N", help=f"in each run (default: {SLOTS})"
    )
    group.add_argument(
        "--runs", type=count, default=1, metavar="N", help="show the mean and spread of N runs"
    )
    group.add_argument(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="fixes the traffic and a policy's own random numbers (default: 0)",
    )
    for source, target in (("off", "on"), ("on", "off")):
        group.add_argument(
            f"--switch-{target}",
            type=_probability,
            default=SWITCH,
            metavar="P",
            help=f"the chance in a slot to go from {source.upper()} to {target.upper()} "
            f"(default: {SWITCH}; the paper gives none)",
        )


def _probability(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= 1:
            return abs(float(text))
    raise ArgumentTypeError(f"needs a probability from 0 to 1, such as 0.1, not {text!r}")


def run(arguments: Namespace) -> int:
    from fifocheck.api.calls import require_papers_model
    from fifocheck.sweep.job import Job, Size

    require_papers_model("simulate", extras_of(arguments))
    panels = _panels(arguments)
    _check_output(arguments, panels)
    names = ("slots", "seed", "switch_on", "switch_off", "runs", "speedup")
    settings = {name: getattr(arguments, name) for name in names}
    job = Job("simulate", arguments.policy or USUAL_POLICIES, settings)
    wanted = dict.fromkeys(Size(**size) for panel in panels for size in panel.sizes())
    outcomes = ranges.run_sizes(job, list(wanted) if arguments.paper else sorted(wanted), arguments)
    delivered = _report(outcomes, panels, settings, arguments)
    ranges.raise_faults(outcomes)
    return Exit.OK if delivered and not any(o.reason for o in outcomes) else Exit.UNDECIDED


def _panels(arguments: Namespace) -> "list[Series]":
    from fifocheck.formats.reports.simulation import PAPER_SERIES, as_series

    if arguments.paper:
        if arguments.B or arguments.k or arguments.C:
            raise InputError("--paper chooses the sizes. Leave out --B, --k and --C.")
        return list(PAPER_SERIES)
    if not (arguments.B and arguments.k):
        raise InputError("Give --B and --k, as in --B 5 --k 1..40, or give --paper.")
    if max(arguments.k) > MOST_WORK:
        raise InputError(f"--k can be at most {MOST_WORK:,}. Choose a smaller one.")
    arguments.C = arguments.C or sizes("1")
    return as_series([size.numbers for size in ranges.sizes_of(arguments)])


def _check_output(arguments: Namespace, panels: "list[Series]") -> None:
    from fifocheck.formats.reports.simulation import check_plot

    check_format_and_plot(arguments)
    if arguments.plot is not None:
        check_plot(panels, arguments.plot)
    elif arguments.paper and not (arguments.json or arguments.format):
        remark("This prints the figure's numbers. To draw it, add --plot FILE.")


def _report(
    outcomes: "list[Outcome]",
    panels: "list[Series]",
    settings: dict[str, Any],
    arguments: Namespace,
) -> bool:
    """False if a plot was asked for, and not saved."""
    from fifocheck.formats.reports import simulation

    rows = [row for outcome in outcomes for row in outcome.value or ()]
    if arguments.json:
        unfinished = [{**o.size.numbers, "reason": o.reason} for o in outcomes if o.reason]
        note = simulation.describe_traffic(settings)
        show_json({"results": rows, "unfinished": unfinished, "settings": settings, "note": note})
    elif rows:
        show(simulation.table(rows, settings, arguments.format or "text"))
        if arguments.format == "csv":
            remark(simulation.describe_traffic(settings))
    _name_unfinished(outcomes)
    if arguments.plot is None:
        return True
    if not rows:
        remark("No plot was saved.")
        return False
    return ranges.save_plot(
        lambda: simulation.plot(rows, panels, settings, arguments.plot), arguments
    )


def _name_unfinished(outcomes: "list[Outcome]") -> None:
    stopped: dict[str, list[Size]] = {}
    for outcome in outcomes:
        if outcome.reason and not outcome.fault:
            stopped.setdefault(outcome.reason, []).append(outcome.size)
    for reason, (first, *others) in stopped.items():
        more = f" and {len(others)} more of the {len(outcomes)} sizes" if others else ""
        remark(f"Not finished: {first}{more}. {reason}")
