"""`fifocheck simulate`: policies on random ON-OFF traffic."""

from argparse import Namespace

from fifocheck.formats.reports.simulation import describe_traffic, plot, table
from fifocheck.sweep.simulating import plan_simulation, unfinished
from fifocheck.usercode import USUAL_POLICIES

from .console import Exit, remark, show, show_json
from .outputs import check_outputs, save_plot
from .running import run_sizes


def run(arguments: Namespace) -> Exit:
    job, sizes, panels = plan_simulation(arguments.policy or USUAL_POLICIES, vars(arguments))
    paper, path, settings = arguments.paper, arguments.plot, job.options
    check_outputs(arguments, job.references)
    if paper and not (path or arguments.json or arguments.format):
        remark("This prints the figure's numbers. To draw it, add --plot FILE.")
    outcomes = run_sizes(job, sizes if paper else sorted(sizes), arguments)
    rows = [row for outcome in outcomes for row in outcome.value or ()]
    stopped = [{**o.size.numbers, "reason": o.reason} for o in outcomes if o.reason]
    note = describe_traffic(settings)
    if arguments.json:
        show_json({"results": rows, "unfinished": stopped, "settings": settings, "note": note})
    elif rows:
        show(table(rows, settings, arguments.format or "text"))
        if arguments.format == "csv":
            remark(note)
    for sentence in unfinished(outcomes):
        remark(sentence)
    delivered = True
    if path is not None and rows:
        delivered = save_plot(lambda: plot(rows, panels, settings, path), arguments)
    elif path is not None:
        remark("No plot was saved.")
    outcomes.raise_faults()
    return Exit.OK if delivered and not stopped else Exit.UNDECIDED
