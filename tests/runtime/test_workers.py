import itertools
import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from processes import eventually, gone, posix

from finitegame.errors import InputError, TooLargeError
from finitegame.runtime.budget import Budget
from finitegame.runtime.workers import Failure, run_jobs


@pytest.mark.parametrize("workers", [1, 2, None])
def test_a_job_that_raises_leaves_the_others(workers):
    results = dict(run_jobs(lambda x: print(x) or 6 // x, [3, 0, 2], workers=workers))
    assert results.pop(1).message.startswith("ZeroDivisionError")
    assert results == {0: 2, 2: 3}


def test_a_process_that_dies_costs_one_job():
    results = dict(run_jobs(lambda x: x if x % 2 else os._exit(3), range(6), workers=2))
    died = Failure("its process died (exit status 3)")
    assert results == {k: k if k % 2 else died for k in range(6)}


def test_what_cannot_travel_is_named():
    with pytest.raises(InputError, match="workers=1"):
        list(run_jobs(str, [threading.Lock()], workers=2))
    [(_, result)] = run_jobs(lambda _: threading.Lock(), [0], workers=2)
    assert "pickle" in result.message


def test_bad_options_are_refused():
    for options in ({"workers": 0}, {"workers": 1.5}, {"workers": 2, "scheduler": "x"}):
        with pytest.raises(InputError, match="workers"):
            run_jobs(str, [], **options)
    with pytest.raises(TooLargeError):
        run_jobs(str, [], workers=10**6)


def test_closing_ends_running_jobs_and_reads_few():
    jobs = itertools.count()
    results = run_jobs(lambda k: time.sleep(600) if k else os.getpid(), jobs, workers=2)
    _, pid = next(results)
    results.close()
    assert gone(pid) and next(jobs) == 2


@pytest.mark.parametrize("workers", [1, 2])
def test_an_interrupted_watcher_ends_endless_jobs(link, workers):
    results = run_jobs(abs, itertools.count(), workers=workers)
    next(results)
    link.interrupted = True
    assert list(results) == []


def test_ctrl_c_that_a_search_catches_still_ends_the_run():
    def search(job):
        with Budget().guard():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(run_jobs(search, range(3), workers=1))


def test_a_job_that_was_interrupted_in_a_worker_is_not_an_answer():
    def search(job):
        with Budget().guard():
            raise KeyboardInterrupt
        return "cut short"

    assert list(run_jobs(search, [0], workers=2)) == [(0, Failure("interrupted"))]


def test_a_worker_that_ctrl_c_reaches_goes_on():
    def job(number):
        signal.raise_signal(signal.SIGINT)  # a Windows console sends it to every process
        return number

    assert list(run_jobs(job, [7], workers=2)) == [(0, 7)]


def test_the_wait_for_a_job_ends_at_the_time_limit():
    budget = Budget(0.1)
    with budget.guard():
        list(run_jobs(time.sleep, [600], workers=2))
    assert budget.stopped == "time limit reached"


UNGUARDED = """
import os, pathlib, time
from finitegame.runtime.workers import run_jobs
from finitegame.cli.output import working
def wait(job):
    pathlib.Path(f"{os.getpid()}.pid").touch()
    time.sleep(600)
print("once")
with working():
    print(list(run_jobs(wait, range(9), workers=2)))
"""


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_unguarded_script_leaves_no_process(tmp_path, name):
    (tmp_path / "script.py").write_text(UNGUARDED)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    script = subprocess.Popen(
        [sys.executable, "-u", "script.py"], cwd=tmp_path, start_new_session=True, **pipes
    )
    try:
        eventually(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
    finally:
        os.killpg(script.pid, getattr(signal, name))
    assert script.communicate(timeout=60) == ("once\n" + "[]\n" * (name == "SIGINT"), "")
    eventually(lambda: all(gone(int(path.stem)) for path in tmp_path.glob("*.pid")))
