"""A model checker for packet-buffer policies.

The names below, `fifocheck.models` and `fifocheck.testing` are the public API. The rest may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .answers.best import Best as Best
    from .answers.recheck import Recheck as Recheck
    from .answers.result import Ratio as Ratio
    from .answers.result import Result as Result
    from .answers.statement import Audit as Audit
    from .answers.statement import Check as Check
    from .answers.statement import Statement as Statement
    from .answers.trace import Trace as Trace
    from .api.questions import best as best
    from .api.questions import ratio as ratio
    from .api.questions import recheck as recheck
    from .api.questions import replay as replay
    from .api.questions import verify as verify
    from .model.adversary import Adversary as Adversary
    from .model.buffer import Buffer as Buffer
    from .model.competitive import competitive as competitive
    from .model.construction import Construction as Construction
    from .model.event import Packet as Packet
    from .model.harmonic import harmonic as harmonic
    from .model.inputs import Inputs as Inputs
    from .model.move import Move as Move
    from .model.policy import Policy as Policy
    from .model.property import Property as Property
    from .model.property import State as State
    from .model.property import Step as Step
    from .model.property import at_most as at_most
    from .support.errors import InputError as InputError
    from .support.errors import InternalError as InternalError
    from .sweep.rows import over_sizes as over_sizes
    from .sweep.simulating import simulate as simulate

__version__ = "0.1.0"

# A name loads its module on first use, so that `fifocheck --help` pays for none of them.
_EXPORTS = {
    "answers.best": ["Best"],
    "answers.recheck": ["Recheck"],
    "answers.result": ["Ratio", "Result"],
    "answers.statement": ["Audit", "Check", "Statement"],
    "answers.trace": ["Trace"],
    "api.questions": ["best", "ratio", "recheck", "replay", "verify"],
    "model.adversary": ["Adversary"],
    "model.buffer": ["Buffer"],
    "model.competitive": ["competitive"],
    "model.construction": ["Construction"],
    "model.event": ["Packet"],
    "model.harmonic": ["harmonic"],
    "model.inputs": ["Inputs"],
    "model.move": ["Move"],
    "model.policy": ["Policy"],
    "model.property": ["Property", "State", "Step", "at_most"],
    "support.errors": ["InputError", "InternalError"],
    "sweep.rows": ["over_sizes"],
    "sweep.simulating": ["simulate"],
}

if not TYPE_CHECKING:
    __all__ = sorted(name for names in _EXPORTS.values() for name in names)

    def __getattr__(name: str) -> object:
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(import_module(f".{module}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
