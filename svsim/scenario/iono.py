"""The [iono] section: how GIVEs are made."""

from typing import Annotated, Any, Literal, Self

from pydantic import Tag, model_validator

from svsim.scenario.base import (
    PLUG_IN,
    OneOrMore,
    Section,
    name_or_table,
    section,
    setting,
    told_by,
)


class Exponential(Section):
    partial_sill_m2: float = setting(..., "c in C(d) = c·e^(−d/a).", ge=0, le=1e6)
    range_km: float = setting(..., "a in C(d) = c·e^(−d/a).", ge=10, le=1e6)
    nugget_m2: float = setting(
        ...,
        "What a point adds to its covariance with itself.",
        ge=1e-6,
        le=1e4,
    )


def _covariance_form(value: Any) -> str:
    is_plug_in = isinstance(value, str) and value.startswith(f"{PLUG_IN} ")
    return PLUG_IN if is_plug_in else name_or_table(value)


_Preset = Annotated[Literal["operational", "blanch-2002", "blanch-2003"], Tag("<name>")]
_Table = Annotated[Exponential, Tag("<table>")]
ExponentialChoice = Annotated[_Preset | _Table, told_by(name_or_table)]
CovarianceChoice = Annotated[
    _Preset | _Table | Annotated[str, Tag(f"<{PLUG_IN}>")],
    told_by(_covariance_form),
]
Detector = Literal["irregularity", "extreme-storm", "chi2"]


class FitDomain(Section):
    min_radius_km: float = setting(
        800.0,
        "Every pierce point this near enters a fit.",
        ge=1,
        le=6000,
    )
    max_radius_km: float = setting(2100.0, "The fit never reaches further.", ge=1, le=6000)
    target_points: int = setting(30, "The radius widens until it holds this many.", ge=4, le=2000)
    min_points: int = setting(10, "With fewer, the point is not monitored.", ge=4, le=2000)
    max_points: int | None = setting(
        None,
        "For a dense network: a fit takes no more than this many of the nearest. "
        "[It costs little accuracy](performance.md#dense-networks).",
        ge=4,
        le=2000,
    )

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.min_radius_km > self.max_radius_km or self.min_points > self.target_points:
            raise ValueError("needs min_radius_km ≤ max_radius_km and min_points ≤ target_points")
        if self.max_points is not None and self.max_points < self.target_points:
            raise ValueError("needs target_points ≤ max_points")
        return self


class ExtremeStorm(Section):
    threshold: float = setting(30.0, "On the grid's largest irregularity metric. Assumed.", gt=0)
    confirm_s: float = setting(3600.0, "How long it must stay above to trip. Assumed.", ge=0)
    recover_s: float = setting(28800.0, "How long it must stay below to recover. Assumed.", ge=0)


class Wedge(Section):
    a: float = setting(
        30.0,
        "A point at the distance r covers the angle 2π/(a + r²/radius²).",
        ge=1,
        le=360,
    )
    radius_km: float = setting(
        300.0,
        "A threat table records both, and a run takes them from it.",
        ge=10,
        le=10000,
    )


class Iono(Section):
    estimator: Literal["kriging", "planar", "additive", "constant", "observed", "plug-in"] = (
        setting(
            "kriging",
            "How grid delays are estimated; `observed` draws GIVEs from `ground.observed` instead. "
            "A result says `plug-in` if it was given a function in Python.",
        )
    )
    plug_in: str | None = setting(
        None,
        "That function's name, for the record. Nothing is ever imported by it.",
    )
    givei: int = setting(9, "The index of the constant estimator.", ge=0, le=15)
    covariance: CovarianceChoice = setting(
        "operational",
        "For kriging: `operational` (assumed), `blanch-2002`, `blanch-2003`, a table, "
        "or a family given in Python.",
    )
    planar_sigma_m: float = setting(
        0.35,
        "How far the ionosphere lies from the planar fit. Assumed.",
        ge=1e-3,
        le=100,
    )
    additive_intercept_m: float = setting(
        0.5,
        "The additive estimator's decorrelation at no distance.",
        ge=1e-3,
        le=100,
    )
    additive_slope_m_per_km: float = setting(0.0005, "How it grows with distance.", ge=1e-9, le=1)
    fit: FitDomain = section(FitDomain)
    inflation: Literal["dynamic", "dynamic-resolved", "static", "none"] = setting(
        "dynamic",
        "Dynamic with the nominal weights, dynamic and solved again, static, or none.",
    )
    integrity_risk: float = setting(2.25e-8, "What the dynamic inflation allows.", ge=1e-12, le=0.1)
    false_alarm: float = setting(
        1e-3,
        "Of the χ² detector and the static inflation.",
        ge=1e-12,
        le=0.5,
    )
    missed_detection: float = setting(1e-3, "Of the static inflation.", ge=1e-12, le=0.5)
    chi2_quantile: float = setting(
        0.5,
        "Without a truth, χ² is this quantile of its distribution.",
        gt=0,
        lt=1,
    )
    detectors: Annotated[list[Detector], OneOrMore] | None = setting(
        None,
        "By default `chi2` with static inflation, else `irregularity` and `extreme-storm`. "
        "They need a truth.",
    )
    trip_threshold: float | None = setting(
        None,
        "Of the irregularity detector; by default 3.0 for kriging, else 2.5.",
        gt=0,
    )
    extreme_storm: ExtremeStorm = section(ExtremeStorm)
    well_sampled_sigma_m: float | None = setting(
        None,
        "A point with a larger formal σ is not monitored.",
        gt=0,
    )
    bound: Literal["point", "cell", "tight"] = setting(
        "point",
        "Bound the error at the grid point, or throughout the cells around it: "
        "by the thesis's proof (`cell`), or by svsim's own sampling (`tight`).",
    )
    measurement_noise: bool = setting(
        True,
        "If false, fits take the noise covariance M as zero, as for supertruth.",
    )
    wedge: Wedge = section(Wedge)
    threat: str = setting(
        "none",
        "`none`, `waas`, `egnos`, `waas-release-1`, `egnos-release-1`, or a threat table.",
    )
    floor_m: float = setting(3.0, "The least GIVE of any estimator but `constant`.", ge=0, le=45)
    quantise: bool = setting(True, "Round GIVEs and delays to what the message carries.")
    grid: bool = setting(
        True,
        "If false, users get an estimate at each of their own pierce points.",
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.estimator in ("constant", "observed") and not self.grid:
            raise ValueError(
                f"has grid = false, which needs an estimator other than {self.estimator}"
            )
        if self.estimator == "plug-in" and self.bound != "point":
            raise ValueError(
                'has a plug-in, whose sigmas hold at the points alone. Set iono.bound = "point"',
            )
        return self
