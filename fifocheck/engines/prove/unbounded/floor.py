"""Which remembered integers must be bounded, for a potential to be bounded below at each size."""

from collections.abc import Iterator

from fifocheck.backend.symbolic.terms import BOOLEAN, Term, walk
from fifocheck.engines.prove.core.formulas import TRUE, all_of, any_of

from .names import Unknowns

Bounds = dict[Term, tuple[Term, Term]]
"""For each remembered integer, formulas that bound it below and above by the size alone."""


def bounded_below(root: Term, bounds: Bounds, unknowns: Unknowns) -> Term:
    """A formula under which the term is bounded below. At one size, buffers are finite."""
    keys = {node: key for key, node in unknowns.variables.items()}

    def beneath(node: Term) -> Iterator[Term]:
        for own in walk([node], set()):
            yield own
            for part in keys.get(own, ()):
                yield from beneath(part) if isinstance(part, Term) else ()

    def finite(node: Term) -> Term:
        return all_of(side for own in dict.fromkeys(beneath(node)) for side in bounds.get(own, ()))

    def on(node: Term, up: bool) -> Term:
        """The same for a bound above, or below."""
        op, args, key = node.op, node.args, keys.get(node, ("",))
        if node in bounds:
            return bounds[node][up]
        if key[0] == "sum":
            return all_of([finite(key[1]), on(key[2], up)])
        is_of_buffer = op == "entry" or key[0].startswith(("policy", "opt"))
        if op in BOOLEAN or is_of_buffer or (op == "harmonic" and not up):
            return TRUE
        if op in ("add", "sub", "ite"):
            return all_of([on(args[-2], up), on(args[-1], up != (op == "sub"))])
        if op in ("min", "max"):
            return (any_of if up == (op == "min") else all_of)(on(own, up) for own in args)
        if op in ("real", "over", "harmonic") or (op == "div" and args[1].op == "const"):
            return on(args[0], up)
        for factor, other in (args, args[::-1]) if op == "mul" else ():
            while factor.op in ("real", "over"):
                factor = factor.args[0]
            if factor.op == "const":
                return on(other, up == (factor.args[0] > 0))
        return finite(args[1] if op == "mod" else node)

    return on(root, False)
