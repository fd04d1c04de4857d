import sys
from functools import partial

import pytest

from analysis import Label
from station.recorder import Writer
from station.recorder.supervisor import Supervisor
from station.store import SessionPlan
from tests.support import wait_until


def put(value, store):
    return store.labels.put(1, Label(0, 0, "note", value))


def test_labels_wait_in_order_while_the_store_is_locked(bench):
    bench.store.sessions.create(SessionPlan(subject="P01"))
    writer = Writer(bench.db)
    with bench.store.writing():
        futures = [writer.submit(partial(put, str(count))) for count in range(20)]
        assert "locked" in wait_until(lambda: writer.problem)
        assert not any(future.done() or future.cancel() for future in futures)
    writer.close()
    assert [(each.key, each.label.value) for each in bench.store.labels.history(1)] == [
        (future.result(), str(count)) for count, future in enumerate(futures)
    ]


def test_a_faulty_job_is_undone_and_does_not_stop_the_next(bench):
    bench.store.sessions.create(SessionPlan(subject="P01"))
    writer = Writer(bench.db)
    faulty = writer.submit(lambda store: (put("half", store), 1 / 0))
    writer.submit(partial(put, "whole"))
    writer.close()
    with pytest.raises(ZeroDivisionError):
        faulty.result()
    assert [label.value for label in bench.store.labels.current(1)] == ["whole"]


def test_a_silent_process_is_replaced(tmp_path):
    starts = tmp_path / "starts"
    hangs = f"import sys; print('x', end='', file=open({str(starts)!r}, 'a'), flush=True); sys.stdin.read()"
    supervisor = Supervisor([sys.executable, "-c", hangs])
    try:
        for count in (1, 2):
            supervisor.check(60)
            wait_until(lambda count=count: starts.exists() and starts.read_text() == "x" * count)
            supervisor.check(60)
            assert "it hung" in supervisor.problem
    finally:
        supervisor.stop()


def test_the_routine_goes_on_behind_a_job_that_cannot_be_written(bench):
    """It is the routine that packs the waiting samples, and so bounds their memory."""
    bench.store.sessions.create(SessionPlan(subject="P01"))
    turns = []
    writer = Writer(bench.db, lambda store: turns.append(store) or False)
    with bench.store.writing():
        writer.submit(partial(put, "stuck"))
        wait_until(lambda: writer.problem)
        turns.clear()
        wait_until(lambda: len(turns) >= 2)
    writer.close()
