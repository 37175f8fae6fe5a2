"""Making a failing run shorter and plainer, one greedy edit at a time."""

from collections.abc import Sequence

from fifocheck.model.event import TICK, Event

from .runs import Runner


def _complexity(run: Sequence[Event]) -> tuple[int, ...]:
    choices = sum(event.opt_accepts + event.choice for event in run)
    labels = sum(event.value + event.port for event in run)
    return len(run), sum(event.work for event in run), labels, choices


class Shrinker:
    """`best` always fails. Effort is counted in events, so the outcome is the same everywhere."""

    def __init__(self, runner: Runner, failure: list[Event], effort: int) -> None:
        self.best = failure
        self._runner = runner
        self._works = runner.question.setting.works
        self._last_event = runner.events + max(effort, 100 * len(failure))

    def shrink(self) -> None:
        previous = None
        while previous is not self.best:
            previous = self.best
            self._skip_history()
            for event in dict.fromkeys(self.best):
                self._simplify([at for at, other in enumerate(self.best) if other == event])
            size = len(self.best)
            while size := size // 2:
                self._delete_stretches(size)
            if previous is self.best:
                for at in range(len(self.best)):
                    self._simplify([at])

    def _try(self, run: list[Event]) -> bool:
        """Adopt the run, cut at its first violation, if it fails and is simpler."""
        if self._runner.events > self._last_event:
            return False
        self._runner.budget.report(f"shrinking a counterexample of {len(self.best):,} events")
        failure = self._runner.play(run, len(run))
        if failure is None or _complexity(failure) >= _complexity(self.best):
            return False
        self.best = failure
        return True

    def _skip_history(self) -> None:
        """Replace the start of the run by one burst that loads what the policy held by then."""
        question, run = self._runner.question, self.best
        state, buffers = question.start(), []
        for event in run:
            self._runner.budget.check()
            buffers.append(state.policy)
            state = question.advance(state, event).state
        back = 1
        while (at := len(run) - back) > len(buffers[at]):
            for accepts in (False, True):
                if self._try([Event.of(held, accepts) for held in buffers[at].packets] + run[at:]):
                    return
            back = min(len(run), back + 1 + back // 4)

    def _delete_stretches(self, size: int) -> None:
        at, kept = 0, None
        while at < len(self.best):
            stretch = self.best[at : at + size]
            # Deleting the twin of the stretch just kept would give the same run again.
            if stretch == kept or not self._try(self.best[:at] + self.best[at + size :]):
                at, kept = at + size, stretch

    def _simplify(self, places: list[int]) -> None:
        """Replace these equal events, all at once, by the first plainer one that still fails."""
        if not places or places[0] >= len(self.best):
            return
        event, chosen = self.best[places[0]], set(places)
        for plainer in self._plainer(event):
            run = [plainer if at in chosen else other for at, other in enumerate(self.best)]
            if self._try(run) or (plainer.work < event.work and self._try_sooner(run, places[-1])):
                return

    def _try_sooner(self, run: list[Event], start: int) -> bool:
        """Less work takes fewer ticks: also leave out that many of those that follow."""
        saved = self.best[start].work - run[start].work
        ticks = [at for at in range(start, len(run) - 1) if run[at].work == TICK]
        gone = set(ticks[:saved])
        return bool(gone) and self._try([each for at, each in enumerate(run) if at not in gone])

    def _plainer(self, event: Event) -> list[Event]:
        plainer = [event._replace(opt_accepts=False), event._replace(choice=False)]
        if event.work != TICK:
            rank = self._works.index(event.work)
            ranks = sorted({lower for lower in (0, 1, 2, rank // 2, rank - 1) if 0 <= lower < rank})
            plainer = [event._replace(work=self._works[lower]) for lower in ranks] + plainer
            least = self._runner.question.setting.values[0]
            plainer += [event._replace(value=least), event._replace(port=0)]
        return [other for other in plainer if other != event]
