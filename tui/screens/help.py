"""The help pages."""

from textual.content import Content

from fifocheck.formats.packets import FREE, HEAD, MARKED, WATCHED, Fate

from ..state.definitions import OpenTrace
from ..widgets.ink import FATE_STYLES, WATCHED_STYLE, ink, line, stacked

_MODEL = (
    "A buffer holds at most B packets, each needing 1 to k cycles of work. In a slot, packets "
    "arrive one by one. Then comes a tick: processing gives a cycle to at most C packets, and "
    "transmission sends those that are done. The policy decides as packets come. OPT, its rival, "
    "knows the future and may reject any packet."
)
_MOVING = {
    "↓ ↑  j k": "next or previous event",
    "→ ←  l h": "next or previous end of a slot",
    "Home End": "the start, or the last event",
    "g": "go to a slot",
    "v": "jump to the violation, or to where the loop begins",
    "Space": "play or pause",
    "Tab": "follow another policy in the timeline",
    "PgDn PgUp": "scroll, if the window is too small",
    "d": "dark or light theme",
    "n": "change the question",
    "Esc": "back to the answer in words",
    "q": "quit",
}
EDITING = {
    "a": "add an arrival to this slot",
    "t": "add a tick after this event",
    "c": "change this arrival's work, value or port",
    "x": "remove this event",
    "f": "flip OPT's choice to accept or reject",
    "w": "flip the property's free choice: watch this packet or not",
    "p": "switch the policy",
    "u": "undo",
    "s": "save as a trace, HTML, Markdown, LaTeX or a test",
}
_FATES = {
    Fate.ACCEPTED: ("+3", "accepted"),
    Fate.REJECTED: ("✗3", "rejected"),
    Fate.PUSHED_OUT: ("↑3", "pushed out"),
    Fate.SERVED: ("3→2", "served, in the processing phase"),
    Fate.SENT: ("✓1→0", "served, and sent in the transmission phase"),
    Fate.FLUSHED: ("~3", "flushed for free by an enhanced OPT"),
}
_SIGNS = {
    MARKED: "marked: a lazy policy has committed to send it",
    HEAD: "head of line",
    FREE: "a free place",
    "v5, p1": "a value of 5, and port 1, in a run that has values or ports",
}
_TIMELINE = {
    "+3, tick 2": "an arrival of work 3; the end of slot 2; ! is the violation",
    "held, sent": "packets in the buffer, and packets sent so far",
    "gain": "the value sent so far, in a run that has values",
    "W, M": "the total work in the buffer, and its largest packet",
    "lead": "how much more the rival has sent",
    "stage": "an iteration, or a drain while packets are marked",
    "↻ loop": "these slots can be repeated for ever",
    "other rows": "what the property remembers, under the names of its fields",
}
_PICKING = {
    "← →": "another question, unless you are typing in a field",
    "↓ ↑": "choose from a list",
    "Tab": "next field; under each list, type FILE.py:NAME for your own",
    "Enter": "ask the question; Esc cancels a long run",
    "d": "dark or light theme",
    "q, Esc": "quit",
}


def _entry(key: str, meaning: str, style: str = "bold") -> Content:
    return ink(f"{key:<11}", style) + ink(meaning)


def _section(heading: str, entries: dict[str, str]) -> list[Content]:
    return [ink(heading, "bold underline"), *map(_entry, entries, entries.values()), Content()]


def trace_help(opened: OpenTrace) -> Content:
    packets = _section("Packets", _SIGNS)
    packets[1:1] = [
        *(_entry(*entry, FATE_STYLES[fate]) for fate, entry in _FATES.items()),
        _entry(WATCHED, "watched: the packet that the property speaks of", WATCHED_STYLE),
    ]
    about = [_MODEL, opened.trace.statement, opened.property.value.note if opened.property else ""]
    return stacked(
        [
            *_section("Moving", _MOVING),
            *_section("What if", EDITING),
            *packets,
            *_section("Timeline", _TIMELINE),
            Content("\n\n").join(line(text) for text in about if text),
        ]
    )


def picker_help() -> Content:
    any_size = "To verify a property for every B or every k at once, type any as the value."
    more = (
        "The last row is optional: values such as 1,10, the number of ports that share the "
        "buffer, and a rival's own B and C. With values or ports, k is usually 1."
    )
    return stacked([*_section("Keys", _PICKING), ink(f"{_MODEL}\n\n{any_size}\n\n{more}")])
