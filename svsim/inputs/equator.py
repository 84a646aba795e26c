"""What a simulation says of users near the magnetic equator, where its ionosphere is wrong."""

import numpy as np

from svsim.inputs.iono import estimates
from svsim.inputs.users import Audience, make_receiver
from svsim.io.magnetic import magnetic_map
from svsim.remarks import note, warn
from svsim.scenario.schema import Scenario

_NEAR_DEG = 20.0
_LEAST_SHARE_OF_AREA = 0.02
_STRESS_CASES = 'truth.equatorial = "low" and "high"'
_LOSS_OF_LOCK = (
    "Two frequencies remove the delay, but scintillation there makes receivers lose lock at night, "
    "and loss of lock is not modelled. So availability is optimistic, whatever the truth."
)


def remark_on_the_equator(scenario: Scenario, audience: Audience, time_s: float) -> None:
    """No threat table ends the warning: fits that trip are left out of it, and set no GIVE."""
    truth = scenario.truth
    if truth.equatorial != "none":
        note(
            "The equatorial ionosphere is a stress case that was tuned on two real days, and no "
            "prediction. It models no loss of lock.",
            "validity",
        )
    who = _users_near(audience, time_s)
    if not who:
        return
    near = f"{who} within {_NEAR_DEG:g}° of the magnetic equator."
    uses_grid = make_receiver(scenario.users).uses_grid
    is_fitted = uses_grid and estimates(scenario.iono)
    has_its_roughness = truth.equatorial != "none" or truth.model == "measurements"
    if scenario.users.frequency == "l1l5":
        warn(f"{near} {_LOSS_OF_LOCK} For L1 users, run {_STRESS_CASES}.", "validity")
    elif uses_grid and scenario.iono.estimator == "observed":
        note(f"{near} The ionosphere there varies greatly, and the log shows one day.", "validity")
    elif not (is_fitted and has_its_roughness):
        with_what = "" if is_fitted else "precision users and an estimator such as kriging, with "
        warn(
            f"{near} The real ionosphere there is far rougher than this run's, so availability is "
            f"optimistic, whatever the threat table. Run {with_what}{_STRESS_CASES} as stress "
            "cases, or your own measurements as the truth.",
            "validity",
        )


def _users_near(audience: Audience, time_s: float) -> str:
    """The subject of a sentence, with its verb. Empty if there are none to speak of."""
    sites = audience.sites
    magnetic_lat_deg, _ = magnetic_map(time_s).lat_lon_deg(sites.lat_deg, sites.lon_deg)
    is_near = np.abs(magnetic_lat_deg) < _NEAR_DEG
    if not audience.region_areas_sr:
        count = int(is_near.sum())
        return f"{count:,} of the places {'lies' if count == 1 else 'lie'}" if count else ""
    areas_sr = audience.region_areas_sr.values()
    shares = [np.average(is_near, weights=area_sr.ravel()) for area_sr in areas_sr]
    if max(shares) < _LEAST_SHARE_OF_AREA:
        return ""
    is_first = shares[0] >= _LEAST_SHARE_OF_AREA
    return f"{shares[0]:.0%} of the users' area lies" if is_first else "Part of a region lies"
