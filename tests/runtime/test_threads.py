import threading

import pytest

from hydroclass.runtime.threads import in_threads


@pytest.mark.parametrize("threads", [1, 2, 4])
@pytest.mark.parametrize("count", [0, 1, 3, 200])
def test_each_item_is_worked_once_and_the_results_are_in_order(threads, count):
    seen = []
    results = in_threads(threads, lambda a, b: seen.append(a) or a + b, range(count), range(count))
    assert (results, sorted(seen)) == (list(range(0, 2 * count, 2)), list(range(count)))


def test_two_threads_work_at_the_two_ends():
    meeting, seen = threading.Barrier(2, timeout=60), []
    in_threads(2, lambda item: (seen.append(item), meeting.wait()), range(4))
    assert (set(seen[:2]), set(seen[2:])) == ({0, 3}, {1, 2})


@pytest.mark.parametrize("failing", [0, 9])
def test_a_failure_in_either_thread_reaches_the_caller(failing):
    meeting = threading.Barrier(2, timeout=60)

    def work(item):
        if item in (0, 9):
            meeting.wait()
        if item == failing:
            raise ValueError(item)

    with pytest.raises(ValueError, match=str(failing)):
        in_threads(2, work, range(10))
