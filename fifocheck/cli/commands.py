"""The commands and their options. No engine is imported, so --help and completion stay quick."""

import os
from argparse import SUPPRESS, Namespace
from collections.abc import Callable, Sequence

from fifocheck import __version__
from fifocheck.support.errors import InputError
from fifocheck.usercode import USUAL_POLICIES

from . import options
from .console import Exit
from .options import Parser, add, count, flag, one_number, sizes

Declare = Callable[[Parser], None]
COMMANDS: dict[str, tuple[str, Declare]] = {}
OUTPUTS = ("resume", "certificate", "plot", "pytest", "report", "save", "trace")
"""The options that name a file to write."""

_NAME = "a name from `fifocheck list`, or FILE.py:NAME"
_USUAL = f"(default: {', '.join(USUAL_POLICIES)})"
_FORMATS = ("text", "csv", "markdown", "latex")


def command(name: str, summary: str) -> Callable[[Declare], None]:
    """List the decorated function, which declares the options of a command."""
    return lambda declare: COMMANDS.update({name: (summary, declare)})


@command("list", "name the policies, properties and constructions")
def _list(parser: Parser) -> None:
    flag(parser, "--json", "print one JSON object")


@command("verify", "prove a property for every arrival sequence, or find a shortest counterexample")
def _verify(parser: Parser) -> None:
    parser.epilog = "Example: fifocheck verify lemma2 --B any --k any --policy mine.py:tail"
    add(parser, "property PROPERTY", _NAME, completes="Property")
    add(parser, "--policy", f"{_NAME} (default: lpo)", completes="Policy", default="lpo")
    _add_sizes(parser, ", or `any` for every B", ", or `any` for every k")
    _add_restrictions(parser)
    about = "default: auto, which explores if that fits and else tries the others"
    add(parser, "--engine", about, str.lower, choices=("auto", "explore", "z3", "both", "random"))
    add(parser, "--depth N", "search runs of at most N events", count)
    add(parser, "--seed", "for the random engine (default: 0)", int, default=0)
    flag(parser, "--no-reduce", "explore with no reductions")
    add(parser, "--smt2 DIR", "write Z3's proof obligations as SMT-LIB")
    add(parser, "--pytest FILE", "save a counterexample as a test")
    add(parser, "--report FILE", "save the proof as .md, .tex or .html")
    _add_trace(parser)
    _add_sweep(parser)


@command("ratio", "compute a policy's exact competitive ratio")
def _ratio(parser: Parser) -> None:
    parser.epilog = "Example: fifocheck ratio po lpo npo --B 2..6 --k 4 --format markdown"
    about = f"{_NAME}; give several to compare them"
    add(parser, "policy POLICY", about, completes="Policy", nargs="+")
    add(parser, "--against", "opt (the default) or a policy", completes="Policy", default="opt")
    _add_sizes(parser, ", or `any` for bounds that hold for every B")
    _add_restrictions(parser)
    add(parser, "--at-most RATIO", "exit 1 above this, such as 5/2 or 2.5", options.fraction)
    flag(parser, "--no-shortcut", "search the full product, and assume nothing")
    add(parser, "--save FILE.py", "with --B any, write the potential")
    add(parser, "--report FILE", "save the proof as .md, .tex or .html")
    _add_outputs_of_ratios(parser)


@command("best", "compute the best online FIFO policy, with a proof that none does better")
def _best(parser: Parser) -> None:
    parser.epilog = "Example: fifocheck best --B 3 --k 3 --save best.py"
    _add_sizes(parser)
    about = (
        "what a policy may drop: any packets at any event (the default), "
        "one for an arrival when full, or none"
    )
    families = ("any", "when-full", "non-push-out")
    add(parser, "--family", about, str.lower, choices=families, default="any")
    _add_restrictions(parser)
    add(parser, "--save FILE.py", "write the policy, as FILE.py:best")
    _add_outputs_of_ratios(parser)


@command("recheck", "check a certificate from ratio or best")
def _recheck(parser: Parser) -> None:
    add(parser, "certificate CERTIFICATE", "from `ratio` or `best`")
    for option, role in (("--policy", "the policy"), ("--against", "the rival policy")):
        add(parser, f"{option} FILE.py:NAME", f"{role}, if it is not built in", completes="Policy")
    _add_budget(parser)


