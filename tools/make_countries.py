"""Make the countries: Natural Earth's polygons (public domain), with ISO's codes and English names.

npm install world-atlas@2.0.2 i18n-iso-countries@7.14.0
python tools/make_countries.py node_modules
"""

import csv
import json
import re
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import shapely
from make_outlines import DATA, Topology, parts_of

from svsim.errors import InputError, listed
from svsim.geometry.regions import Region, region_inside
from svsim.io.countries import UNITS_PER_DEG, plain_words

# Natural Earth gives these no code. Reefs and military bases without one are dropped.
UNCODED = {
    "Baikonur": "KZ",
    "Cyprus U.N. Buffer Zone": "CY",
    "Indian Ocean Ter.": "CX",
    "Kosovo": "XK",
    "N. Cyprus": "CY",
    "Somaliland": "SO",
}
# Parts that ISO 3166 lists elsewhere: from, to, and a box (west, south, east, north) round them.
MOVED = [
    ("CX", "CC", (96, -13, 98, -11)),
    ("FR", "GF", (-56, 1, -50, 7)),
    ("FR", "GP", (-62, 15.5, -60, 17)),
    ("FR", "MQ", (-62, 14, -60, 15)),
    ("FR", "YT", (44, -14, 46, -12)),
    ("FR", "RE", (54, -22, 57, -20)),
    ("NL", "BQ", (-69, 11, -62, 19)),
    ("NO", "BV", (2, -55, 4, -54)),
    ("NO", "SJ", (-10, 70, -7, 72)),
    ("NO", "SJ", (5, 73, 40, 82)),
    ("NZ", "TK", (-174, -10, -170, -8)),
    ("RU", "UA", (32, 44, 36.7, 46.5)),
]
# Islands so far out that most of a grid that reached them would be sea.
FAR = [
    ("AU", "Macquarie Island", (158, -56, 160, -54)),
    ("BR", "Trindade", (-30, -22, -28, -20)),
    ("BR", "the Saint Peter and Saint Paul Rocks", (-30, 0, -28, 2)),
    ("CL", "Easter Island", (-110, -28, -104, -25)),
    ("NZ", "the Kermadec Islands", (-180, -32, -177, -28)),
    ("US", "Hawaii", (-180, 18, -154, 30)),
    ("ZA", "the Prince Edward Islands", (37, -48, 39, -46)),
]
# The first is the title. The source's names follow these.
NAMES = {
    "AX": ["Åland Islands", "Åland"],
    "BA": ["Bosnia and Herzegovina", "Bosnia", "Bosnia-Herzegovina"],
    "BN": ["Brunei"],
    "BQ": ["Caribbean Netherlands"],
    "CC": ["Cocos Islands"],
    "CD": ["Democratic Republic of the Congo", "DR Congo", "DRC", "Congo-Kinshasa"],
    "CG": ["Republic of the Congo", "Congo-Brazzaville"],
    "CI": ["Côte d'Ivoire"],
    "CN": ["China"],
    "CV": ["Cabo Verde"],
    "CZ": ["Czechia"],
    "FK": ["Falkland Islands", "Falklands"],
    "FM": ["Micronesia", "Federated States of Micronesia"],
    "GB": ["United Kingdom", "Britain", "United Kingdom of Great Britain and Northern Ireland"],
    "GM": ["Gambia"],
    "IR": ["Iran", "Iran, Islamic Republic of"],
    "KP": [
        "North Korea",
        "Democratic People's Republic of Korea",
        "Korea, Democratic People's Republic of",
    ],
    "LA": ["Laos"],
    "MD": ["Moldova", "Republic of Moldova"],
    "MF": ["Saint Martin"],
    "MK": ["North Macedonia", "Macedonia"],
    "MM": ["Myanmar", "Burma"],
    "MO": ["Macao", "Macau"],
    "PS": ["Palestine"],
    "RE": ["Réunion"],
    "RU": ["Russia"],
    "ST": ["São Tomé and Príncipe"],
    "SX": ["Sint Maarten"],
    "SY": ["Syria"],
    "SZ": ["Eswatini", "Swaziland"],
    "TL": ["Timor-Leste", "East Timor"],
    "TW": ["Taiwan"],
    "TZ": ["Tanzania"],
    "US": ["United States"],
    "VA": ["Vatican City", "Vatican", "Holy See"],
    "VG": ["British Virgin Islands"],
    "VI": ["United States Virgin Islands", "US Virgin Islands"],
    "XK": ["Kosovo", "XKX"],
}
AMBIGUOUS = {"Congo"}
TAKES_THE = re.compile(
    r"^United|Republic|Territor|Netherlands|^(?!South Georgia|Heard).*Islands$|^Isle "
    r"|Bahamas|Comoros|Gambia|Maldives|Philippines|Seychelles"
)


