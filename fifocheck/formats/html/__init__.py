"""Answers as HTML, for notebooks and for pages. It needs no script and no network."""

from fifocheck.answers.trace import Trace
from fifocheck.formats.grid import Grid
from fifocheck.formats.indexed import IndexedTrace
from fifocheck.formats.outline import Outline, Outlined, outline, outline_of_trace

from .drawing import draw
from .markup import Markup, fragment, joined, page, tag

_SLOTS_IN_A_NOTEBOOK = 24
_RULES_IN_A_NOTEBOOK = 40
_SLOTS_ON_A_PAGE = 1000


def as_html(answer: Outlined | Trace) -> str:
    """For a notebook's cell."""
    return str(_body(_outline(answer), _SLOTS_IN_A_NOTEBOOK, _RULES_IN_A_NOTEBOOK))


def as_page(answer: Outlined | Trace) -> str:
    """A whole file, which shows every rule, and more of a long trace."""
    parts = _outline(answer)
    return page(f"{parts.badge}: {parts.headline}", _body(parts, _SLOTS_ON_A_PAGE, None))


def _outline(answer: Outlined | Trace) -> Outline:
    return outline_of_trace(IndexedTrace(answer)) if isinstance(answer, Trace) else outline(answer)


def _body(parts: Outline, most_slots: int, most_rules: int | None) -> Markup:
    badge = tag("span", parts.badge, look=f"badge {parts.tone}")
    facts = [
        tag("tr", tag("th", label), tag("td", joined(*text.splitlines(), gap="<br>"), look="fact"))
        for label, text in parts.facts
    ]
    table = tag("table", tag("tbody", *facts), look="table")
    blocks = [tag("p", badge, " ", tag("strong", parts.headline)), table]
    if policy := parts.policy:
        blocks.append(tag("p", policy.caption))
        if policy.grid:
            blocks += [_rules(policy.grid, most_rules), tag("p", policy.legend, look="quiet")]
    if parts.caption:
        blocks.append(tag("p", parts.caption))
    if parts.trace:
        blocks.append(draw(parts.trace, most_slots))
    return fragment(*blocks)


def _rules(grid: Grid, most: int | None) -> Markup:
    head = tag("thead", tag("tr", *(tag("th", title) for title in grid.header)))
    rows = [tag("tr", *(tag("td", cell) for cell in row)) for row in grid.rows[:most]]
    if hidden := len(grid.rows) - len(rows):
        rest = f"… {hidden:,} more. The answer's attribute rules has them all."
        rows.append(tag("tr", tag("td", rest, colspan=len(grid.header))))
    return tag("table", head, tag("tbody", joined(*rows, gap="\n"), look="slot"), look="table")
