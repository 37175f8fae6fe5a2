"""Numbers and packets, as they are typed into a field."""

import re

from fifocheck.answers.trace import Trace
from fifocheck.formats.arrivals.inline import packet_parts
from fifocheck.formats.packets import shown
from fifocheck.model.event import Packet
from fifocheck.support.errors import InputError


def packet_question(trace: Trace, is_bounded: bool) -> str:
    """The sizes of a replay only describe its input. Those of a question bound it."""
    work = f", from 1 to {trace.k}" if is_bounded and trace.k else ""
    is_fixed = is_bounded and trace.k == 1
    parts = ["Its work is 1." if is_fixed else f"How many cycles of work does it need{work}?"]
    if trace.has_values:
        values = f": {_values(trace)}" if is_bounded else ""
        parts.append(f"Add v and its value{values}.")
    if trace.ports > 1:
        parts.append(f"Add p and its port, from 0 to {trace.ports - 1}.")
    if trace.packets:
        example = shown(trace, Packet(1, max(trace.values), trace.ports - 1)).full_name
        parts.append(f"For example: {example}")
    return "\n".join(parts)


def parse_packet(text: str, trace: Trace, is_bounded: bool, usual: Packet) -> Packet:
    """What the text leaves out is as in `usual`."""
    parts = packet_parts("".join(text.split()))
    work, value, port = (
        str(old) if new is None else new for new, old in zip(parts, usual, strict=True)
    )
    packet = Packet(
        parse_number(work, "The work", trace.k if is_bounded else None),
        parse_number(value, "The value"),
        parse_number(port, "The port", trace.ports - 1, least=0),
    )
    if is_bounded and packet.value not in trace.values:
        raise InputError(f"The value must be {_values(trace)}.")
    return packet


def _values(trace: Trace) -> str:
    return " or ".join(map(str, trace.values))


def parse_number(text: str, what: str, most: int | None = None, least: int = 1) -> int:
    digits = re.sub(r"(?<=\d),(?=\d{3}\b)", "", text.strip())
    number = int(digits) if digits.isdecimal() and len(digits) < 19 else -1
    if number >= least and (most is None or number <= most):
        return number
    bounds = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{what} must be a whole number {bounds}.")
