"""Writes what `recheck` reads: the adversary's strategy, and the policy with its own proof."""

import hashlib
import json
from typing import Any

import numpy as np

from fifocheck.answers.best import Best
from fifocheck.model.inputs import Inputs
from fifocheck.support.files import FilePath, write_atomically

from .attack import Attack
from .board import Board
from .hindsight import Hindsight


def attack_as_data(attack: Attack, hindsight: Hindsight, board: Board) -> dict[str, Any]:
    functions, buffers = np.divmod(attack.positions, board.size)
    used, numbers = np.unique(functions, return_inverse=True)
    nodes = [
        {
            "buffer": list(board.buffers[buffers[node]]),
            "opt": int(numbers[node]),
            "event": board.events[attack.letters[node]],
            "gain": int(attack.gains[node]),
            "potential": int(attack.potential[node]),
            "replies": sorted(
                set(zip(attack.successors[node].tolist(), attack.sent[node].tolist(), strict=True))
            ),
        }
        for node in range(len(buffers))
    ]
    return {"opt": [hindsight.prospects(function) for function in used], "nodes": nodes}


def write_certificate(
    path: FilePath, best: Best, inputs: Inputs, attack: dict[str, Any], policy_proof: bytes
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
        "lower": attack,
    }
    document["digest"] = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
    write_atomically(path, json.dumps(document, separators=(",", ":")) + "\n")