@command("replay", "run policies side by side on given arrivals")
def _replay(parser: Parser) -> None:
    parser.epilog = 'Try: fifocheck replay "3 3 1 1; 1; ; 2x4" --B 2 --policy po --policy opt'
    about = (
        "a table with columns slot, work and optionally value, port and count; a saved "
        "trace (either may be gzipped); - for standard input; "
        'arrivals such as "1 1 2; 2; ; 3x4" (slots end at ";", and 3x4 is four packets '
        "of work 3; 1v5p0 has value 5 and port 0); or a construction's name"
    )
    add(parser, "source FILE", about)
    add(parser, "--B", "buffer size (default: a saved trace's)", count)
    add(parser, "--C", "cores (default: a saved trace's, else 1)", count)
    add(parser, "--k", "largest work, for a construction", count)
    about = f"a name, FILE.py:NAME, or opt for the offline optimum; give it once for each {_USUAL}"
    add(parser, "--policy", about, completes="Policy", action="append")
    add(parser, "--repeat N", "run a trace's loop N times", count)
    _add_extras(parser)
    _add_trace(parser)
    _add_budget(parser)


@command("tui", "step through a trace, or pick a property to check")
def _tui(parser: Parser) -> None:
    add(parser, "trace TRACE", "a file saved by --trace", nargs="?")
    about = "your own policy in the trace, for what-if edits (repeatable)"
    add(parser, "--policy FILE.py:NAME", about, completes="Policy", action="append", default=[])
    about = "your own property in the trace, likewise"
    add(parser, "--property FILE.py:NAME", about, completes="Property")


@command("audit", "check every statement of the paper")
def _audit(parser: Parser) -> None:
    about = "such as theorem3 (default: every statement)"
    add(parser, "ids ID", about, completes="Statement", nargs="*")
    add(parser, "--B", "with --k: check this size only", count)
    add(parser, "--k", "(default: sizes that show each finding)", count)
    _add_extras(parser, served=False)
    _add_budget(parser)


@command("simulate", "run policies on random ON-OFF traffic")
def _simulate(parser: Parser) -> None:
    from fifocheck.engines.simulation.parameters import SLOTS, SWITCH

    parser.epilog = "Example: fifocheck simulate --B 5 --k 1..40 --plot shares.png"
    about = f"a name or FILE.py:NAME; may be repeated {_USUAL}"
    add(parser, "--policy", about, completes="Policy", action="append")
    size = parser.add_argument_group("size", "B, k and C take a number, 2..5, or 2,4,8.")
    add(size, "--B", "the packets that a buffer holds", sizes)
    add(size, "--k", "work is uniform from 1 to this", sizes)
    add(size, "--C", "the cores (default: 1)", sizes)
    flag(size, "--speedup", "read C as C ticks of one core in each slot")
    flag(size, "--paper", "the sizes of the paper's nine panels; add --plot")
    _add_extras(parser, served=False)
    traffic = parser.add_argument_group("traffic")
    add(traffic, "--slots N", f"in each run (default: {SLOTS})", count, default=SLOTS)
    add(traffic, "--runs N", "show the mean and spread of N runs", count, default=1)
    about = "fixes the traffic and a policy's own random numbers (default: 0)"
    add(traffic, "--seed N", about, int, default=0)
    usual = f"(default: {SWITCH}; the paper gives none)"
    for option, change in (("--switch-on P", "OFF to ON"), ("--switch-off P", "ON to OFF")):
        about = f"the chance in a slot to go from {change} {usual}"
        add(traffic, option, about, float, default=SWITCH)
    add(parser, "--format", "how to print the table (default: text)", str.lower, choices=_FORMATS)
    add(parser, "--plot FILE", "draw the shares as PNG, SVG or PDF")
    _add_sweep(parser)


