"""The protection levels at one place, from the broadcast that a result holds."""

import numpy as np
import xarray as xr

from svsim.arrays import Singles
from svsim.geometry.sites import Sites
from svsim.inputs.users import make_receiver
from svsim.io.broadcast import stored_broadcast
from svsim.protection.reception import Reception
from svsim.remarks import note, warn
from svsim.results.causes import users_of
from svsim.results.reading import place_name, scenario_of
from svsim.simulation.workers import Progress

EPOCHS_AT_ONCE = 2048
_SAME_PLACE_M = 1.0


def levels_at_m(
    result: xr.Dataset, place: Sites, nearest: int, progress: Progress | None
) -> Singles:
    """(VPL/HPL, time). The nearest user's are computed too, as a check on the stored ones."""
    user = users_of(result).select([nearest])
    levels_m = _levels_m(result, place.joined(user), progress)
    of_place_m, of_user_m = np.moveaxis(levels_m, -1, 0)

    name = place_name(user.lat_deg[0], user.lon_deg[0])
    stored_m = _stored_levels_m(result, nearest)
    agrees = np.isclose(of_user_m, stored_m, rtol=1e-6, atol=1e-3, equal_nan=True).all(axis=0)
    if not agrees.all():
        warn(
            f"At {(~agrees).sum():,} epochs the result's levels at {name} are not what this svsim "
            "finds from its broadcast. Run its scenario again.",
            "validity",
        )
    apart_m = np.linalg.norm(user.position_m - place.position_m)
    if apart_m > _SAME_PLACE_M:
        note(
            f"Levels are computed for this very place. The result's nearest user is {name}, "
            f"{apart_m / 1e3:.0f} km away."
        )
    return of_place_m


def _levels_m(result: xr.Dataset, sites: Sites, progress: Progress | None) -> Singles:
    """(VPL/HPL, time, site)."""
    receiver = make_receiver(scenario_of(result).users)
    epochs = result.sizes["time"]
    parts_m = []
    for first in range(0, epochs, EPOCHS_AT_ONCE):
        slab = result.isel(time=slice(first, first + EPOCHS_AT_ONCE))
        position_m = slab["sat_position"].values
        reception = Reception(stored_broadcast(slab), position_m, receiver, sites)
        parts_m.append(reception.levels_m())
        if progress:
            progress(first, epochs)
    return np.concatenate(parts_m, axis=1)


def _stored_levels_m(result: xr.Dataset, user: int) -> Singles:
    """(VPL/HPL, time)."""
    by_user = result["availability"].isel(service=0)
    indices = np.unravel_index(user, by_user.shape)
    where = dict(zip(by_user.dims, indices, strict=True))
    return np.array([result["vpl"].isel(where), result["hpl"].isel(where)])
