"""What `print` shows of each kind of answer."""

from fifocheck.answers.best import Best
from fifocheck.answers.result import Ratio, Result
from fifocheck.answers.trace import Trace

from .reports.answer import describe
from .reports.best import describe_best
from .reports.slots import slot_table


def as_text(answer: Result | Ratio | Best | Trace) -> str:
    if isinstance(answer, Best):
        return describe_best(answer)
    return slot_table(answer) if isinstance(answer, Trace) else describe(answer)
