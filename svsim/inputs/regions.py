"""The region behind a name: a built-in one, a country or a file."""

import hashlib
import os
from typing import NamedTuple

import shapely

from svsim.geometry.regions import Region
from svsim.inputs.ledger import Ledger
from svsim.io.builtin import builtin_files
from svsim.io.countries import Country, builtin_region, countries, country_outline
from svsim.io.regions import read_region
from svsim.remarks import note, warn


class NamedRegion(NamedTuple):
    name: str
    """The path, or the one name that all spellings of a built-in region share."""
    outline: Region
    country: Country | None = None


def load_region(key: str, given: str, ledger: Ledger) -> NamedRegion:
    name = builtin_region(given)
    if name is None or _is_a_file_instead(key, given):
        return NamedRegion(given, _read(key, given, ledger))
    country = countries().get(name)
    if country is None:
        return NamedRegion(name, _read(key, name, ledger))

    outline = country_outline(country)
    digest = hashlib.sha256(shapely.to_wkb(outline, byte_order=1)).hexdigest()
    ledger.record(f"regions/{name}", digest, f"{key}: the outline of {country.title}")
    if country.left_out:
        note(f"The outline of {country.title} leaves out {country.left_out}.")
    return NamedRegion(name, outline, country)


def _read(key: str, name: str, ledger: Ledger) -> Region:
    return ledger.read(read_region, ledger.file(key, name, "regions"))


def _is_a_file_instead(key: str, given: str) -> bool:
    """Loading makes a file's path absolute, but a scenario built in Python holds the bare name."""
    if given in builtin_files("regions") or not os.path.isfile(given):  # noqa: PTH113
        return False
    warn(f"{key}: {given} is read as the file in the working folder, not as the built-in region.")
    return True
