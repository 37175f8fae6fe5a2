"""The policies, adversaries and invariants of Kogan et al., arXiv:1204.5443v1."""

from .adversaries import enhanced_opt, opt
from .invariants import (
    drain_gain,
    greedy,
    lemma2,
    lemma2_literal,
    non_push_out,
    occupancy,
    occupancy_plain,
    stays_full,
    uncongested_gain,
    work_conserving,
)
from .policies import lpo, lpo_eager, lpo_p, npo, po, srpt

# In the order that `fifocheck list` shows.
__all__ = [  # noqa: RUF022
    "npo",
    "po",
    "lpo",
    "lpo_p",
    "lpo_eager",
    "srpt",
    "opt",
    "enhanced_opt",
    "lemma2",
    "lemma2_literal",
    "occupancy",
    "occupancy_plain",
    "drain_gain",
    "uncongested_gain",
    "stays_full",
    "greedy",
    "work_conserving",
    "non_push_out",
]
