"""Writes what `recheck` reads: the adversary's strategy, and the policy with its own proof."""

import hashlib
import json
from typing import Any

import numpy as np

from fifocheck.answers.best import Best
from fifocheck.model.inputs import Inputs
from fifocheck.support.files import FilePath, write_atomically

from .moves import MoveTable
from .strategy import Strategy
from .work_functions import WorkFunctions


def strategy_as_data(
    strategy: Strategy, functions: WorkFunctions, moves: MoveTable
) -> dict[str, Any]:
    rows, buffers = np.divmod(strategy.positions, moves.size)
    used, numbers = np.unique(rows, return_inverse=True)
    nodes = [
        {
            "buffer": list(moves.buffers[buffers[node]]),
            "opt": int(numbers[node]),
            "event": moves.events[strategy.letters[node]],
            "gain": int(strategy.opt_gains[node]),
            "potential": int(strategy.potential[node]),
            "replies": sorted(
                set(
                    zip(
                        strategy.successors[node].tolist(),
                        strategy.gains[node].tolist(),
                        strict=True,
                    )
                )
            ),
        }
        for node in range(len(buffers))
    ]
    return {
        "opt": [
            [(tuple(functions.buffers[held]), lag) for held, lag in functions.antichain(function)]
            for function in used
        ],
        "nodes": nodes,
    }


def write_certificate(
    path: FilePath, best: Best, inputs: Inputs, strategy: dict[str, Any], policy_proof: bytes
) -> None:
    """`policy_proof` is the certificate of the policy's own ratio."""
    document = {
        "format": "fifocheck-best-certificate",
        "version": 1,
        "family": best.family,
        "B": best.B,
        "k": best.k,
        "max_burst": inputs.max_burst,
        "works": inputs.works,
        "ratio": str(best.value),
        "base": best.base,
        "exceptions": [rule._asdict() for rule in best.rules],
        "upper": json.loads(policy_proof),
        "lower": strategy,
    }
    document["digest"] = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
    write_atomically(path, json.dumps(document, separators=(",", ":")) + "\n")
