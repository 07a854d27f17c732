"""Several tables stacked into one: the same plants or times again, for another year or zone."""

from collections import Counter
from collections.abc import Hashable, Sequence

from finitegame.errors import InputError
from finitegame.formats.tables.headers import Headers
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import Row, key

AREAS = (
    "areas?|(?<!time )zones?|zona|regions?|country|countries|pais|país|map ?code|gebiet|land"
    "|(load|price|market|control|bidding)(area|zone)|(region|area|zone)(id|code|name)|regelzone"
)
CASES = "scenarios?|szenario|case|run|variant|version"
_OVERLAP = 0.6


def labels(rows: Sequence[Row], column: int) -> list[str]:
    """A column's cells without their letter case and spacing."""
    texts = [str(row.cell(column)) for row in rows]
    plain = {text: key(text) if text[:1] != "-" else text for text in set(texts)}
    return [plain[text] for text in texts]


def clash(items: Sequence[Hashable], marks: Sequence[str]) -> tuple[int, int] | None:
    """The positions of two rows that have the same item under different marks, if there are any."""
    first: dict[Hashable, int] = {}
    for k, item in enumerate(items):
        if marks[k] and marks[earlier := first.setdefault(item, k)] != marks[k]:
            return earlier, k
    return None


def is_stacked(items: Sequence[Hashable], marks: Sequence[str]) -> bool:
    """Whether the two commonest marks mostly have the same items, and so not by chance."""
    commonest = [mark for mark, _ in Counter(filter(None, marks)).most_common(2)]
    if len(commonest) < 2:
        return False
    a, b = ({x for x, own in zip(items, marks, strict=True) if own == m} for m in commonest)
    return len(a & b) >= max(2, _OVERLAP * min(len(a), len(b)))


def needs_filter(
    columns: Headers, rows: Sequence[Row], column: int, fault: str, other_way: str = ""
) -> InputError:
    """The error that asks which value of a column counts."""
    values = list(dict.fromkeys(str(row.cell(column))[:40] for row in rows))
    example = f"{columns.headers[column] or column + 1}={next(filter(None, values))}"
    held = f"has several values ({some(values, 6)}), and {fault}"
    return columns.doubt(column, held, f"pick one, as with `where={example!r}`{other_way}")
