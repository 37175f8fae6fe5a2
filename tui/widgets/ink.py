"""Styled text. All that is drawn goes through here, so users' text is never read as markup."""

from textual.content import Content

from fifocheck.formats.outline import Tone
from fifocheck.formats.packets import HEAD, MARKED, WATCHED, Fate
from fifocheck.formats.text import one_line

QUIET = "$foreground 65%"
GOOD, BAD, WARNING = "$text-success", "$text-error", "$text-warning"
CURSOR, REMARK = "bold reverse", f"bold {WARNING}"

FATE_STYLES = {
    Fate.WAITING: "",
    Fate.ACCEPTED: f"bold {GOOD}",
    Fate.REJECTED: f"bold {BAD}",
    Fate.PUSHED_OUT: f"bold {WARNING}",
    Fate.SERVED: "bold $text-primary",
    Fate.SENT: f"bold {GOOD}",
    Fate.FLUSHED: f"italic {QUIET}",
}
_COLOURS = {"good": "success", "bad": "error", "unsure": "warning", "plain": "primary"}
WATCHED_STYLE = "bold $text-accent"


def ink(text: str, style: str = "") -> Content:
    content = Content("\n".join(map(one_line, text.split("\n"))))
    return content.stylize(style) if style else content


def line(text: str, style: str = "") -> Content:
    """As `ink`, for a place with room for one line."""
    return ink(one_line(text), style)


def badge(text: str, tone: Tone) -> Content:
    return ink(f" {text} ", f"bold $text-{_COLOURS[tone]} on ${_COLOURS[tone]}-muted")


def fitted(content: Content, width: int) -> Content:
    """Cut or padded to exactly this width."""
    return content.truncate(width, ellipsis=True, pad=True)


def stacked(lines: list[Content]) -> Content:
    return Content("\n").join(lines)


def legend() -> Content:
    """Short enough for 80 columns."""
    fates = [fate for fate in Fate if fate is not Fate.WAITING]
    entries = [(HEAD, "head", ""), *((fate.value, fate.word, FATE_STYLES[fate]) for fate in fates)]
    entries += [(MARKED, "marked", ""), (WATCHED, "watched", WATCHED_STYLE)]
    return Content(" ").join(ink(sign, style) + ink(word, QUIET) for sign, word, style in entries)
