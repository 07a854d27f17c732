"""A digest of what a user's function does, which is the same in every run of one program.

It covers the function's code and all that the code reaches by name: defaults, enclosed variables,
globals, and the user's other functions, classes and modules. It does not look further into an
installed library. Comments, line numbers and the name of the file do not count, nor does what the
function reads from a file when it is called. Another version of Python gives another digest.
"""

import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from types import CodeType, FunctionType, ModuleType
from typing import Any

_LIBRARIES = tuple(map(sysconfig.get_paths().__getitem__, ("stdlib", "purelib", "platlib")))
_PLAIN = (type(None), bool, int, float, complex, str, bytes, type(Ellipsis))
_BOOKKEEPING = {"__dict__", "__weakref__", "__module__", "__firstlineno__", "_abc_impl"}


def fingerprint(subject: object) -> str:
    """Sixty-four hexadecimal digits.

    >>> fingerprint(lambda x: x / 3) == fingerprint(lambda x: x / 3) != fingerprint(lambda x: x / 4)
    True
    """
    return _digest(subject, {})


def _digest(subject: object, seen: dict[int, tuple[object, str]]) -> str:
    """`seen` holds on to each object, so that no other can take its `id`."""
    if type(subject) in _PLAIN:
        text = hex(subject) if type(subject) is int else repr(subject)
        return sha256(text.encode(errors="backslashreplace")).hexdigest()
    if id(subject) not in seen:
        seen[id(subject)] = subject, "itself"
        parts = [_digest(part, seen) for part in _parts(subject)]
        parts = sorted(parts) if isinstance(subject, set | frozenset) else parts
        seen[id(subject)] = subject, sha256(f"{type(subject).__name__}{parts}".encode()).hexdigest()
    return seen[id(subject)][1]


def _parts(subject: Any) -> Iterator[object]:
    if type(subject) in (tuple, list) or isinstance(subject, set | frozenset):
        yield from subject
    elif isinstance(subject, CodeType):
        yield from (subject.co_code, subject.co_consts, subject.co_names, subject.co_varnames)
    elif isinstance(subject, ModuleType):
        yield subject.__name__
    elif isinstance(subject, FunctionType):
        yield from _of_function(subject)
    elif isinstance(subject, type):
        yield subject.__qualname__
        if not _is_library(subject.__module__):
            yield subject.__bases__
            yield from (pair for pair in vars(subject).items() if pair[0] not in _BOOKKEEPING)
    elif isinstance(subject, property):
        yield subject.fget
    elif hasattr(type(subject), "__get__") and hasattr(subject, "__wrapped__"):
        yield subject.__wrapped__  # a cached function, or a static or class method
    else:
        yield type(subject)
        with suppress(Exception):  # what cannot be pickled, such as an open file, has only a type
            recipe = subject.__reduce_ex__(4)
            yield [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _of_function(function: FunctionType) -> Iterator[object]:
    # A library's function may still enclose the user's, as a decorator's wrapper does.
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # the cell is empty
            yield cell.cell_contents
    yield function.__code__, function.__defaults__, function.__kwdefaults__
    if _is_library(function.__module__):
        return
    names, spaces = sorted(_names(function.__code__)), [function.__globals__]
    for space in spaces:
        for name in filter(space.__contains__, names):
            yield name, (found := space[name])
            own_module = isinstance(found, ModuleType) and not _is_library(found.__name__)
            if own_module and not any(vars(found) is known for known in spaces):
                spaces.append(vars(found))


def _names(code: CodeType) -> set[str]:
    inner = (_names(one) for one in code.co_consts if isinstance(one, CodeType))
    return set(code.co_names).union(*inner)


def _is_library(module: str | None) -> bool:
    if str(module).partition(".")[0] in {"finitegame", *sys.builtin_module_names}:
        return True
    file = getattr(sys.modules.get(str(module)), "__file__", None)
    return module != "__main__" and isinstance(file, str) and file.startswith(_LIBRARIES)
