import threading
from contextlib import closing
from itertools import count, islice

import pytest

from tussis.basics.parallel.ordered import max_pending, ordered_map, read_ahead


def test_answers_keep_their_order_when_a_later_one_is_ready_first():
    second_is_done = threading.Event()

    def work(item):
        if item == 0:
            assert second_is_done.wait(60)
        second_is_done.set()
        return item

    assert list(ordered_map(work, range(9), workers=2)) == list(range(9))


@pytest.mark.parametrize("threads", [1, 3])
def test_an_endless_stream_is_read_only_so_far_ahead(threads):
    items = count()
    with closing(ordered_map(str, items, threads)) as answers:
        assert next(answers) == "0"
    assert next(items) <= max_pending(threads)


def test_an_error_arrives_after_what_came_before_it():
    items = read_ahead((6 // n for n in (1, 2, 0, 3)), depth=8)
    assert list(islice(items, 2)) == [6, 3]
    with pytest.raises(ZeroDivisionError):
        next(items)


def test_leaving_early_leaves_no_thread_behind():
    before = set(threading.enumerate())
    with closing(read_ahead(count(), depth=4)) as items:
        assert next(items) == 0
    assert set(threading.enumerate()) <= before
