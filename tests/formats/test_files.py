import os
import sys

import pytest

import finitegame as fg
from finitegame.errors import InputError
from finitegame.formats.files import read_text, replacing, write_text

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links, pipes and permissions")


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_link_is_followed_and_permissions_are_kept(tmp_path, mode):
    real, link = tmp_path / "elsewhere" / "real", tmp_path / "link"
    real.parent.mkdir()
    link.symlink_to("elsewhere/real")
    write_text(link, "first")
    real.chmod(mode)
    with replacing(link) as temporary:
        assert not temporary.stat().st_mode & 0o077
        temporary.write_text("second")
    assert link.is_symlink() and real.read_text() == "second"
    assert real.stat().st_mode & 0o777 == mode


def test_a_new_file_gets_the_usual_permissions_and_may_have_a_long_name(tmp_path):
    usual, ours = tmp_path / "usual", tmp_path / ("x" * (100 if sys.platform == "win32" else 255))
    usual.write_text("")
    write_text(ours, "")
    assert ours.stat().st_mode == usual.stat().st_mode


def test_the_content_is_synced_before_the_rename(tmp_path, monkeypatch):
    path, seen = tmp_path / "a", []
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", lambda fd: seen.append((os.read(fd, 9), path.read_text())))
    write_text(path, "new")
    assert seen == [(b"new", "old")] and path.read_text() == "new"


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    path = tmp_path / "a"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]


@posix
def test_a_pipe_is_written_to_and_a_loop_of_links_is_refused(tmp_path):
    pipe, loop = tmp_path / "pipe", tmp_path / "loop"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_text(pipe, "through")
        assert reader.read() == "through" and pipe.is_fifo()
    loop.symlink_to(loop)
    with pytest.raises(InputError, match="cannot write"):
        write_text(loop, "")


@pytest.mark.parametrize("path", [None, 3, b"a", "a\0"])
def test_what_is_no_path_is_refused(path):
    for use in (read_text, lambda path: write_text(path, "")):
        with pytest.raises(InputError, match="file's name"):
            use(path)


@pytest.mark.parametrize("write", [fg.write_market, fg.write_nfg])
def test_arguments_in_the_wrong_order_are_named(write, tmp_path):
    with pytest.raises(fg.InputError, match=r"must be a (Market|Game), .* got str"):
        write(str(tmp_path / "out"), fg.read_market("example:duopoly"))
