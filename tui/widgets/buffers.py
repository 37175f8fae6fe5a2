"""The buffers, each queue drawn as a row of packets: in boxes where they fit, else as text."""

from operator import attrgetter

from textual.content import Content
from textual.geometry import Size

from fifocheck.formats.packets import FREE, HEAD, Fate, ShownPacket, packets_at, shown
from fifocheck.formats.text import fill
from fifocheck.model.event import Packet

from .ink import FATE_STYLES, QUIET, WATCHED_STYLE, fitted, ink, line, stacked
from .panels import MomentView

_WIDEST_BOX = len(Fate.PUSHED_OUT.word)
_WIDEST_NAME = 18
_MOST_PACKETS = 300
_MOST_EMPTY_PORTS = 8
_ROWS_OF_OTHER_PANELS = 18
_PLAIN, _DOUBLE, _GONE = "╭╮╰╯─│", "╔╗╚╝═║", "╭╮╰╯╌╎"


class Buffers(MomentView):
    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._lines(width))

    def render(self) -> Content:
        return stacked(self._lines(self.size.width))

    def _lines(self, width: int) -> list[Content]:
        trace, lines = self.indexed.trace, []
        rows = {lane: packets_at(self.indexed, lane, self.moment) for lane in self.indexed.top_down}
        longest = max(line(lane.name).cell_length for lane in trace.lanes)
        gutter = min(longest, _WIDEST_NAME) + 1
        wide_gutter = max(gutter, len("10/10 full "))
        tag = len(f"p{trace.ports - 1} ") if trace.ports > 1 else 0
        inner = self._box_width(rows, width - wide_gutter - tag)
        gutter = wide_gutter if inner or tag else gutter
        for lane, row in rows.items():
            # With several ports the free places belong to none, and only the label counts them.
            free, drawn = 0 if tag else self._free(lane, row), []
            for port, queue in self._queues(row).items():
                name, gap = ink(port.ljust(tag), QUIET), ink(" " * tag)
                if inner:
                    top, middle, bottom = _boxes(queue, free, inner)
                    drawn += [gap + top, name + middle, gap + bottom]
                    continue
                chips = fill(_chips(queue, free), attrgetter("cell_length"), width - gutter - tag)
                first, *rest = [Content().join(parts) for parts in chips] or [Content()]
                drawn += [name + first, *(gap + more for more in rest)]
            labels = self._labels(lane)[: len(drawn) if inner or tag else 1]
            labels += [Content()] * (len(drawn) - len(labels))
            lines += [fitted(a, gutter - 1) + " " + b for a, b in zip(labels, drawn, strict=True)]
        return lines

    def _box_width(self, rows: dict[int, list[ShownPacket]], width: int) -> int:
        """The room inside a box, or 0 if boxes do not fit."""
        trace = self.indexed.trace
        inner = min(_WIDEST_BOX, width // (max(self.indexed.capacities) + 1) - 2)
        needed = max((len(packet.label) for row in rows.values() for packet in row), default=0)
        # Sized by the setting too, so that the drawing keeps its form from one event to the next.
        usual = 2 * len(str(trace.k or 9)) + 3 + trace.has_values * len(f"v{max(trace.values)}")
        room = self.screen.size.height - _ROWS_OF_OTHER_PANELS >= 3 * len(rows) * trace.ports
        return inner if room and inner >= max(needed, usual) else 0

    def _queues(self, row: list[ShownPacket]) -> dict[str, list[ShownPacket]]:
        """Of many ports, only those that have a packet."""
        trace = self.indexed.trace
        listed = range(trace.ports if trace.ports <= _MOST_EMPTY_PORTS else 1)
        queues = {shown(trace, Packet(1, 1, port)).port: list[ShownPacket]() for port in listed}
        for packet in row:
            queues.setdefault(packet.port, []).append(packet)
        return queues

    def _free(self, lane: int, row: list[ShownPacket]) -> int:
        """The free places, less those that a packet on its way out is still drawn in."""
        taken = sum(packet.fate is not Fate.REJECTED for packet in row)
        return max(0, self.indexed.capacities[lane] - taken)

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


def _head(row: list[ShownPacket]) -> int:
    """The place of the queue's first packet after the event."""
    return min((packet.place for packet in row if packet.place), default=-1)


def _boxes(row: list[ShownPacket], free: int, inner: int) -> list[Content]:
    head = _head(row)
    boxes = [_box(packet, inner, packet.place == head) for packet in row]
    empty = [ink(text.center(inner + 2), QUIET) for text in ("", FREE, "")]
    at = sum(packet.fate is not Fate.REJECTED for packet in row)
    boxes[at:at] = [empty] * free
    return [Content().join(parts) for parts in zip(*boxes or [empty], strict=True)]


def _box(packet: ShownPacket, inner: int, is_head: bool) -> list[Content]:
    frame = _GONE if not packet.place else _DOUBLE if packet.marked else _PLAIN
    top_left, top_right, bottom_left, bottom_right, across, side = list(frame)
    title = f"{HEAD}head" if is_head else "watched" if packet.watched else ""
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
    chips, skipped, first = [], 0, _head(row)
    for at, packet in enumerate(row):
        if at >= _MOST_PACKETS and packet.fate is Fate.WAITING and not packet.watched:
            skipped += 1
        elif packet.place:
            head = HEAD if packet.place == first else ""
            chips.append(ink(f"{head}[{packet.label}]", _style(packet)))
        else:
            chips.append(ink(f"({packet.label})", _style(packet)))
    if skipped:
        chips.append(ink(f" and {skipped:,} more", QUIET))
    places = " ".join(FREE * free) if free <= 8 else f"{FREE} {free:,} free"
    return [*chips, ink(" ") + ink(places, QUIET)] if free else chips
