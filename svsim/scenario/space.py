"""The [space] section: constellations and GEOs."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, Tag, field_validator, model_validator

from svsim.geometry.frames import GEO_RADIUS_KM
from svsim.scenario.base import GeoPrn, GpsTime, OneOrMore, Section, setting, told_by

System = Literal["gps", "glonass", "galileo", "beidou", "qzss"]


class OrbitFile(Section):
    file: str = setting(..., "An orbit file.")
    system: System = setting(
        ...,
        "Whose satellites an almanac or TLE file holds, or which to take from a mixed file.",
    )


class Walker(Section):
    walker: str = setting(..., 'Satellites, planes and phasing, as in "24/3/1".')
    system: System = setting(
        ...,
        "The system that names the satellites and whose clock they share.",
    )
    altitude_km: float = setting(..., "Of the circular orbits.", ge=500, le=50000)
    inclination_deg: float = setting(..., "Of every plane.", ge=0, le=180)
    epoch: GpsTime | None = setting(
        None,
        "When the first satellite rises over 0°N 0°E; by default 2020-01-01.",
    )

    @field_validator("walker")
    @classmethod
    def _divides(cls, pattern: str) -> str:
        if re.fullmatch(r"[1-9][0-9]?/[1-9][0-9]?/[0-9]{1,2}", pattern):
            count, planes, phasing = map(int, pattern.split("/"))
            if count % planes == 0 and phasing < planes:
                return pattern
        raise ValueError(
            'must read like "24/3/1": '
            "up to 99 satellites, planes that divide them, a phasing below the planes",
        )


class Geo(Section):
    prn: GeoPrn = setting(..., "Its PRN; results call PRN 131 S31.", ge=120, le=158)
    lon_deg: float = setting(..., "Its longitude.", ge=-360, le=360)
    ranging: bool = setting(True, "Whether users also range to it.")
    radius_km: float = setting(
        GEO_RADIUS_KM,
        "Its distance from the Earth's centre.",
        ge=40000,
        le=45000,
    )
    mt28: list[Annotated[int, Field(ge=-512, le=511)]] | None = setting(
        None,
        "The ten integers of its type 28 message: the upper triangle by rows.",
        min_length=10,
        max_length=10,
    )
    mt28_scale_exponent: int | None = setting(None, "Goes with `mt28`.", ge=0, le=7)

    @model_validator(mode="after")
    def _shape_is_whole(self) -> Self:
        if (self.mt28 is None) != (self.mt28_scale_exponent is None):
            raise ValueError("needs mt28 and mt28_scale_exponent together. Give both or neither")
        if self.mt28 is not None and not any(self.mt28):
            raise ValueError(
                "has an mt28 of zeros, which would mean no error at all. Leave mt28 out",
            )
        return self


class GeoFile(Section):
    file: str = setting(..., "MAAST's table of GEOs.")
    prns: list[GeoPrn] | None = setting(
        None, "Which to take; by default those that the table marks."
    )


def _orbit_form(value: Any) -> str:
    if isinstance(value, Walker) or (isinstance(value, dict) and "walker" in value):
        return "walker"
    return "file" if isinstance(value, dict | OrbitFile) else "name"


def _geos_form(value: Any) -> str:
    if isinstance(value, str):
        return "name"
    return "file" if isinstance(value, dict | GeoFile) else "list"


OrbitSource = Annotated[
    Annotated[str, Tag("<name>")]
    | Annotated[OrbitFile, Tag("<file>")]
    | Annotated[Walker, Tag("<walker>")],
    told_by(_orbit_form),
]
Geos = Annotated[
    Annotated[list[Geo], Tag("<list>")]
    | Annotated[GeoFile, Tag("<file>")]
    | Annotated[str, Tag("<name>")],
    told_by(_geos_form),
]


class Space(Section):
    orbits: Annotated[list[OrbitSource], OneOrMore] = setting(
        ["gps-2020"],
        "Built-in names (`gps-2020`, `gps-24`, `galileo-24`), files or globs, "
        "`{ file, system }` tables, or Walker patterns.",
        min_length=1,
    )
    l1_systems: Annotated[list[System], OneOrMore] = setting(
        ["gps", "qzss"],
        "What an L1 service takes from a mixed file or glob; the built-ins take `gps`. "
        "L1/L5 takes all but GLONASS, and a replay what its mask has.",
        min_length=1,
    )
    use_unhealthy: bool | None = setting(
        None,
        "Also use satellites that their orbit file calls unhealthy. "
        "By default only where messages or a result vouch for them.",
    )
    notices: Annotated[list[str], OneOrMore] = setting(
        [],
        "Files or globs of NANUs and NAGUs. The outages that they leave standing join `outages`.",
    )
    geos: Geos | None = setting(
        None,
        "A list of GEOs, or MAAST's table as a path or `{ file, prns }`. "
        "By default the recording's, or one over the users.",
    )