def inside(topology: Topology, ring: list[int]) -> Region:
    lon_deg, lat_deg = topology.line(ring)[:-1].T
    lon_deg = np.unwrap(lon_deg, period=360)  # The source's edges all go the short way round.
    try:
        return region_inside(lat_deg, lon_deg)
    except InputError:  # The source's rounding has folded an atoll, or flattened the Vatican.
        return shapely.LineString(topology.line(ring)).buffer(0.003, quad_segs=2)


def parts_by_code(topology: Topology, codes_by_number: dict[str, str]) -> dict[str, list[Region]]:
    parts = defaultdict(list)
    for country in topology.layers["countries"]:
        code = codes_by_number.get(country.get("id")) or UNCODED.get(country["properties"]["name"])
        if code is None:
            continue
        for shell, *holes in parts_of(country, "Polygon"):
            if code == "AQ" and holes:  # Its shell goes round the pole, and the coast is a hole.
                shell, holes = holes[0], []
            cut_out = shapely.union_all([inside(topology, hole) for hole in holes])
            parts[code] += list(shapely.get_parts(inside(topology, shell) - cut_out))
    return parts


def take_out(parts: list[Region], box: tuple[float, float, float, float]) -> list[Region]:
    taken = [part for part in parts if shapely.box(*box).contains(part)]
    assert taken, f"Nothing lies in {box}."
    for part in taken:
        parts.remove(part)
    return taken


def simplified(parts: list[Region]) -> shapely.MultiPolygon:
    """Small parts keep more detail, and specks of a large country go."""
    whole = shapely.union_all(parts)
    least_area = min(0.001, whole.area / 1000)
    simple = []
    for part in shapely.get_parts(whole):
        if part.area >= least_area:
            simple.append(part.simplify(min(0.03, np.sqrt(part.area) / 20)))
    rounded = shapely.union_all(shapely.make_valid(simple), grid_size=1 / UNITS_PER_DEG)
    return shapely.MultiPolygon([part for part in shapely.get_parts(rounded) if part.area > 0])


def write_polygons(outlines: list[shapely.MultiPolygon]) -> None:
    _, corners_deg, (rings, polygons, countries) = shapely.to_ragged_array(outlines)
    corners = np.rint(corners_deg * UNITS_PER_DEG)
    steps = np.diff(corners, axis=0, prepend=0).astype(np.int32)
    np.savez_compressed(
        DATA / "countries.npz",
        steps=steps.T.copy(),
        rings=rings,
        polygons=polygons,
        countries=countries,
    )


def english_names(package: Path) -> dict[str, list[str]]:
    source = json.loads((package / "langs/en.json").read_text(encoding="utf-8"))["countries"]
    names = {}
    for code, given in source.items():
        every = NAMES.get(code, []) + ([given] if isinstance(given, str) else given)
        names[code] = [name for name in dict.fromkeys(every) if name not in AMBIGUOUS]
    return names


def title_of(name: str) -> str:
    return f"the {name}" if TAKES_THE.search(name) else name


def main(packages: Path) -> None:
    codes = json.loads((packages / "i18n-iso-countries/codes.json").read_text())
    names = english_names(packages / "i18n-iso-countries")
    topology = Topology(packages / "world-atlas/countries-10m.json")
    parts = parts_by_code(topology, {number: alpha2 for alpha2, _, number, _ in codes})

    left_out = defaultdict(list)
    for source, target, box in MOVED:
        parts[target] += take_out(parts[source], box)
        if source in ("FR", "NL", "NO", "NZ"):
            left_out[source].append(title_of(names[target][0]))
    for code, name, box in FAR:
        take_out(parts[code], box)
        left_out[code].append(name)

    write_polygons([simplified(parts[alpha2]) for alpha2, *_ in codes])
    with (DATA / "countries.csv").open("w", encoding="utf-8", newline="") as stream:
        table = csv.writer(stream, lineterminator="\n")
        table.writerow(["name", "title", "alpha2", "alpha3", "other_names", "left_out"])
        for alpha2, alpha3, *_ in codes:
            first, *others = names[alpha2]
            name = "-".join(plain_words(first))
            without = listed(dict.fromkeys(left_out[alpha2]))
            table.writerow([name, title_of(first), alpha2, alpha3, "|".join(others), without])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
