"""Telling a spreadsheet's "Total" or "Mean" row from a site that happens to have such a name."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from statistics import fmean

from svsim.io.text import to_number

_LABEL = re.compile(
    r"\W*((grand|sub)\W?)?(totals?|sum|average|mean|count)\W*"
    r"(\(.*\)|:.*|\d+ \w+|of .*|stations|sites)?",
    re.IGNORECASE,
)
# Words that are short enough to be codes. SUM is an airport's.
_FORMULAS: dict[str, Callable[[list[float]], float]] = {"sum": sum, "mean": fmean, "count": len}


def summary_labels(rows: Sequence[Sequence[str]]) -> dict[int, str]:
    """The label of each row that sums up the others, by its place among the rows."""
    labels = {}
    for place, row in enumerate(rows):
        for cell in row[:2]:
            if _LABEL.fullmatch(cell):
                labels[place] = cell

    @cache
    def of_the_others(word: str, column: int) -> float | None:
        others = (row for place, row in enumerate(rows) if place not in labels)
        numbers = [_number(row[column]) for row in others if column < len(row)]
        given = [number for number in numbers if number is not None]
        return _FORMULAS[word](given) if given else None

    def is_summary(row: Sequence[str], label: str) -> bool:
        word = label.strip().lower()
        texts = [cell for cell in row if cell.strip() and _number(cell) is None]
        may_be_a_name = word in _FORMULAS and (label.isupper() or len(texts) > 1)
        if not may_be_a_name:
            return True
        return all(
            _is_rounded(cell, of_the_others(word, column))
            for column, cell in enumerate(row)
            if _number(cell) is not None
        )

    return {place: label for place, label in labels.items() if is_summary(rows[place], label)}


def _number(cell: str) -> float | None:
    return to_number(cell.replace(",", "."))


def _is_rounded(cell: str, exact: float | None) -> bool:
    """Whether the cell holds this value, to its last digit."""
    written = _number(cell)
    if written is None or exact is None:
        return False
    _, _, decimals = cell.strip().replace(",", ".").partition(".")
    return abs(written - exact) <= max(10.0 ** -len(decimals), 1e-9 * abs(exact))
