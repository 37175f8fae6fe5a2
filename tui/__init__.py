"""The terminal app: step through a trace, ask "what if", or pick a property to check."""

import asyncio
import signal
from collections.abc import Sequence
from typing import TYPE_CHECKING

from fifocheck.answers.trace import Trace
from fifocheck.formats.outline import Outlined
from fifocheck.support.errors import InternalError

if TYPE_CHECKING:
    from .app import FifocheckApp


def browse(
    trace: Trace | None, subjects: Sequence[tuple[str, object]] = (), answer: Outlined | None = None
) -> None:
    """Show a trace, or with None the picker, until the user quits.

    `subjects` are the live things that the trace came from, each with what the user typed for it.
    `answer` is the one that the trace belongs to.
    """
    from .app import FifocheckApp

    app = FifocheckApp(trace, subjects, answer)
    if asyncio.run(_run(app)):
        raise KeyboardInterrupt
    if app.return_code:
        raise InternalError("The TUI stopped on the error above.")


async def _run(app: "FifocheckApp") -> bool | None:
    """A signal to end first lets the app restore the terminal, and then has its usual effect."""
    loop, received = asyncio.get_running_loop(), []

    def leave(number: int, frame: object) -> None:
        received.append(number)
        loop.call_soon_threadsafe(app.exit, True)

    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    usual = {
        number: signal.signal(number, leave)
        for number in endings
        if signal.getsignal(number) is not signal.SIG_IGN
    }
    try:
        return await app.run_async()
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
