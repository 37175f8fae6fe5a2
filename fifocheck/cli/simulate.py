"""`fifocheck simulate`: policies on random ON-OFF traffic."""

from argparse import ArgumentParser, Namespace
from typing import Any

from fifocheck.engines.simulation.parameters import SLOTS, SWITCH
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
    sizes,
)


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
            type=float,
            default=SWITCH,
            metavar="P",
            help=f"the chance in a slot to go from {source.upper()} to {target.upper()} "
            f"(default: {SWITCH}; the paper gives none)",
        )


def run(arguments: Namespace) -> int:
    from fifocheck.api.calls import require_papers_model
    from fifocheck.formats.reports.simulation import plot
    from fifocheck.sweep.simulating import simulation_job, sizes_and_panels, unfinished

    require_papers_model("simulate", vars(arguments))
    check_format_and_plot(arguments)
    job = simulation_job(arguments.policy or USUAL_POLICIES, vars(arguments))
    paper, path = arguments.paper, arguments.plot
    wanted, panels = sizes_and_panels(arguments.B, arguments.k, arguments.C, paper, path)
    if paper and not (path or arguments.json or arguments.format):
        remark("This prints the figure's numbers. To draw it, add --plot FILE.")
    outcomes = ranges.run_sizes(job, wanted if paper else sorted(wanted), arguments)
    rows = [row for outcome in outcomes for row in outcome.value or ()]
    stopped = [{**o.size.numbers, "reason": o.reason} for o in outcomes if o.reason]
    _show(rows, stopped, job.options, arguments)
    for sentence in unfinished(outcomes):
        remark(sentence)
    delivered = True
    if path is not None and rows:
        delivered = ranges.save_plot(lambda: plot(rows, panels, job.options, path), arguments)
    elif path is not None:
        remark("No plot was saved.")
    outcomes.raise_faults()
    return Exit.OK if delivered and not stopped else Exit.UNDECIDED


def _show(rows: list[Any], stopped: object, settings: dict[str, Any], arguments: Namespace) -> None:
    from fifocheck.formats.reports.simulation import describe_traffic, table

    note = describe_traffic(settings)
    if arguments.json:
        show_json({"results": rows, "unfinished": stopped, "settings": settings, "note": note})
    elif rows:
        show(table(rows, settings, arguments.format or "text"))
        if arguments.format == "csv":
            remark(note)
