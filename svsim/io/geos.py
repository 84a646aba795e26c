"""MAAST's table of geostationary satellites."""

from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from typing import Any

from svsim.errors import some
from svsim.io.faults import fault
from svsim.io.table import find_bare_table, no_table
from svsim.io.text import read_text

_MT28 = ("E11", "E12", "E13", "E14", "E22", "E23", "E24", "E33", "E34", "E44")


def read_geos(path: Path, prns: Sequence[int] | None = None) -> list[dict[str, Any]]:
    """The GEOs with these PRNs, or else the table's defaults, as scenario entries."""
    text = read_text(path)
    table = find_bare_table(path, text, ("prn", "lon", *_MT28, "exponent", "default"))
    if table is None:
        expected = "MAAST's columns: PRN, longitude, ten type 28 entries, exponent, default"
        raise no_table(path, text, expected)
    mt28_columns = [table.numbers(column, -512, 511) for column in _MT28]
    lon_deg = table.numbers("lon", -360, 360)
    exponent = table.numbers("exponent", 0, 7)
    listed_prns = [int(prn) for prn in table.numbers("prn", 120, 158)]
    if prns is None:
        is_default = table.numbers("default", 0, 1)
        prns = list(compress(listed_prns, is_default))
    if not prns or not set(prns) <= set(listed_prns):
        choices = some(map(str, listed_prns), 20)
        message = f"choose GEOs with space.geos = {{ file = …, prns = […] }}, from {choices}."
        raise fault(path, None, message)
    return [
        {
            "prn": listed_prns[row],
            "lon_deg": float(lon_deg[row]),
            "mt28": [int(column[row]) for column in mt28_columns],
            "mt28_scale_exponent": int(exponent[row]),
        }
        for row in map(listed_prns.index, prns)
    ]
