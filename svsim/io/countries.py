"""The countries that ship with svsim, and the names by which a built-in region may be called."""

import csv
import difflib
import re
import unicodedata
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from svsim.errors import suggest
from svsim.geometry.regions import Region
from svsim.io.builtin import DATA, builtin_files

UNITS_PER_DEG = 1000
_SPELLED_OUT = {"st": "saint", "&": "and"}
_MOST_OFFERED = 3


class Country(NamedTuple):
    row: int
    """In the table, and among the polygons."""
    title: str
    """As it stands in a sentence."""
    alpha2: str
    aliases: tuple[str, ...]
    """Its ISO codes and other English names."""
    left_out: str
    """The overseas parts that its outline lacks, in words."""


def builtin_region(name: str) -> str | None:
    """The name that results give to a built-in region or a country. None if it is neither.

    >>> builtin_region("BR"), builtin_region("Ivory Coast"), builtin_region("./peru")
    ('brazil', 'cote-divoire', None)
    """
    return _names_by_spelling().get(_folded(name))


@cache
def countries() -> dict[str, Country]:
    """By the name that results give them. Those with a file among the regions are not here."""
    files = builtin_files("regions")
    return {name: country for name, country in _every_country().items() if name not in files}


def country_outline(country: Country) -> Region:
    outline: Region = _outlines()[country.row]
    return outline


def near_regions(word: str) -> list[str]:
    """The names that a word is a part of, or else those that it may be a slip for.

    >>> near_regions("Korea"), near_regions("Brasil")
    (['north-korea', 'south-korea'], ['brazil'])
    """
    names = _names_by_spelling()
    folded = _folded(word)
    holding_it = [name for name in countries() if folded in name.split("-")]
    without_codes = [spelling for spelling in names if len(spelling) > 3]
    spellings = difflib.get_close_matches(folded, without_codes, cutoff=0.8)
    near = dict.fromkeys(holding_it or [names[spelling] for spelling in spellings])
    return list(near)[:_MOST_OFFERED]


def suggest_region(word: str) -> str:
    near = near_regions(word)
    if near:
        return f"Did you mean {' or '.join(near)}?"
    choices = suggest(word, builtin_files("regions"))
    return f"{choices} A country goes by its English name or ISO code."


def plain_words(name: str) -> list[str]:
    """Without what spellings differ in: case, accents, punctuation and "the".

    >>> plain_words("St. Barthélemy"), plain_words("The Gambia")
    (['saint', 'barthelemy'], ['gambia'])
    """
    letters = unicodedata.normalize("NFKD", name.casefold())
    bare = re.sub("[\u0300-\u036f'\u2019]", "", letters)
    words = re.findall(r"[^\s.,()_\u2010-\u2015-]+", bare)
    return [_SPELLED_OUT.get(word, word) for word in words if word != "the"]


def _folded(name: str) -> str:
    is_a_code = len(name) == 2  # ST is no saint.
    return name.casefold() if is_a_code else "".join(plain_words(name))


@cache
def _names_by_spelling() -> dict[str, str]:
    names = {_folded(name): name for name in builtin_files("regions")}
    for name, country in _every_country().items():
        for spelling in (name, *country.aliases):
            names[_folded(spelling)] = name
    return names


@cache
def _every_country() -> dict[str, Country]:
    by_name = {}
    with (DATA / "countries.csv").open(encoding="utf-8", newline="") as stream:
        for row, cells in enumerate(csv.DictReader(stream)):
            other_names = filter(None, cells["other_names"].split("|"))
            by_name[cells["name"]] = Country(
                row=row,
                title=cells["title"],
                alpha2=cells["alpha2"],
                aliases=(cells["alpha2"], cells["alpha3"], *other_names),
                left_out=cells["left_out"],
            )
    return by_name


@cache
def _outlines() -> np.ndarray:
    """The file holds the steps from corner to corner, which pack better than the corners."""
    with np.load(DATA / "countries.npz") as stored:
        corners_deg = stored["steps"].cumsum(axis=1).T / UNITS_PER_DEG
        offsets = [stored[level] for level in ("rings", "polygons", "countries")]
    kind = shapely.GeometryType.MULTIPOLYGON
    return np.asarray(shapely.from_ragged_array(kind, np.ascontiguousarray(corners_deg), offsets))
