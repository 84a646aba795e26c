"""The [users] and [output] sections, and custom services."""

from typing import Annotated, Literal, Self

from pydantic import Tag, field_validator, model_validator

from svsim.scenario.base import OneOrMore, Section, name_or_table, setting, told_by
from svsim.scenario.ground import Site

Place = Annotated[
    Annotated[str, Tag("<name>")] | Annotated[Site, Tag("<table>")],
    told_by(name_or_table),
]


class Users(Section):
    region: str | None = setting(
        None,
        "`north-america`, `conus`, `alaska`, `canada`, `mexico`, `europe`, `japan`, `world`, "
        "a [country](#countries)'s English name or ISO code, or a polygon file.",
    )
    bounds: list[float] | None = setting(
        None,
        "West, east, south and north in degrees. The grid starts in the south-west.",
        min_length=4,
        max_length=4,
    )
    places: Annotated[list[Place], OneOrMore] = setting(
        [],
        "Instead of a grid: ICAO codes, tables of sites, or sites written in the scenario.",
    )
    coverage_regions: Annotated[list[str], OneOrMore] = setting(
        [],
        "More regions to report coverage for.",
    )
    step_deg: float = setting(2.0, "The grid's spacing.", ge=0.001, le=90)
    receiver: Literal["aad-a", "aad-b", "glab", "dfmc"] = setting(
        "aad-b",
        "The airborne accuracy designator, or gLAB's default model, "
        "which is `aad-a` on L1 and lower on L1/L5. `dfmc` is a newer curve, for L1/L5 alone.",
    )
    geo_noise_m: float | None = setting(
        None,
        "The receiver's noise on a ranging GEO; gLAB has 1.8. "
        "By default that of other satellites, as in MAAST.",
        ge=0,
        le=100,
    )
    frequency: Literal["l1", "l1l5"] = setting(
        "l1",
        "Dual-frequency users need no ionospheric grid, and listen to a log's L5 messages.",
    )
    mode: Literal["pa", "npa"] = setting(
        "pa",
        "Precision approach, or non-precision (no grid and no VPL).",
    )
    mask_deg: float = setting(5.0, "The users' elevation mask.", ge=0, le=60)

    @field_validator("bounds")
    @classmethod
    def _is_a_box(cls, bounds: list[float] | None) -> list[float] | None:
        if bounds is None:
            return None
        west, east, south, north = bounds
        has_latitudes = -90 <= south <= north <= 90
        has_longitudes = -360 <= west <= east <= min(west + 360, 360)
        if not (has_latitudes and has_longitudes):
            raise ValueError(
                "must be [west, east, south, north], with west ≤ east and "
                "-90 ≤ south ≤ north ≤ 90. "
                "Across 180°, write the east above it, as in [170, 190, …]",
            )
        return bounds

    @model_validator(mode="after")
    def _says_where(self) -> Self:
        if bool(self.places) == bool(self.region or self.bounds):
            raise ValueError("needs either a grid (region or bounds) or places. Give one of them")
        if self.places and self.coverage_regions:
            raise ValueError(
                "has coverage_regions, which need a grid and not places. Remove one of them",
            )
        return self

    @model_validator(mode="after")
    def _receiver_fits_frequency(self) -> Self:
        if self.receiver == "dfmc" and self.frequency == "l1":
            raise ValueError(
                "has the receiver dfmc, which has no meaning on L1. "
                "Set users.frequency to l1l5, or choose another receiver",
            )
        return self


class CustomService(Section):
    name: str = setting(..., "Its name in results.", min_length=1, max_length=60)
    hal_m: float = setting(..., "The horizontal alert limit.", gt=0, le=1e5)
    val_m: float | None = setting(None, "The vertical alert limit, if it has one.", gt=0, le=1e5)


class Output(Section):
    store: Literal["all", "statistics"] = setting(
        "all",
        "Keep every epoch, or only statistics over time.",
    )
    percentiles: list[float] = setting(
        [95.0, 99.0],
        "Of VPL and HPL. Maps show the lowest.",
        min_length=1,
        max_length=20,
    )
    diagnostics: bool | None = setting(
        None,
        "Add DOP and ionosphere availability; by default only for message logs.",
    )
    stanford_places: Annotated[list[Place], OneOrMore] = setting(
        [],
        "With a truth: places whose nearest users get a Stanford chart.",
    )

    @field_validator("percentiles")
    @classmethod
    def _are_percentages(cls, percentiles: list[float]) -> list[float]:
        are_in_range = all(1 <= value <= 100 for value in percentiles)
        are_different = len(set(percentiles)) == len(percentiles)
        if not (are_in_range and are_different):
            raise ValueError("must be different percentages from 1 to 100, such as [95, 99.9]")
        return sorted(percentiles)
