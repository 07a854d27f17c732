"""The test that the data of a proof is exactly what its annotations say.

A checker's arithmetic is exact only for exact operands. A float equals the whole number that it
stands for and then rounds, no comparison with NaN holds, a NumPy integer overflows, NumPy reads a
bool as a mask, and a subclass may redefine anything. So no type stands in for another here.
"""

from collections.abc import Iterable, Mapping
from dataclasses import is_dataclass
from fractions import Fraction
from functools import cache
from itertools import repeat
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from finitegame.errors import CheckError

_LEAVE = object()


def exact_records(data: object, annotation: Any, name: str) -> list[Any]:
    """The named tuples in `data`, or `CheckError` if it is not exactly of its annotation.

    An annotation is made of plain classes, literal words, unions, tuples, lists, mappings, named
    tuples and dataclasses. The records are returned so that their indices can be checked.

    >>> exact_records((1, 2.0), tuple[int, ...], "curve")
    Traceback (most recent call last):
    finitegame.errors.CheckError: the proof is malformed: 'curve' holds the type float, not int
    """
    records: list[Any] = []
    within: set[int] = set()
    pending: list[tuple[Any, Any, str]] = [(data, annotation, name)]
    while pending:
        value, annotation, name = pending.pop()
        if annotation is _LEAVE:
            within.remove(id(value))
            continue
        kind, admitted = type(value), _admitted(annotation)
        if kind not in admitted:
            wanted = " or ".join(one.__name__ for one in admitted)
            raise _malformed(name, f"holds the type {kind.__name__}, not {wanted}")
        parts = admitted[kind]
        if kind is Fraction:
            if type(value.numerator) is not int or type(value.denominator) is not int:
                raise _malformed(name, "holds a fraction whose terms are not of type int")
        elif isinstance(parts, dict):
            if isinstance(value, tuple):
                records.append(value)
            elif id(value) in within:
                raise _malformed(name, "contains itself")
            else:
                within.add(id(value))
                pending.append((value, _LEAVE, name))
            pending += [(getattr(value, field), part, field) for field, part in parts.items()]
        elif parts:
            pending += _contents(value, parts, name)
    return records


def _contents(value: Any, parts: tuple[Any, ...], name: str) -> Iterable[tuple[Any, Any, str]]:
    if isinstance(value, str):
        if value not in parts:
            raise _malformed(name, f"is none of {parts}")
        return ()
    if isinstance(value, dict):
        return zip(value.items(), repeat(tuple.__class_getitem__(parts)), repeat(name))
    if isinstance(value, list) or parts[-1] is ...:
        return zip(value, repeat(parts[0]), repeat(name))
    if len(value) != len(parts):
        raise _malformed(name, f"holds {len(value)} entries where {len(parts)} belong")
    return zip(value, parts, repeat(name))


@cache
def _admitted(annotation: Any) -> dict[type, dict[str, Any] | tuple[Any, ...]]:
    """Each type that is admitted, with the annotations of its fields or else its arguments."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        return {kind: parts for one in arguments for kind, parts in _admitted(one).items()}
    if origin:
        stand_ins: dict[Any, type] = {Literal: str, Mapping: dict}
        return {stand_ins.get(origin, origin): arguments}
    is_record = is_dataclass(annotation) or hasattr(annotation, "_fields")
    return {annotation: get_type_hints(annotation) if is_record else ()}


def _malformed(name: str, complaint: str) -> CheckError:
    return CheckError(f"the proof is malformed: {name!r} {complaint}")
