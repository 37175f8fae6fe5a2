"""From the arguments of a public function to the job that asks the same at many sizes."""

from collections.abc import Callable, Sequence
from typing import Any

from fifocheck.api.best import members_of, require_one_core
from fifocheck.engines.choice import choose_engine
from fifocheck.model.adversary import Adversary
from fifocheck.model.inputs import require_inputs
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.usercode.catalog import built_in

from .checking import Checking
from .job import Size
from .measuring import Measuring
from .optimising import Optimising
from .verifying import Verifying

Arguments = dict[str, Any]


def _verifying(given: Arguments, sizes: Sequence[Size]) -> Verifying:
    return Verifying(
        references_to(given["property"], given["policy"]),
        require_inputs(given["inputs"]),
        engine=choose_engine(given["engine"], any("any" in size for size in sizes), None),
        depth=given["depth"],
        seed=given["seed"],
        reduce=given["reduce"],
    )


def _measuring(given: Arguments, sizes: Sequence[Size]) -> Measuring:
    references = references_to(given["policy"], given["against"])
    return Measuring(references, require_inputs(given["inputs"]), shortcut=given["shortcut"])


def _optimising(given: Arguments, sizes: Sequence[Size]) -> Optimising:
    for size in sizes:
        require_one_core(size.C)
    family = given["family"]
    return Optimising(
        references_to(*members_of(family)), require_inputs(given["inputs"]), family=family
    )


JOBS: dict[str, Callable[[Arguments, Sequence[Size]], Checking[Any]]] = {
    "verify": _verifying,
    "ratio": _measuring,
    "best": _optimising,
}


def can_travel(job: Checking[Any]) -> bool:
    """Whether another process can find the same code. A copy of an object might act otherwise."""
    return all(isinstance(name, str) for name in job.references) and job.inputs.where is None


def references_to(*subjects: Any) -> tuple[Any, ...]:
    """A built-in goes by its name, which can travel. Any other object stands for itself."""
    return tuple(subject.name if _is_built_in(subject) else subject for subject in subjects)


def _is_built_in(subject: object) -> bool:
    if not isinstance(subject, Policy | Property | Adversary):
        return False
    return built_in(type(subject), subject.name) is subject
