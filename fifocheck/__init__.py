"""A model checker for packet-buffer policies.

The names below, `fifocheck.models` and `fifocheck.testing` are the public API. The rest may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .adversary import Adversary
    from .api import ratio, replay, verify
    from .buffer import Buffer
    from .construction import Construction
    from .errors import InputError, InternalError
    from .inputs import Inputs
    from .move import Move
    from .policy import Policy
    from .property import Property, State, Step, at_most
    from .result import Ratio, Result
    from .statement import Audit, Check, Statement
    from .trace import Trace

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
    "errors",
    "buffer",
    "move",
    "policy",
    "adversary",
    "inputs",
    "property",
    "construction",
    "statement",
    "result",
    "api",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in __all__:
            for home in _HOMES:
                if hasattr(module := import_module(f".{home}", __name__), name):
                    return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
