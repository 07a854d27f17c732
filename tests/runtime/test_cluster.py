import itertools
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import duopoly
from processes import gone, posix

from finitegame import read_demand, sweep
from finitegame.errors import InputError
from finitegame.runtime import cluster as ours
from finitegame.runtime.workers import run_jobs


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .\.\[dask\]"):
        list(run_jobs(str, [1], scheduler="unused"))


def test_an_unreachable_scheduler_is_one_message_and_destroys_nothing(run, tmp_path):
    pytest.importorskip("distributed")
    (tmp_path / "a.csv").write_text("mine")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        command = "sweep example:duopoly --vary demand --values 4 -o a.csv --overwrite --scheduler"
        done = run(*command.split(), address, status=2)
    assert "cannot reach a Dask scheduler" in done.stderr and done.stderr.count("\n") == 1
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "mine"}


def test_a_malformed_address_is_one_message(run):
    pytest.importorskip("distributed")
    command = "sweep example:duopoly --vary demand --values 4 --scheduler foo://"
    assert "tcp://HOST:8786" in run(*command.split(), status=2).stderr


def local_cluster(folder, workers):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(folder),
    )


@posix
def test_a_cluster_that_loses_a_worker_gives_the_local_results(tmp_path, link):
    question = duopoly(), "demand", read_demand([1, 2, 3, 4, 4, 5, 6])
    local = sweep(*question, workers=2, output=tmp_path / "local.csv")
    with local_cluster(tmp_path, 2) as cluster:
        address, victim = cluster.scheduler_address, cluster.workers[0].pid
        link.show = lambda text: text.startswith("3 of") and os.kill(victim, signal.SIGKILL)
        remote = sweep(*question, scheduler=address, output=tmp_path / "remote.csv")
        assert gone(victim)

        def dies_once(mark):
            if not Path(mark).exists():
                Path(mark).touch()
                os._exit(1)
            return 1 // len(Path(mark).suffix)

        (tmp_path / "b").touch()
        results = dict(run_jobs(dies_once, [tmp_path / "a.x", tmp_path / "b"], scheduler=address))
    assert remote == local and local.complete and remote.year == local.year
    assert (tmp_path / "remote.csv").read_bytes() == (tmp_path / "local.csv").read_bytes()
    assert results[0] == 0 and results[1].message.startswith("ZeroDivisionError")


def test_a_scheduler_that_goes_away_is_one_error(tmp_path):
    with local_cluster(tmp_path, 1) as cluster:
        results = run_jobs(abs, itertools.count(), scheduler=cluster.scheduler_address)
        next(results)
    with pytest.raises(InputError, match="was lost"):
        list(results)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with local_cluster(tmp_path_factory.mktemp("dask"), 1) as cluster:
        yield cluster.scheduler_address


@pytest.mark.parametrize("name", ["Python", "Dask", "finitegame"])
def test_another_version_is_refused_before_any_job(address, monkeypatch, name):
    versions = ours._versions()
    monkeypatch.setattr(ours._Cluster, "submit", lambda *_: pytest.fail("a job was sent"))
    monkeypatch.setattr(ours, "_versions", lambda: versions | {name: "0.0"})
    message = f"the scheduler has {name} {versions[name]}, but this machine has {name} 0.0"
    with pytest.raises(InputError, match=message):
        list(run_jobs(abs, [1], scheduler=address))


def test_no_client_is_made_for_a_scheduler_of_another_dask(address, monkeypatch):
    versions = ours._versions()
    monkeypatch.setattr("distributed.Client", lambda *_, **__: pytest.fail("a Client was made"))
    monkeypatch.setattr(ours, "_versions", lambda: versions | {"Dask": "0.0"})
    with pytest.raises(InputError, match="the scheduler has Dask"):
        list(run_jobs(abs, [1], scheduler=address.removeprefix("tcp://")))


def test_a_worker_of_another_python_is_named(address, monkeypatch):
    from distributed import Client

    def get_versions(client, real=Client.get_versions):
        report = real(client)
        next(iter(report["workers"].values()))["packages"]["python"] = "3.9.1.final.0"
        return report

    monkeypatch.setattr(Client, "get_versions", get_versions)
    with pytest.raises(InputError, match=r"the worker at tcp://127.0.0.1:\d+ has Python 3.9,"):
        list(run_jobs(abs, [1], scheduler=address))


def test_a_worker_that_joined_unchecked_runs_no_foreign_code(address, monkeypatch, tmp_path):
    other = ours._versions() | {"Python": "0.0"}

    def unchecked(cluster):
        monkeypatch.setattr(ours, "_versions", lambda: other)

    monkeypatch.setattr(ours._Cluster, "_check_versions", unchecked)
    with pytest.raises(InputError, match="a worker has Python"):
        list(run_jobs(Path.touch, [tmp_path / "ran"], scheduler=address))
    assert not (tmp_path / "ran").exists()


def test_modules_beside_a_conjecture_travel_with_it(address, ask, tmp_path):
    (tmp_path / "study" / "tools").mkdir(parents=True)
    files = {
        "tools/__init__.py": "",
        "tools/sizes.py": "def size(market):\n    return market.capacity\n",
        "limits.py": "MOST = 12\n",
        "idea.py": "import limits\nfrom tools.sizes import size\n"
        "def small(market):\n    return size(market) < limits.MOST\n",
    }
    for name, text in files.items():
        (tmp_path / "study" / name).write_text(text)
    found = ask("hunt", "--conjecture", "study/idea.py:small", "--scheduler", address, status=1)
    assert found["failures"] == []


FREEZING = """
import itertools, os, signal, sys, threading
from finitegame.cli.output import working
from finitegame.errors import InputError
from finitegame.runtime import cluster
from finitegame.runtime.budget import Budget
from finitegame.runtime.workers import run_jobs

address, scheduler, ending = sys.argv[1:]
with working():
    results = run_jobs(abs, itertools.count(), scheduler=address)
    next(results)
    os.kill(int(scheduler), signal.SIGSTOP)
    cluster._ANSWER_SECONDS = 1 if ending == "time-out" else 600
    if ending == "ctrl-c":
        threading.Timer(1.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    try:
        with (budget := Budget(1.5 if ending == "time limit" else None)).guard():
            list(results)
        print(budget.stopped or "ended")
    except InputError as error:
        print(error)
"""


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """The address and the process of a scheduler that runs apart, and has one worker."""
    pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("apart")
    code = (
        "from distributed import LocalCluster\n"
        "cluster = LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol='tcp',"
        " host='127.0.0.1', dashboard_address='127.0.0.1:0', local_directory='.',"
        " scheduler_kwargs={'dashboard': False})\n"
        "print(cluster.scheduler_address, flush=True)\ninput()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], cwd=folder, **pipes) as process:
        try:
            yield process.stdout.readline().strip(), process
        finally:
            process.kill()


@posix
@pytest.mark.parametrize(
    ("ending", "said"),
    [("time-out", "has not answered"), ("ctrl-c", "ended"), ("time limit", "time limit reached")],
)
def test_a_frozen_scheduler_holds_nobody(scheduler, ending, said):
    address, process = scheduler
    command = [sys.executable, "-c", FREEZING, address, str(process.pid), ending]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=90)
    finally:
        process.send_signal(signal.SIGCONT)
    assert said in done.stdout and (done.returncode, done.stderr) == (0, "")


def test_a_server_that_accepts_and_says_nothing_is_given_up(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(ours, "_CONNECT_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"tcp://127.0.0.1:{mute.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            list(run_jobs(abs, [1], scheduler=address))
