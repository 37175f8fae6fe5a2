"""What `print` shows of each kind of answer."""

from fifocheck.answers.result import Ratio, Result
from fifocheck.answers.trace import Trace

from .reports.answer import describe
from .reports.slots import slot_table


def as_text(answer: Result | Ratio | Trace) -> str:
    return slot_table(answer) if isinstance(answer, Trace) else describe(answer)
