"""Writes what `recheck` reads: the adversary's strategy, and the policy with its own proof."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from fifocheck.answers.best import Best
from fifocheck.model.inputs import Inputs
from fifocheck.support.files import FilePath, write_atomically

from .energy import EnergyGame
from .strategy import Strategy
from .work_functions import Integers

_BATCH = 2**12
_COMPACT = ",", ":"


def write_certificate(
    path: FilePath, best: Best, inputs: Inputs, game: EnergyGame, strategy: Strategy, upper: object
) -> None:
    """`upper` is the certificate of the policy's own ratio."""
    functions, moves = game.functions, game.moves
    used = np.unique(strategy.positions // moves.size)
    held = [moves.written(buffer) for buffer in functions.buffers]
    opt = [[(held[at], lag) for at, lag in functions.antichain(number)] for number in used]
    document = {
        "format": "fifocheck-best-certificate",
        "version": 2 if best.extras else 1,
        "family": best.family,
        "B": best.B,
        "k": best.k,
        **best.extras,
        "max_burst": inputs.max_burst,
        "works": inputs.works,
        "ratio": str(best.value),
        "base": best.base,
        "exceptions": [rule._asdict() for rule in best.rules],
        "upper": upper,
        "lower": {"opt": opt, "nodes": []},
    }
    # There may be millions of nodes, so they become text, and enter the digest, in batches.
    head, tail = json.dumps(document, sort_keys=True).split('"nodes": []')
    digest, texts = hashlib.sha256(f'{head}"nodes": ['.encode()), list[str]()
    for batch in _nodes(game, strategy, used):
        digest.update((", " * bool(texts) + json.dumps(batch, sort_keys=True)[1:-1]).encode())
        texts.append(json.dumps(batch, separators=_COMPACT)[1:-1])
        game.budget.check()
        game.budget.report(f"Writing the certificate: {_BATCH * len(texts):,} nodes")
    digest.update(f"]{tail}".encode())
    document["digest"] = digest.hexdigest()
    head, tail = json.dumps(document, separators=_COMPACT).split('"nodes":[]')
    game.budget.reserve(2 * sum(map(len, (head, *texts))))
    write_atomically(path, f'{head}"nodes":[{",".join(texts)}]{tail}\n')


def _nodes(game: EnergyGame, strategy: Strategy, used: Integers) -> Iterator[list[dict[str, Any]]]:
    moves = game.moves
    held = [moves.written(buffer) for buffer in moves.buffers]
    for start in range(0, len(strategy.positions), _BATCH):
        part = slice(start, start + _BATCH)
        functions, buffers = np.divmod(strategy.positions[part], moves.size)
        columns = strategy.letters, strategy.opt_gains, strategy.potential
        rest = (column[part].tolist() for column in (*columns, strategy.successors, strategy.gains))
        yield [
            {
                "buffer": held[buffer],
                "opt": opt,
                "event": moves.written_event(letter),
                "gain": gain,
                "potential": potential,
                "replies": sorted(set(zip(successors, gains, strict=True))),
            }
            for buffer, opt, letter, gain, potential, successors, gains in zip(
                buffers.tolist(), used.searchsorted(functions).tolist(), *rest, strict=True
            )
        ]
