"""What the file system and other programs may do to a sweep. Windows is simulated."""

import errno
import os
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest
from helpers import duopoly

import finitegame as fg
from finitegame.formats.files import OldFileWarning
from finitegame.sweeps import resume
from finitegame.sweeps import run as sweeping


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.csv"


@pytest.fixture
def sweep(out):
    return partial(fg.sweep, duopoly(), "demand", [3, 4], pure=True, output=out, workers=1)


@pytest.fixture
def excel(monkeypatch):
    """While Excel has a file open, Windows neither replaces nor removes it."""

    @contextmanager
    def holding(path):
        def refusing(real):
            def call(*paths):
                if Path(paths[-1]).name == path.name:
                    raise PermissionError(errno.EACCES, "Access is denied")
                return real(*paths)

            return call

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", refusing(os.replace))
            patch.setattr(os, "unlink", refusing(os.unlink))
            yield patch

    return holding


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_csv_that_is_open_for_a_while_catches_up(sweep, excel, out, link):
    with excel(out) as patch:
        link.show = lambda text: text.startswith("3 of") and patch.undo()
        assert sweep().complete
    assert len(out.read_text().splitlines()) == 5


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_csv_that_stays_open_loses_no_row(sweep, excel, out, monkeypatch, overwrite):
    if overwrite:
        out.write_text("an older study\n")
    with excel(out), pytest.raises(fg.InputError, match=r"rows are saved .* close any program"):
        sweep(overwrite=overwrite)
    monkeypatch.setattr(sweeping, "row_at", lambda *_: pytest.fail("computed again"))
    assert sweep().complete and len(out.read_text().splitlines()) == 5
    assert names(out.parent) == ["out.csv", "out.csv.resume"]


def test_a_users_rule_resumes_only_while_it_is_the_same(sweep):
    for _ in range(2):
        assert sweep(rules=fg.Rule("own", lambda offer, auction: offer.bid)).complete
    with pytest.raises(fg.InputError, match=r"other inputs \(rules\)"):
        sweep(rules=fg.Rule("own", lambda offer, auction: auction.price))


HOLDER = """
import pathlib, sys
from finitegame.sweeps.resume import _locked
with _locked(pathlib.Path(sys.argv[1])):
    print(flush=True)
    input()
"""


def test_another_process_holds_the_journal_until_it_is_killed(sweep, out):
    command = [sys.executable, "-c", HOLDER, f"{out}.resume"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        for _ in range(2):  # a refused run leaves the lock in place
            with pytest.raises(fg.InputError, match="another sweep"):
                sweep()
        other.kill()
    assert sweep().complete and names(out.parent) == ["out.csv", "out.csv.resume"]


def test_a_file_system_without_locks_serves(sweep, monkeypatch):
    def acquire(*_, **__):
        raise NotImplementedError

    monkeypatch.setattr(resume.FileLock, "acquire", acquire)
    assert sweep().complete


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and permissions")
def test_overwriting_keeps_a_link_and_the_permissions(sweep, out, tmp_path):
    real = tmp_path / "real.csv"
    real.write_text("old")
    real.chmod(0o640)
    out.symlink_to(real)
    sweep(overwrite=True)
    assert out.is_symlink() and real.stat().st_mode & 0o777 == 0o640
    assert len(real.read_text().splitlines()) == 5


@pytest.mark.parametrize(("output", "message"), [("absent/a.csv", "no folder"), (3, "`output=`")])
def test_a_bad_output_is_refused(sweep, tmp_path, monkeypatch, output, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(fg.InputError, match=message):
        sweep(output=output)
    assert names(tmp_path) == []


@pytest.mark.parametrize("zeros", [0, 30])
@pytest.mark.parametrize("length", [1, 9, 60, None])
def test_a_journal_torn_in_its_first_line_resumes(sweep, out, length, zeros):
    rows, saved = sweep().rows, Path(f"{out}.resume")
    table, heading = out.read_bytes(), saved.read_bytes().partition(b"\n")[0]
    out.unlink()
    saved.write_bytes(heading[:length] + bytes(zeros))
    assert sweep().rows == rows and out.read_bytes() == table
    assert saved.read_bytes().startswith(heading + b"\n")


def test_a_torn_heading_costs_no_file(sweep, out):
    out.write_text("my own figures")
    Path(f"{out}.resume").write_text("my own notes")
    with pytest.raises(fg.InputError, match="not a sweep's journal"):
        sweep()
    Path(f"{out}.resume").write_text('{"kind": "finitegame sweep", "for')
    with pytest.warns(OldFileWarning, match=r"kept as .*out\.csv\.1\.bak"):
        assert len(sweep().rows) == 4
    assert Path(f"{out}.1.bak").read_text() == "my own figures"
