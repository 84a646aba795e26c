"""The [ground], [udre] and [broadcast] sections, and outages."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from svsim.scenario.base import GeoPrn, GpsTime, OneOrMore, Satellite, Section, section, setting


class Site(Section):
    name: str = setting(..., "Its name.", min_length=1, max_length=200)
    lat_deg: float = setting(..., "Geodetic latitude.", ge=-90, le=90)
    lon_deg: float = setting(..., "Longitude.", ge=-360, le=360)
    height_m: float = setting(0.0, "Above the ellipsoid.", ge=-1000, le=30000)


class Noise(Section):
    initial_sigma_m: float = setting(2.0, "Slant σ of a new track. Assumed.", ge=1e-4, le=100)
    floor_sigma_m: float = setting(0.2, "Slant σ of a settled track. Assumed.", ge=1e-4, le=100)
    settling_time_s: float = setting(
        12000.0,
        "Track age at which the floor is reached.",
        ge=1,
        le=86400,
    )
    station_bias_m: float = setting(
        0.1,
        "σ of the bias common to a station's rays. Assumed.",
        ge=0,
        le=100,
    )
    satellite_bias_m: float = setting(
        0.1,
        "σ of the bias common to a satellite's rays. Assumed.",
        ge=0,
        le=100,
    )


class Ground(Section):
    stations: str | None = setting(
        None,
        "`waas`, `waas-2003`, `egnos-2019`, `egnos` (town positions), or a table of stations.",
    )
    add_stations: list[Site] = setting([], "More stations, written in the scenario.")
    udre_only: Annotated[list[str], OneOrMore] = setting(
        [],
        "Stations that serve the UDREs, and whose rays stay out of the ionospheric fits.",
    )
    igps: str = setting(
        "auto",
        "`waas`, `egnos`, a table of grid points, or `auto`: those of an observed model, or else "
        "derived from the stations.",
    )
    observed: str | None = setting(
        None,
        "For the `observed` models of `[iono]` and `[udre]`: `egnos`, `kass`, `southpan`, or a "
        "file from `svsim learn`.",
    )
    mask_deg: float = setting(5.0, "The stations' elevation mask.", ge=0, le=60)
    noise: Noise = section(Noise)


class ServiceRegion(Section):
    """As type 27 has it, in whole degrees."""

    lat1_deg: float = setting(..., "One corner's latitude.", ge=-90, le=90, multiple_of=1)
    lon1_deg: float = setting(..., "Its longitude.", ge=-180, le=180, multiple_of=1)
    lat2_deg: float = setting(..., "The opposite corner's latitude.", ge=-90, le=90, multiple_of=1)
    lon2_deg: float = setting(
        ...,
        "Its longitude. A side goes the short way round, except from -180 to 180.",
        ge=-180,
        le=180,
        multiple_of=1,
    )
    shape: Literal["square", "triangle"] = setting(
        "square",
        "A `triangle` is the half of the `square` with the corner at `lat1_deg` and `lon2_deg`.",
    )
    delta_udre: float = setting(1.0, "What multiplies the UDREs inside.", ge=1, le=100)
    priority: int = setting(
        0,
        "Where regions overlap the highest counts, and then the lower `delta_udre`.",
        ge=0,
        le=3,
    )

    @model_validator(mode="after")
    def _has_an_area(self) -> Self:
        if self.lat1_deg == self.lat2_deg or self.lon1_deg == self.lon2_deg:
            raise ValueError("has no area. Give two opposite corners")
        return self


class Udre(Section):
    model: Literal["covariance", "constant", "observed", "plug-in"] = setting(
        "covariance",
        "From the stations' geometry, one index for all, drawn from `ground.observed`, or a "
        "function given in Python.",
    )
    plug_in: str | None = setting(
        None,
        "That function's name, for the record. Nothing is ever imported by it.",
    )
    udrei: int = setting(
        5,
        "The index of the constant model; a DFREI for L1/L5 users.",
        ge=0,
        le=15,
    )
    geo_udrei: int = setting(
        10,
        "The index of ranging GEOs, in both models. As WAAS sends it.",
        ge=0,
        le=15,
    )
    min_udrei: int = setting(
        5,
        "The floor of the covariance model, as an L1 index also for L1/L5 users.",
        ge=0,
        le=13,
    )
    min_stations: int = setting(
        3,
        "How many stations must track a satellite to monitor it.",
        ge=1,
        le=100,
    )
    inflation: float = setting(
        3.05,
        "From the formal error to the bound. Fitted to WAAS.",
        ge=0.01,
        le=1000,
    )
    min_delta_udre: float = setting(
        1.0,
        "The least δUDRE of type 28. A lower one raises the UDRE to match. As WAAS sends it.",
        ge=0.1,
        le=10,
    )
    degradation_m: float = setting(
        0.0,
        "What the age of the corrections typically adds to σ_flt, in both models.",
        ge=0,
        le=100,
    )
    orbit_prior_m: float = setting(
        10.0,
        "σ of each axis of the orbit without measurements. Fitted to WAAS.",
        ge=0.01,
        le=1000,
    )
    clock_prior_m: float = setting(
        100.0,
        "σ of the clock without measurements. Assumed.",
        ge=0.01,
        le=10000,
    )
    station_sigma_m: float = setting(
        1.0,
        "What troposphere and station clock add to a range. Fitted to WAAS.",
        ge=0,
        le=100,
    )
    regions: list[ServiceRegion] = setting(
        [],
        "The [service regions](models.md#the-ground) of type 27, for L1 users. "
        "Without any, the UDREs hold everywhere.",
        max_length=40,
    )
    outside_delta_udre: float = setting(
        100.0,
        "What multiplies the UDREs outside those regions. As EGNOS sends it.",
        ge=1,
        le=100,
    )


class Recording(Section):
    files: Annotated[list[str], OneOrMore] = setting(
        [],
        "Message logs, or one netCDF file such as a result (globs allowed). "
        "Replaces the ground simulation.",
    )
    geo_prn: GeoPrn | None = setting(
        None,
        "Which GEO to listen to, in a log that has several.",
        ge=120,
        le=158,
    )
    degradation: Literal["conservative", "standard"] = setting(
        "standard",
        "`standard` is what DO-229 asks, and gLAB does. "
        "`conservative` is MAAST's, which adds up to 0.14 m to σ_flt.",
    )
    test_mode: bool = setting(
        False,
        "Read a type 0 as the message that a system under test puts in it, and not as an alert.",
    )
    ignore_type_0: bool = setting(
        False,
        "Pass over any other type 0. No certified receiver does, and the report says so.",
    )
    first_beidou_prn: int | None = setting(
        None,
        "The BeiDou satellite in slot 159 on L5; by default 19 for BDSBAS, else 1.",
        ge=1,
        le=63,
    )


class Outage(Section):
    satellite: Satellite | None = setting(None, "A satellite, such as `G05`, `PRN5` or `5`.")
    station: str | None = setting(None, "A station's name.")
    geo: GeoPrn | None = setting(None, "A GEO's PRN.", ge=120, le=158)
    start: GpsTime | None = setting(None, "GPS time; by default before the run.")
    end: GpsTime | None = setting(
        None,
        "GPS time of the return to service; by default after the run.",
    )

    @model_validator(mode="after")
    def _names_one_thing(self) -> Self:
        named = [name for name in (self.satellite, self.station, self.geo) if name is not None]
        if len(named) != 1:
            raise ValueError("needs exactly one of satellite, station and geo")
        if self.start and self.end and self.end <= self.start:
            raise ValueError("ends before it starts. Correct start or end")
        return self


class Failures(Section):
    probabilities: list[float] = setting(
        [0.95, 0.05],
        "For `svsim failures`: the chance that no satellite is out, exactly one, and (if given) "
        "exactly two. What they leave of 1 counts as unavailable. Assumed.",
        min_length=2,
        max_length=3,
    )
    stations: bool = setting(True, "Also rank the stations, by taking each out in turn.")

    @model_validator(mode="after")
    def _are_probabilities(self) -> Self:
        if min(self.probabilities) < 0 or not 0 < sum(self.probabilities) <= 1 + 1e-9:
            raise ValueError(
                "has probabilities that are negative or sum to more than 1. Correct them",
            )
        return self
