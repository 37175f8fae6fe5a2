"""A model checker for packet-buffer policies.

The names below, `fifocheck.models` and `fifocheck.testing` are the public API. The rest may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .answers.shown import Shown as _Shown

if TYPE_CHECKING:
    from .answers.result import Ratio, Result
    from .answers.statement import Audit, Check, Statement
    from .answers.trace import Trace
    from .api.measuring import ratio
    from .api.replaying import replay
    from .api.verifying import verify
    from .model.adversary import Adversary
    from .model.buffer import Buffer
    from .model.construction import Construction
    from .model.inputs import Inputs
    from .model.move import Move
    from .model.policy import Policy
    from .model.property import Property, State, Step, at_most
    from .support.errors import InputError, InternalError

__version__ = "0.1.0"
__all__ = [
    "Adversary",
    "Audit",
    "Buffer",
    "Check",
    "Construction",
    "InputError",
    "Inputs",
    "InternalError",
    "Move",
    "Policy",
    "Property",
    "Ratio",
    "Result",
    "State",
    "Statement",
    "Step",
    "Trace",
    "at_most",
    "ratio",
    "replay",
    "verify",
]

# Names load on first use, so that `fifocheck --help` pays for none of them.
_HOMES = (
    "support.errors",
    "model.buffer",
    "model.move",
    "model.policy",
    "model.adversary",
    "model.inputs",
    "model.property",
    "model.construction",
    "answers.statement",
    "answers.result",
    "answers.trace",
    "api.verifying",
    "api.measuring",
    "api.replaying",
)

# Answers print themselves, yet import no format: the formats are handed to them here.
_Shown.load_format = staticmethod(lambda name: import_module(f".formats.{name}", __name__))

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in __all__:
            for home in _HOMES:
                if hasattr(module := import_module(f".{home}", __name__), name):
                    return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
