"""The best policy as an ordinary model file."""

import inspect
from textwrap import fill

from fifocheck.answers import amended
from fifocheck.answers.amended import Rule
from fifocheck.answers.best import Best
from fifocheck.formats.reports.best import action, caption, headline
from fifocheck.model.event import TICK
from fifocheck.support.files import SIGNATURE, FilePath, write_atomically

_FILE = '''\
{signature}
"""{about}
"""

from collections.abc import Iterable
from typing import NamedTuple

from fifocheck import Buffer, Policy
from fifocheck.models import {base}

TICK = {tick}


{rule}

# {caption}
EXCEPTIONS: list[Rule] = [{rules}]


{functions}

best = amend({base}, EXCEPTIONS, B={B}, k={k})
'''


def save_policy(best: Best, path: FilePath) -> None:
    about = f"{headline(best)}, and `best` attains it."
    if best.restrictions:
        about += f" That is for inputs with {'; '.join(best.restrictions)}."
    text = _FILE.format(
        signature=SIGNATURE,
        about=fill(about.replace("\\", "\\\\").replace('"', "'"), 96),
        base=best.base.replace("-", "_"),
        tick=TICK,
        rule=inspect.getsource(Rule),
        caption=caption(best),
        rules="".join(f"\n    {_line(rule)}" for rule in best.rules) + ("\n" if best.rules else ""),
        functions=f"{inspect.getsource(amended.carry_out)}\n\n{inspect.getsource(amended.amend)}",
        B=best.B,
        k=best.k,
    )
    write_atomically(path, text)


def _line(rule: Rule) -> str:
    named = {"drops": rule.drops, "when": rule.when, "remember": rule.remember}
    rest = ", ".join(f"{name}={value}" for name, value in named.items() if value is not None)
    event = "TICK" if rule.event == TICK else rule.event
    return f"Rule({rule.buffer}, {event}, {rest}),  # {action(rule)}"
