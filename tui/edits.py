"""What-if edits: each turns a trace's events and choices into others, and runs nothing."""

from attrs import evolve, frozen

from fifocheck.errors import InputError
from fifocheck.move import TICK
from fifocheck.policy import Policy
from fifocheck.question import Action

from .course import START, Course
from .definitions import Named


@frozen
class Edit:
    actions: tuple[Action, ...]
    loop: int | None
    moment: int
    """Where to stand afterwards."""
    switch: tuple[int, Named[Policy]] | None = None
    """A lane, and the policy that takes it over."""
    overrules_opt: bool = False


def add_event(course: Course, moment: int, work: int) -> Edit:
    """A tick goes after the current event. An arrival joins the current slot."""
    at = moment if work != TICK and course.is_tick(moment) else moment + 1
    loop = course.trace.loop
    actions = _actions(course)
    shifted = loop + 1 if loop is not None and at < loop else loop
    return Edit((*actions[:at], Action(work), *actions[at:]), shifted, at)


def remove_event(course: Course, moment: int) -> Edit:
    if moment == START:
        raise InputError("Step to the event that you want to remove.")
    actions, loop = _actions(course), course.trace.loop
    shifted = loop - 1 if loop is not None and moment < loop else loop
    return Edit((*actions[:moment], *actions[moment + 1 :]), shifted, moment)


def change_work(course: Course, moment: int, work: int) -> Edit:
    return _replace(course, moment, _action(course, moment)._replace(work=work))


def flip_opt(course: Course, moment: int) -> Edit:
    if course.opt is None:
        raise InputError("This trace has no OPT, so there is no choice to flip.")
    require_arrival(course, moment)
    move = course.move(course.opt, moment)
    if move.after.full and not move.accepted:
        raise InputError("OPT is full here, so it has no choice. Make it reject an earlier packet.")
    action = _action(course, moment)._replace(opt_accepts=not move.accepted)
    return evolve(_replace(course, moment, action), overrules_opt=True)


def flip_choice(course: Course, moment: int) -> Edit:
    if not course.trace.property_name:
        raise InputError("This trace has no property, so nothing is watched.")
    if moment == START:
        raise InputError("Step to the event at which the property should choose otherwise.")
    action = _action(course, moment)
    return _replace(course, moment, action._replace(choice=not action.choice))


def switch_policy(course: Course, moment: int, lane: int, policy: Named[Policy]) -> Edit:
    return Edit(_actions(course), course.trace.loop, moment, switch=(lane, policy))


def require_arrival(course: Course, moment: int) -> None:
    if not course.is_arrival(moment):
        raise InputError("This works on an arrival. Step to one with ↑ or ↓.")


def parse_number(text: str, what: str, most: int | None) -> int:
    digits = text.strip().replace(",", "") if "," in text[-4:-3] else text.strip()
    if digits.isdecimal() and len(digits) < 19 and 1 <= int(digits) <= (most or int(digits)):
        return int(digits)
    bounds = "of at least 1" if most is None else f"from 1 to {most:,}"
    raise InputError(f"{what} must be a whole number {bounds}.")


def _action(course: Course, moment: int) -> Action:
    accepted = course.opt is not None and course.move(course.opt, moment).accepted
    return Action(course.trace.events[moment], accepted, course.observation(moment).choice)


def _actions(course: Course) -> tuple[Action, ...]:
    return tuple(_action(course, moment) for moment in range(course.last + 1))


def _replace(course: Course, moment: int, action: Action) -> Edit:
    actions = _actions(course)
    return Edit((*actions[:moment], action, *actions[moment + 1 :]), course.trace.loop, moment)
