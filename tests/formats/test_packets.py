from hypothesis import given
from hypothesis import strategies as st

from fifocheck import models
from fifocheck.formats.indexed import IndexedTrace
from fifocheck.formats.packets import Fate, packets_at
from fifocheck.model.event import Event
from fifocheck.model.policy import Policy
from fifocheck.tui.state.sentences import sentence
from fifocheck.usercode import catalog
from tests.tui.driving import run_of

events = st.lists(
    st.builds(lambda *fields: Event(*fields), st.integers(0, 3), st.booleans()),
    min_size=10,
    max_size=30,
)


@given(events, st.sampled_from([*catalog.offered(Policy, False)]), st.integers(1, 3))
def test_the_drawn_packets_account_for_the_buffer_before_and_after(events, policy, cores):
    prop = models.occupancy if policy.lazy else models.greedy
    indexed = IndexedTrace(run_of(events, prop, policy, B=3, C=cores))
    for lane in (0, 1):
        for moment, move in enumerate(indexed.trace.lanes[lane].moves):
            row = packets_at(indexed, lane, moment)
            old = [p.work for p in row if p.fate not in (Fate.ACCEPTED, Fate.REJECTED)]
            assert old == list(move.before)
            assert [p.work - (p.fate is Fate.SERVED) for p in row if p.place] == list(move.after)
            fates = [packet.fate for packet in row]
            assert fates.count(Fate.SENT) == move.sent
            assert fates.count(Fate.FLUSHED) == move.freed
            assert fates.count(Fate.PUSHED_OUT) == move.pushed_out
    for moment, move in enumerate(indexed.trace.lanes[0].moves):
        newly_marked = move.after.marked + min(move.sent, move.marked) > move.before.marked
        assert ("marks" in sentence(indexed, moment)) == newly_marked
