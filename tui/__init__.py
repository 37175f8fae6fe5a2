"""The terminal app: step through a trace, ask "what if", or pick a property to check."""

from collections.abc import Sequence

from fifocheck.answers.trace import Trace
from fifocheck.formats.outline import Outlined
from fifocheck.support.errors import InternalError


def browse(
    trace: Trace | None, subjects: Sequence[tuple[str, object]] = (), answer: Outlined | None = None
) -> None:
    """Show a trace, or with None the picker, until the user quits.

    `subjects` are the live things that the trace came from, each with what the user typed for it.
    `answer` is the one that the trace belongs to.
    """
    from .app import FifocheckApp

    app = FifocheckApp(trace, subjects, answer)
    if app.run():
        raise KeyboardInterrupt
    if app.return_code:
        raise InternalError("The TUI stopped on the error above.")
