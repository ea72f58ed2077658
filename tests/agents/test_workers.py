import subprocess
import sys
import threading

import pytest

from dimasa.agents.workers import Workers


def test_results_and_failures_come_back():
    with Workers(1) as workers:
        assert workers.submit(pow, 2, exp=3).result() == 8
        with pytest.raises(ZeroDivisionError):
            workers.submit(divmod, 1, 0).result()


def test_jobs_run_side_by_side_up_to_the_limit():
    barrier = threading.Barrier(3, timeout=60)
    with Workers(3) as workers:
        futures = [workers.submit(barrier.wait) for _ in range(3)]
        assert sorted(future.result() for future in futures) == [0, 1, 2]


def test_a_job_that_is_cancelled_in_the_queue_never_runs():
    release, ran = threading.Event(), []
    with Workers(1) as workers:
        workers.submit(release.wait)
        assert workers.submit(ran.append, "cancelled").cancel()
        release.set()
        workers.submit(ran.append, "kept").result()
    assert ran == ["kept"]


def test_threads_end_after_shutdown():
    with Workers(1) as workers:
        thread = workers.submit(threading.current_thread).result()
    thread.join(60)
    assert not thread.is_alive()


def test_exit_does_not_wait_for_a_job():
    program = """
from threading import Event
from dimasa.agents.workers import Workers
with Workers(1) as workers:
    workers.submit(Event().wait)
"""
    subprocess.run([sys.executable, "-P", "-c", program], check=True, timeout=120)
