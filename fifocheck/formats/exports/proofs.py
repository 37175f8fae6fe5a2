"""A proof as a page or two for a co-author, and a potential as a model file."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from textwrap import fill, wrap
from typing import NamedTuple

from fifocheck.answers.result import Ratio, Result
from fifocheck.formats.html.markup import joined, page, tag
from fifocheck.formats.reports.answer import headline, worst_input
from fifocheck.formats.text import latex, markdown, one_line
from fifocheck.support.errors import InputError
from fifocheck.support.files import SIGNATURE, FilePath, write_atomically

_CODE_COLUMNS = 104
_MODEL = (
    "A buffer holds at most B packets, and a packet needs 1 to k cycles of work. An event is an "
    "arrival, or a tick in which each of C cores gives a cycle to one packet. OPT serves in FIFO "
    "order, never pushes out, and may accept or reject any arrival that fits."
)
_TRUSTED = [
    "That the code above says what was meant, and that its functions are pure.",
    "fifocheck's model of an event, and its tracer, which runs this same code on symbols.",
]
_TRUSTED_OF = {
    "explore": "The exhaustive search, its small compiler, and LLVM.",
    "z3": "The translation to SMT-LIB, and Z3. With --smt2, verify writes the obligations for "
    "another solver. Where a proof covers every B, or a B too large to write out, it also assumes "
    "fifocheck's list of facts about buffers, sums and harmonic numbers.",
    "ratio": "The search for the worst cycle. With --certificate, ratio saves a proof that recheck "
    "confirms without it.",
}
_PREAMBLE = r"""% Written by fifocheck. It needs no packages.
\documentclass{article}
\setlength{\textwidth}{6.5in}\setlength{\oddsidemargin}{0in}
\setlength{\textheight}{9.4in}\setlength{\topmargin}{-0.8in}
\setlength{\parindent}{0pt}\setlength{\parskip}{4pt}\sloppy
\begin{document}"""


class Section(NamedTuple):
    title: str
    paragraphs: Sequence[str] = ()
    items: Sequence[str] = ()
    code: str = ""


def check_report(path: FilePath) -> Callable[[str, list[Section]], str]:
    """Returns the writer that the file's name asks for."""
    writers = {".md": _as_markdown, ".tex": _as_latex, ".html": _as_html}
    if (suffix := os.path.splitext(path)[1].lower()) not in writers:
        raise InputError(f"Cannot tell the format of {path}. End its name in .md, .tex or .html.")
    return writers[suffix]


def save_report(
    answer: Result | Ratio, sources: Mapping[str, str], repeat: Section, path: FilePath
) -> None:
    """`sources` has the code of each subject, under its heading."""
    title = headline(answer) + (" holds" if isinstance(answer, Result) else "")
    sections = [own for own in _sections(answer, sources) if any(own[1:])]
    write_atomically(path, check_report(path)(title, [*sections, repeat]))


def save_potential(ratio: Ratio, path: FilePath) -> None:
    assert ratio.proof is not None
    about = fill(one_line(ratio.proof.theorem), 98, initial_indent="# ", subsequent_indent="# ")
    # The blank line keeps a name from being read as a declaration of the file's encoding.
    write_atomically(path, f"{SIGNATURE}\n\n{about}\n\n{ratio.model_file}")


def _sections(answer: Result | Ratio, sources: Mapping[str, str]) -> Iterator[Section]:
    proof = answer if isinstance(answer, Result) else answer.proof
    claims, checked, trusted = [], [], [*_TRUSTED]
    if isinstance(answer, Ratio):
        claims.append(f"{headline(answer)}.")
        slots = " ".join(f"{part}: {text}." for part, text in worst_input(answer))
        checked += [answer.method, slots and f"This input attains {answer.lower}. {slots}"]
        trusted += [_TRUSTED_OF["ratio"] if proof is None else "", answer.assumes]
    if proof is not None:
        claims += [proof.theorem, proof.statement]
        states = f"The search visited {proof.states:,} states." if proof.states else ""
        checked += [proof.covered, states, proof.evidence, *proof.notes]
        trusted += (_TRUSTED_OF[own] for own in ("explore", "z3") if proof.engine in (own, "both"))
    if answer.restrictions:
        claims.append(f"The input is restricted to: {'; '.join(answer.restrictions)}.")
    yield Section("Statement", [*filter(None, claims)])
    extras = " This proof is for the variant named in its title." if answer.extras else ""
    yield Section("Model", [_MODEL + extras])
    yield from (Section(title, code=code) for title, code in sources.items())
    if proof is not None:
        lead = "These hold in every reachable state. They were proved, not assumed."
        yield Section("Invariants", [lead if proof.invariants else "None."], [*proof.invariants])
    yield Section("What was checked", items=[*filter(None, checked)])
    yield Section("What is trusted", items=[*filter(None, trusted)])


def _as_markdown(title: str, sections: list[Section]) -> str:
    parts = [f"# {markdown(title)}"]
    for heading, paragraphs, items, code in sections:
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))])
        parts += [f"## {markdown(heading)}", *map(markdown, paragraphs)]
        parts.append("\n".join(f"- {markdown(item)}" for item in items))
        parts.append(code and "\n".join([fence, *_lines(code), fence]))
    return "\n\n".join(filter(None, parts)) + "\n"


def _as_html(title: str, sections: list[Section]) -> str:
    parts = [tag("h1", title, style="font-size: 1.4em")]
    for heading, paragraphs, items, code in sections:
        parts += [tag("h2", heading, style="font-size: 1.1em"), *(tag("p", p) for p in paragraphs)]
        parts += [tag("ul", *(tag("li", item) for item in items))] if items else []
        text = joined(*_lines(code), gap="\n")
        parts += [tag("pre", text, style="white-space: pre-wrap")] if code else []
    return page(title, tag("main", joined(*parts, gap="\n"), style="max-width: 56em"))


def _as_latex(title: str, sections: list[Section]) -> str:
    parts = [_PREAMBLE, rf"\section*{{{latex(title)}}}"]
    for heading, paragraphs, items, code in sections:
        parts += [rf"\subsection*{{{latex(heading)}}}", *map(_prose, paragraphs)]
        if items:
            listed = (rf"\item {_prose(item)}" for item in items)
            parts.append("\n".join([r"\begin{itemize}\itemsep0pt", *listed, r"\end{itemize}"]))
        if code:
            parts.append("\n".join([r"{\footnotesize\ttfamily\parskip0pt", *_typed(code), "}"]))
    return "\n\n".join([*parts, "\\end{document}\n"])


def _prose(text: str) -> str:
    return latex(text).replace("--", "-{}-")


def _typed(code: str) -> Iterator[str]:
    """Not `verbatim`, which the code itself could end."""

    def typed(mark: str) -> str:
        if not mark.isascii() or mark.isalnum() or mark in "().,:=+":
            return latex(mark)
        return {" ": "~", "'": r"\char13{}"}.get(mark, rf"\char{ord(mark)}{{}}")

    for line in _lines(code):
        for part in wrap(line, _CODE_COLUMNS, drop_whitespace=False) or [""]:
            yield rf"\mbox{{{''.join(map(typed, part))}}}\par"


def _lines(code: str) -> list[str]:
    return [one_line(line) for line in code.expandtabs(4).split("\n")]
