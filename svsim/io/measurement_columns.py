"""What every reader of a measurement table returns."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from svsim.geometry.orbits import SYSTEM_LETTERS, satellite_name

Columns = dict[str, NDArray[Any]]
"""By their field of `Measurements`, with stations and satellites as names."""

OPTIONAL = ("sigma_m", "station_bias_m", "sat_bias_m")


class Stated(NamedTuple):
    """Columns in the file's own units, in which alone a fill value can be told."""

    columns: Columns
    factors: Mapping[str, float]
    """To svsim's units, for the columns whose unit is stated."""
    is_by_svsim: bool = False

    def converted(self) -> Columns:
        return {
            name: values * self.factors[name] if name in self.factors else values
            for name, values in self.columns.items()
        }


def with_system(system: str, prn: str) -> str:
    """
    >>> with_system("Galileo", "5"), with_system("R", "12"), with_system("GPS", "G03")
    ('E05', 'R12', 'G03')
    """
    if not prn.isdecimal():
        return prn
    return f"{SYSTEM_LETTERS.get(system.lower(), system)}{int(prn):02d}"


def sat_names(texts: Iterable[str]) -> NDArray[np.str_]:
    """
    >>> sat_names(["prn 5", "e11"]).tolist()
    ['G05', 'E11']
    """
    spellings, of_row = np.unique(np.array(list(texts), str), return_inverse=True)
    return np.array([satellite_name(text) for text in spellings.tolist()], str)[of_row]
