"""The [truth] section: the ionosphere that the stations measure."""

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from svsim.scenario.base import GpsTime, OneOrMore, Section, setting
from svsim.scenario.iono import ExponentialChoice


class Feature(Section):
    kind: Literal["front", "plume", "blob"] = setting(
        ...,
        "A step or gradient, a ridge, or a round patch.",
    )
    lat_deg: float = setting(..., "Its centre at its start.", ge=-90, le=90)
    lon_deg: float = setting(..., "Its centre at its start.", ge=-360, le=360)
    width_km: float = setting(
        ...,
        "Along its heading: a front's whole rise, else the width at half height.",
        ge=1,
        le=40000,
    )
    length_km: float | None = setting(
        None,
        "Across its heading, at half height; by default endless.",
        ge=1,
    )
    amplitude_m: float = setting(0.0, "The vertical delay that it adds.", ge=-100, le=100)
    roughness: float = setting(0.0, "What it adds to u.", ge=0, le=100)
    heading_deg: float = setting(180.0, "Where it moves, clockwise from north.", ge=-360, le=360)
    speed_m_s: float = setting(0.0, "How fast it moves.", ge=0, le=5000)
    start: GpsTime | None = setting(None, "GPS time; by default the run's start.")
    duration_s: float | None = setting(None, "By default it never ends.", gt=0)
    ramp_s: float = setting(0.0, "How long it takes to grow, and to fade.", ge=0)

    @model_validator(mode="after")
    def _has_an_effect(self) -> Self:
        if not self.amplitude_m and not self.roughness:
            raise ValueError("would change nothing. Give it an amplitude_m or a roughness")
        return self


class Truth(Section):
    model: Literal["none", "synthetic", "ionex", "measurements"] = setting(
        "none",
        "Where the ionosphere comes from.",
    )
    files: Annotated[list[str], OneOrMore] = setting(
        [],
        "IONEX files or measurement tables (globs allowed).",
    )
    seed: int = setting(
        0, "Of the random field, all noise, and an observed model's draws.", ge=0, lt=2**63
    )
    roughness: float = setting(
        1.0,
        "u, which multiplies the random field. Not added to measurements.",
        ge=0,
        le=100,
    )
    covariance: ExponentialChoice = setting("blanch-2003", "Of the random field.")
    drift_m_s: float = setting(
        100.0,
        "The field changes in time as it does in space at this speed. Assumed.",
        ge=0,
        le=5000,
    )
    night_m: float = setting(1.0, "The synthetic background's lowest delay. Assumed.", ge=0, le=100)
    peak_m: float = setting(5.0, "The synthetic background's highest delay. Assumed.", ge=0, le=100)
    equatorial: Literal["none", "low", "high"] = setting(
        "none",
        "A [stress case](equator.md) for low latitudes, at low or high solar activity, in place of "
        "the synthetic background. It sets `model` to `synthetic`.",
    )
    noise: bool = setting(
        True,
        "If false, measurements count as free of noise, and χ² is formed without it.",
    )
    clock_orbit_sigma_m: float = setting(
        0.3,
        "σ of users' true range error after correction. Assumed.",
        ge=0,
        le=100,
    )
    features: list[Feature] = setting([], "Storm features, added to any model.")

    @model_validator(mode="before")
    @classmethod
    def _equatorial_is_synthetic(cls, given: Any) -> Any:
        is_equatorial = isinstance(given, dict) and given.get("equatorial", "none") != "none"
        if is_equatorial and given.get("model", "none") == "none":
            return given | {"model": "synthetic"}
        return given

    @model_validator(mode="after")
    def _fits_its_model(self) -> Self:
        if self.equatorial != "none" and self.model != "synthetic":
            raise ValueError(
                f"has an equatorial stress case beside the model {self.model}, which has its own "
                'crests. Set truth.model = "synthetic", or truth.equatorial = "none"'
            )
        if self.model in ("ionex", "measurements") and not self.files:
            raise ValueError(f"has the model {self.model} but no files. Set truth.files")
        return self
