import pytest

from fifocheck import Buffer, InputError, Policy, Property
from fifocheck.models import lpo, lpo_eager, lpo_p, po, srpt


def test_a_buffer_is_an_immutable_sequence():
    buffer = Buffer([3, 1], 3)
    assert (list(buffer.accept(2)), list(buffer.drop(-1)), list(buffer)) == ([3, 1, 2], [3], [3, 1])
    assert (buffer.index(1), buffer[::-1], 3 in buffer, buffer.full) == (1, (1, 3), True, False)
    with pytest.raises(IndexError):
        buffer.drop(2)


def test_po_pushes_out_the_first_largest_and_only_for_a_smaller_packet():
    full = Buffer([2, 3, 3], 3)
    move = po.on_arrival(full, 1)
    assert (list(move.after), move.places, move.landed) == ([2, 3, 1], (1, 0, 2), 3)
    assert not po.on_arrival(full, 3).accepted


def test_a_finished_packet_leaves_wherever_it_stands():
    move = po.on_tick(Buffer([3, 1, 1], 3), cores=2)
    assert (list(move.after), move.sent, move.cycles) == ([2, 1], 1, (1, 2))


def test_lpo_marks_at_the_end_of_a_tick_and_arrivals_wait_behind_the_marks():
    marked = lpo.on_tick(Buffer([1, 2], 3)).after
    assert (list(marked), marked.marked) == ([1, 1], 2)
    move = lpo.on_tick(lpo.on_arrival(marked, 1).after, cores=3)
    assert (move.sent, move.drained, move.after.marked) == (2, True, 1)


def test_lpo_p_spares_the_packet_it_last_served():
    served = lpo_p.on_tick(Buffer([5, 3], 2, memory=0)).after
    assert list(lpo_p.on_arrival(served, 1).after) == [4, 1]


def test_lpo_eager_rejects_while_its_shadow_is_full():
    buffer = lpo_eager.on_arrival(lpo_eager.on_arrival(lpo_eager.start(2), 1).after, 3).after
    after_tick = lpo_eager.on_tick(buffer).after
    assert (list(after_tick), lpo_eager.on_arrival(after_tick, 3).accepted) == ([3], False)


def test_srpt_keeps_the_smallest_in_order():
    assert list(srpt.on_arrival(Buffer([1, 3, 4], 3), 2).after) == [1, 2, 3]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Policy(len, len), "name first"),
        (lambda: Policy("p", None), "must be a function"),
        (lambda: Policy("p", len, memory=[]), "immutable"),
        (lambda: Property("p", len, helpers=[1]), "list of functions"),
        (lambda: Property("p", len, adversary=po), "must be an Adversary"),
    ],
)
def test_arguments_are_checked_at_the_door(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_a_buffer_equals_a_list_or_a_tuple_of_its_packets():
    marked = Buffer((1, 2), 3, 1, "memory")
    assert (marked == [1, 2], (1, 2) == marked, marked != [1, 2]) == (True, True, False)  # noqa: SIM300
    assert marked not in ([1], [2, 1], (1, 2, 2), "12", None, Buffer((1, 2), 3))
