"""The one place where files are read into text and written whole."""

import codecs
import os
import re
import secrets
import shutil
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TypeAlias

from finitegame.errors import FiniteGameError, InputError, TooLargeError, suggestion, wrong_type

PathLike: TypeAlias = str | os.PathLike[str]

MAX_FILE_BYTES = 100_000_000
EXAMPLE = "example:"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class OldFileWarning(UserWarning):
    """A file was there already: a copy of it was kept, or its work goes on as it was begun."""


def examples() -> dict[str, Path]:
    """The files that ship with finitegame, by name."""
    package = Path(__file__).parent.parent
    folder = package / "instances"
    if not folder.is_dir() or (package.parent / "pyproject.toml").is_file():
        folder = package.parent / "instances"  # a checkout keeps them at its top level
    return {path.stem: path for path in sorted(folder.iterdir()) if path.suffix != ".md"}


def file_name(path: PathLike, name: str = "the path") -> str:
    """The path as text. Anything else is refused, as the argument called `name`."""
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str):
        raise wrong_type(name, path, "a file's name, as a str or a pathlib.Path")
    if "\0" in text:
        raise InputError(f"{text!r} is not a file's name")
    return text


def locate(path: PathLike) -> Path:
    """The path itself, or the shipped file that `example:NAME` stands for."""
    text = file_name(path)
    if not text.startswith(EXAMPLE):
        return Path(text)
    name, known = text.removeprefix(EXAMPLE), examples()
    if name not in known:
        raise InputError(f"there is no example {name!r}; {suggestion(name, known)}")
    return known[name]


@contextmanager
def placed(place: object) -> Iterator[None]:
    """Put `place` in front of the message of any error of ours in the block."""
    try:
        yield
    except FiniteGameError as error:
        raise type(error)(f"{place}: {error}") from None


def read_bytes(path: PathLike) -> bytes:
    try:
        with locate(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(
            f"{path}: no such file; check the path, or see `finitegame examples`"
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise TooLargeError(f"{path}: the file is too large (limit: {MAX_FILE_BYTES:,} bytes)")
    return data


def read_text(path: PathLike) -> str:
    """A file's text. Bytes that are not Unicode are read as Windows-1252, with a warning."""
    data = read_bytes(path)
    try:
        text, guessed = decoded(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if guessed:
        warnings.warn(
            f"{path} is not UTF-8, so its names were read as Windows-1252; if they look wrong, "
            "save it as UTF-8.",
            UnicodeWarning,
            stacklevel=2,
        )
    return text


def decoded(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text with plain line ends, and whether its code page had to be guessed."""
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    start = data[:200]
    if known is None and 4 * start.count(0) > len(start):  # UTF-16 with no byte-order mark
        known = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text, guessed = data.decode(known or "utf-8"), False
    except LookupError:
        raise InputError(f"unknown encoding {known!r}; try utf-8, cp1252 or cp1250") from None
    except UnicodeError as error:
        if known is not None:
            raise InputError(f"not valid {known} text ({error}); save it as UTF-8") from None
        text, guessed = _from_windows(data), True
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text and re.search("[\x01-\x08]", text):
        raise InputError("this is not a text file; save it as UTF-8 text")
    return re.sub(r"\r{1,2}\n|\r", "\n", text.replace("\0", " ")), guessed


def _from_windows(data: bytes) -> str:
    """Windows-1252 throughout, or only for the stray bytes of a file that is mostly UTF-8."""
    valid = data.decode("utf-8", errors="ignore")
    stray = len(data) - len(valid.encode())
    if len(valid) - len(valid.encode("ascii", errors="ignore")) < stray:
        return data.decode("cp1252", errors="replace")
    escapes = {0xDC00 + b: bytes([b]).decode("cp1252", errors="replace") for b in range(128, 256)}
    return data.decode("utf-8", errors="surrogateescape").translate(escapes)


def check_writable(path: PathLike, what: str, *suffixes: str) -> None:
    """Refuse, before long work, a path to which a picture or a report could not be written."""
    target = Path(file_name(path))
    if target.suffix.lower() not in suffixes:
        endings = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}".removeprefix(" or ")
        raise InputError(f"{path}: the name of a {what} must end in {endings}")
    try:
        if not target.parent.is_dir():
            raise InputError(f"{path}: there is no folder {target.parent}; create it first")
        if target.is_dir():
            raise InputError(f"{path}: this is a folder; name a file for the {what}")
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary path that takes the place of `path` once the block has written it.

    A symbolic link is followed, and a file that exists keeps its permissions. The new content
    reaches the disk before the rename, so a power cut leaves the old file or the new one.
    """
    try:
        try:
            mode = os.stat(file_name(path)).st_mode
        except FileNotFoundError:
            mode = None
        if mode is not None and not stat.S_ISREG(mode):
            yield Path(path)  # a pipe or a device is written to, never replaced
            return
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".{secrets.token_hex(4)}{target.suffix[:10]}")
        temporary.touch(0o666 if mode is None else 0o600, exist_ok=False)
        try:
            yield temporary
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
            if mode is not None:
                with suppress(OSError):  # some file systems have no permissions
                    temporary.chmod(stat.S_IMODE(mode))
            temporary.replace(target)
        except BaseException:
            with suppress(OSError):
                temporary.chmod(0o600)  # Windows does not remove a read-only file
            temporary.unlink(missing_ok=True)
            raise
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None


def write_text(path: PathLike, text: str) -> None:
    """Write a UTF-8 file whole or not at all."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


def copy_beside(path: Path) -> Path | None:
    """Copy a file that is about to be replaced, if there is one, to the first free NAME.N.bak."""
    if not os.path.isfile(path):
        return None
    names = (Path(f"{path}.{number}.bak") for number in count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    with placed(f"cannot keep a copy of {path}, so it stays as it is"), replacing(copy) as new:
        new.chmod(path.stat().st_mode & 0o666 | 0o600)  # a private file's copy is private too
        shutil.copyfile(path, new)
    return copy
