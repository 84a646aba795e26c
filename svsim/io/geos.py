"""MAAST's table of geostationary satellites."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from svsim.errors import some
from svsim.io.faults import fault
from svsim.io.table import find_bare_table, no_table
from svsim.io.text import read_text

_MT28 = ("E11", "E12", "E13", "E14", "E22", "E23", "E24", "E33", "E34", "E44")


def read_geos(path: Path, prns: Sequence[int] | None = None) -> list[dict[str, Any]]:
    """The GEOs with these PRNs, or those that the table marks as defaults, as scenario entries."""
    text = read_text(path)
    table = find_bare_table(path, text, ("prn", "lon", *_MT28, "exponent", "default"))
    if table is None:
        raise no_table(
            path, text, "MAAST's columns: PRN, longitude, ten type 28 entries, exponent, default"
        )
    entries = [table.numbers(column, -512, 511) for column in _MT28]
    lon_deg, exponent = table.numbers("lon", -360, 360), table.numbers("exponent", 0, 7)
    listed = [int(prn) for prn in table.numbers("prn", 120, 158)]
    if prns is None:
        prns = [
            prn
            for prn, default in zip(listed, table.numbers("default", 0, 1), strict=True)
            if default
        ]
    if not prns or any(prn not in listed for prn in prns):
        raise fault(
            path,
            None,
            f"choose GEOs with space.geos = {{ file = …, prns = […] }}, from {some(map(str, listed), 20)}.",
        )
    return [
        {
            "prn": listed[row],
            "lon_deg": float(lon_deg[row]),
            "mt28": [int(entry[row]) for entry in entries],
            "mt28_scale_exponent": int(exponent[row]),
        }
        for row in map(listed.index, prns)
    ]