def _add_sizes(parser: Parser, any_B: str = "", any_k: str = "") -> None:
    """`any_B` and `any_k` say what `any` means, if the command takes it."""
    group = parser.add_argument_group("size", "Each takes a number, a range 2..5, or a list 2,4,8.")
    read = options.sizes_or_any if any_B else sizes
    add(group, "--B", f"the packets that a buffer holds{any_B}", read, required=True)
    about = f"the largest work of a packet{any_k} (with --values or --ports: 1 by default)"
    add(group, "--k", about, read)
    add(group, "--C", "the cores (default: 1)", sizes, default="1")
    _add_extras(parser)


def _add_extras(parser: Parser, served: bool = True) -> None:
    """A command that cannot serve these still reads them, so that it can say what can."""
    group = parser.add_argument_group("values, ports and OPT's size") if served else parser
    for usage, about, read in (
        ("--values LIST", "what a packet may be worth, such as 1,10", sizes),
        ("--ports N", "the FIFO queues that share the buffer, each with C cores", one_number),
        ("--opt-B N", "the packets that the rival holds (default: B)", one_number),
        ("--opt-C N", "the rival's cores (default: C)", one_number),
    ):
        add(group, usage, about if served else SUPPRESS, read)


def _add_restrictions(parser: Parser) -> None:
    add(parser, "--max-burst N", "at most N arrivals a slot", count)
    add(parser, "--works LIST", "only this work, such as 1,k", options.works)


def _add_outputs_of_ratios(parser: Parser) -> None:
    add(parser, "--certificate FILE", "save a proof for `recheck`")
    about = "print a table in this format (default for ranges: text)"
    add(parser, "--format", about, str.lower, choices=_FORMATS)
    add(parser, "--plot FILE", "draw the ratios as PNG, SVG or PDF")
    _add_trace(parser)
    _add_sweep(parser)


def _add_trace(parser: Parser) -> None:
    add(parser, "--trace FILE", "save the trace: FILE.itf.json, FILE.html, FILE.md or FILE.tex")
    flag(parser, "--tui", "step through the trace")


def _add_budget(parser: Parser) -> None:
    """What every command that computes takes."""
    flag(parser, "--json", "print one JSON object")
    add(parser, "--timeout SECONDS", "give up after this", options.seconds)
    add(parser, "--max-memory SIZE", "such as 4G (default: 60%% of what is free)")


def _add_sweep(parser: Parser) -> None:
    _add_budget(parser)
    group = parser.add_argument_group("many sizes")
    where = group.add_mutually_exclusive_group()
    add(where, "--jobs N", "cores to use, on one size or many (default: all)", count)
    add(where, "--scheduler ADDRESS", "run on this Dask cluster")
    add(group, "--resume FILE", "keep finished sizes here, and skip those it has")


def _parser(words: Sequence[str]) -> Parser:
    """It has the commands among `words` in full. If there is none, it has each one's summary."""
    parser = Parser(prog="fifocheck", description="A model checker for packet-buffer policies.")
    parser.epilog = "Try: fifocheck verify lemma2 --B 4 --k 6"
    parser.add_argument("--version", action="version", version=f"fifocheck {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    named = [name for name in COMMANDS if name in words]
    for name in named or COMMANDS:
        summary, declare = COMMANDS[name]
        subparser = commands.add_parser(name, help=summary, description=summary)
        if named:
            declare(subparser)
            subparser.set_defaults(command=name)
    return parser


def parse(words: Sequence[str]) -> Namespace:
    """An option that several commands share is None in the others. Help raises `SystemExit`."""
    if "_ARGCOMPLETE" in os.environ:
        import argcomplete

        argcomplete.autocomplete(_parser(os.environ.get("COMP_LINE", "").split()))
    if words and not words[0].startswith("-") and words[0] not in COMMANDS:
        from fifocheck.usercode.catalog import suggest

        hint = suggest(words[0], list(COMMANDS))
        raise InputError(f"Unknown command {words[0]!r}.{hint} See `fifocheck --help`.")
    parser = _parser(words[:1])
    shared = dict.fromkeys((*OUTPUTS, "format", "jobs", "policy", "scheduler", "smt2", "tui"))
    arguments = parser.parse_args(words, Namespace(**shared, words=words))
    if "command" not in arguments:
        parser.exit(Exit.BAD_INPUT, parser.format_help())
    return arguments
