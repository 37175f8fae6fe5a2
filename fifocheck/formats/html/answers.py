"""An answer: its verdict, what that rests on, and its trace."""

from fifocheck.answers.trace import Trace
from fifocheck.formats.course import Course
from fifocheck.formats.outline import Outline, Outlined, outline, outline_of_trace

from .drawing import draw
from .markup import Markup, fragment, joined, page, tag

_SLOTS_IN_A_NOTEBOOK = 24
_SLOTS_ON_A_PAGE = 1000


def as_html(answer: object) -> str | None:
    """For a notebook. None for an answer that is shown only as text."""
    if not isinstance(answer, Outlined | Trace):
        return None
    return str(_body(_outline(answer), _SLOTS_IN_A_NOTEBOOK))


def as_page(answer: Outlined | Trace) -> str:
    """A whole file, which shows more of a long trace."""
    parts = _outline(answer)
    return page(f"{parts.badge}: {parts.headline}", _body(parts, _SLOTS_ON_A_PAGE))


def _outline(answer: Outlined | Trace) -> Outline:
    return outline_of_trace(Course(answer)) if isinstance(answer, Trace) else outline(answer)


def _body(parts: Outline, most_slots: int) -> Markup:
    badge = tag("span", parts.badge, look=f"badge {parts.tone}")
    facts = [
        tag("tr", tag("th", label), tag("td", joined(*text.splitlines(), gap="<br>"), look="fact"))
        for label, text in parts.facts
    ]
    blocks = [
        tag("p", badge, " ", tag("strong", parts.headline)),
        tag("table", tag("tbody", *facts), look="table"),
    ]
    if parts.caption:
        blocks.append(tag("p", parts.caption))
    if parts.trace:
        blocks.append(draw(parts.trace, most_slots))
    return fragment(*blocks)
