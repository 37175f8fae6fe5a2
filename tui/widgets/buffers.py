"""The buffers, each drawn as a row of packets: in boxes where they fit, else as text."""

from operator import attrgetter

from textual.content import Content
from textual.geometry import Size

from fifocheck.formats.fates import Fate
from fifocheck.formats.packets import HEAD, ShownPacket, packets_at
from fifocheck.formats.text import fill

from .ink import FATE_STYLES, QUIET, WATCHED_STYLE, fitted, free_places, ink, line, stacked
from .panels import MomentView

_WIDEST_BOX = len(Fate.PUSHED_OUT.word)
_WIDEST_NAME = 18
_MOST_PACKETS = 300
_ROWS_OF_OTHER_PANELS = 18
_PLAIN, _DOUBLE, _GONE = "╭╮╰╯─│", "╔╗╚╝═║", "╭╮╰╯╌╎"


class Buffers(MomentView):
    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._lines(width))

    def render(self) -> Content:
        return stacked(self._lines(self.size.width))

    def _lines(self, width: int) -> list[Content]:
        trace, lines = self.indexed.trace, []
        longest = max(line(lane.name).cell_length for lane in trace.lanes)
        gutter = min(longest, _WIDEST_NAME) + 1
        boxed_gutter = max(gutter, len("10/10 full "))
        inner = min(_WIDEST_BOX, (width - boxed_gutter) // (trace.B + 1) - 2)
        room = self.screen.size.height - _ROWS_OF_OTHER_PANELS >= 3 * len(trace.lanes)
        rows = {lane: packets_at(self.indexed, lane, self.moment) for lane in self.indexed.top_down}
        needed = max((len(packet.label) for row in rows.values() for packet in row), default=0)
        # Sized by k too, so that the drawing keeps its form from one event to the next.
        boxed = room and inner >= max(needed, 2 * len(str(trace.k or 9)) + 3)
        for lane, row in rows.items():
            if boxed:
                drawn = _boxes(row, self._free(row), inner)
            else:
                chips = fill(
                    _chips(row, self._free(row)), attrgetter("cell_length"), width - gutter
                )
                drawn = [Content().join(parts) for parts in chips]
            labels = self._labels(lane)[: len(drawn) if boxed else 1]
            labels += [Content()] * (len(drawn) - len(labels))
            size = boxed_gutter if boxed else gutter
            lines += [fitted(a, size - 1) + " " + b for a, b in zip(labels, drawn, strict=True)]
        return lines

    def _free(self, row: list[ShownPacket]) -> int:
        """The free places, less those that a packet on its way out is still drawn in."""
        return max(
            0, self.indexed.trace.B - sum(packet.fate is not Fate.REJECTED for packet in row)
        )

    def _labels(self, lane: int) -> list[Content]:
        after = self.indexed.move(lane, self.moment).after
        followed = lane == self.lane and len(self.indexed.policies) > 1
        return [
            line(self.indexed.trace.lanes[lane].name, "bold underline" if followed else "bold"),
            ink(f"{len(after)}/{after.capacity}" + (" full" if after.full else ""), QUIET),
            ink("draining" if after.marked else "", QUIET),
        ]


def _style(packet: ShownPacket) -> str:
    return WATCHED_STYLE if packet.watched else FATE_STYLES[packet.fate]


def _boxes(row: list[ShownPacket], free: int, inner: int) -> list[Content]:
    boxes = [_box(packet, inner) for packet in row]
    empty = [ink(text.center(inner + 2), QUIET) for text in ("", "·", "")]
    at = sum(packet.fate is not Fate.REJECTED for packet in row)
    boxes[at:at] = [empty] * free
    return [Content().join(parts) for parts in zip(*boxes, strict=True)]


def _box(packet: ShownPacket, inner: int) -> list[Content]:
    frame = _GONE if not packet.place else _DOUBLE if packet.marked else _PLAIN
    top_left, top_right, bottom_left, bottom_right, across, side = list(frame)
    title = f"{HEAD}head" if packet.place == 1 else "watched" if packet.watched else ""
    caption = packet.fate.word or ("marked" if packet.marked else "")

    def edge(word: str) -> str:
        return (word if len(word) <= inner else "").center(inner, across)

    return [
        ink(text, _style(packet))
        for text in (
            top_left + edge(title) + top_right,
            side + packet.label.center(inner) + side,
            bottom_left + edge(caption) + bottom_right,
        )
    ]


def _chips(row: list[ShownPacket], free: int) -> list[Content]:
    """Square brackets for packets in the buffer, round ones for those outside."""
    chips, skipped = [], 0
    for at, packet in enumerate(row):
        if at >= _MOST_PACKETS and packet.fate is Fate.WAITING and not packet.watched:
            skipped += 1
        elif packet.place:
            head = HEAD if packet.place == 1 else ""
            chips.append(ink(f"{head}[{packet.label}]", _style(packet)))
        else:
            chips.append(ink(f"({packet.label})", _style(packet)))
    if skipped:
        chips.append(ink(f" and {skipped:,} more", QUIET))
    return [*chips, ink(" ") + free_places(free)] if free else chips
