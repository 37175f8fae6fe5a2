"""A model checker for packet-buffer policies.

The names below, `fifocheck.models` and `fifocheck.testing` are the public API. The rest may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .answers.best import Best
    from .answers.recheck import Recheck
    from .answers.result import Ratio, Result
    from .answers.statement import Audit, Check, Statement
    from .answers.trace import Trace
    from .api.best import best
    from .api.measuring import ratio
    from .api.rechecking import recheck
    from .api.replaying import replay
    from .api.verifying import verify
    from .model.adversary import Adversary
    from .model.buffer import Buffer
    from .model.competitive import competitive
    from .model.construction import Construction
    from .model.event import Packet
    from .model.harmonic import harmonic
    from .model.inputs import Inputs
    from .model.move import Move
    from .model.policy import Policy
    from .model.property import Property, State, Step, at_most
    from .support.errors import InputError, InternalError
    from .sweep.rows import over_sizes
    from .sweep.simulating import simulate

__version__ = "0.1.0"
__all__ = [
    "Adversary",
    "Audit",
    "Best",
    "Buffer",
    "Check",
    "Construction",
    "InputError",
    "Inputs",
    "InternalError",
    "Move",
    "Packet",
    "Policy",
    "Property",
    "Ratio",
    "Recheck",
    "Result",
    "State",
    "Statement",
    "Step",
    "Trace",
    "at_most",
    "best",
    "competitive",
    "harmonic",
    "over_sizes",
    "ratio",
    "recheck",
    "replay",
    "simulate",
    "verify",
]

# A name loads its home on first use, so that `fifocheck --help` pays for none of them.
_HOMES = {
    "Adversary": "model.adversary",
    "Audit": "answers.statement",
    "Best": "answers.best",
    "Buffer": "model.buffer",
    "Check": "answers.statement",
    "Construction": "model.construction",
    "InputError": "support.errors",
    "Inputs": "model.inputs",
    "InternalError": "support.errors",
    "Move": "model.move",
    "Packet": "model.event",
    "Policy": "model.policy",
    "Property": "model.property",
    "Ratio": "answers.result",
    "Recheck": "answers.recheck",
    "Result": "answers.result",
    "State": "model.property",
    "Statement": "answers.statement",
    "Step": "model.property",
    "Trace": "answers.trace",
    "at_most": "model.property",
    "best": "api.best",
    "competitive": "model.competitive",
    "harmonic": "model.harmonic",
    "over_sizes": "sweep.rows",
    "ratio": "api.measuring",
    "recheck": "api.rechecking",
    "replay": "api.replaying",
    "simulate": "sweep.simulating",
    "verify": "api.verifying",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(import_module(f".{_HOMES[name]}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
