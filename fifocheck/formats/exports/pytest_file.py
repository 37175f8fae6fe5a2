"""A counterexample as a regression test."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from textwrap import TextWrapper, fill

from fifocheck.answers.trace import Trace
from fifocheck.model.event import Packet
from fifocheck.support.errors import InputError
from fifocheck.support.files import SIGNATURE, FilePath
from fifocheck.usercode.catalog import split_reference

_TEMPLATE = '''\
{signature}
"""Replays a run that fifocheck found against the current policy and property."""

{imports}{packet_import}from fifocheck.testing import assert_run

{here}PROPERTY = {property}
POLICY = {policy}

{restrictions}# {what} that arrives in each slot, and whether OPT accepts it.
ARRIVALS: list[list[{kind}]] = {arrivals}
OPT_ACCEPTS: list[list[bool]] = {opt_accepts}
# The events, counted from 1, at which the property's free choice is true.
CHOICES: list[int] = {choices}


def test_{name}() -> None:
{call}
'''


def pytest_source(
    trace: Trace, property_reference: str, policy_reference: str, folder: FilePath
) -> str:
    """A test file, to be saved in `folder`, that fails while this run breaks the property.

    A reference is a name, or FILE.py:NAME with the file relative to the working directory.
    """
    if not trace.property_name:
        raise InputError("No property ran along this trace, so it makes no test. Use verify.")
    uses_files = any(map(split_reference, (property_reference, policy_reference)))
    found_under = "; ".join(trace.restrictions)
    # A property may read k, so the largest work in the run will not do in its place.
    sizes = {"B": trace.B, "k": trace.k, "C": trace.C, **trace.extras}
    keywords = ", ".join(f"{name}={size}" for name, size in sizes.items())
    call = f"assert_run(PROPERTY, POLICY, ARRIVALS, OPT_ACCEPTS, {keywords}, choices=CHOICES)"
    words = re.findall("[a-z0-9]+", f"{trace.lanes[0].name} keeps {trace.property_name}".lower())
    return _TEMPLATE.format(
        signature=SIGNATURE,
        imports="from pathlib import Path\n\n" if uses_files else "",
        packet_import="from fifocheck import Packet\n" if trace.packets else "",
        here="HERE = Path(__file__).resolve().parent\n" if uses_files else "",
        property=_reference(property_reference, folder),
        policy=_reference(policy_reference, folder),
        restrictions=found_under and f"# Found under the restriction {_quoted(found_under)}.\n",
        what="Each Packet(work, value, port)" if trace.packets else "The work",
        kind="Packet" if trace.packets else "int",
        arrivals=_slots(trace.arrivals),
        opt_accepts=_slots(trace.opt_accepts),
        choices=[event for event, seen in enumerate(trace.observations, 1) if seen.choice],
        name="_".join(words),
        call=fill(call, 100, initial_indent=" " * 4, subsequent_indent=" " * 15),
    )


def _quoted(text: str) -> str:
    literal = repr(text)
    return literal if '"' in text else f'"{literal[1:-1]}"'


def _reference(reference: str, folder: FilePath) -> str:
    """An expression that names the same thing from any working directory."""
    parts = split_reference(reference)
    if parts is None:
        return _quoted(reference)
    home, file = os.path.split(os.path.expanduser(parts[0]))
    path = os.path.join(os.path.realpath(home), file)
    with suppress(ValueError):  # Windows has no relative path to another drive.
        path = os.path.relpath(path, os.path.realpath(os.path.expanduser(folder)))
    return f"str(HERE / {_quoted(path.replace(os.sep, '/'))}) + {_quoted(':' + parts[1])}"


def _slots(slots: Sequence[Sequence[int | Packet]]) -> str:
    listed = [re.sub(r"\w+=", "", str(slot)) for slot in slots]  # A `Packet` without its keywords.
    if len(flat := f"[{', '.join(listed)}]") <= 56:
        return flat
    wrapper = TextWrapper(88, initial_indent=" " * 4, subsequent_indent=" " * 5)
    return "\n".join(["[", *(wrapper.fill(f"{slot},") for slot in listed), "]"])
