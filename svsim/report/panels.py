"""Map panels whose titles give the coverage."""

import numpy as np
import xarray as xr

from svsim.figures.maps import Panel
from svsim.report.page import percent
from svsim.results.reading import area_name, coverage_of, main_services, services_of, user_weights


def availability_panel(result: xr.Dataset, shares: np.ndarray, lead: str) -> Panel:
    """Users who never have the service get the colour for no service."""
    title = f"{lead}\n{percent(coverage_of(result, shares, 0.99))}% of {area_name(result)} at 99% or better"
    return Panel(title, np.where(shares > 0, 100 * shares, np.nan))


def level_panel(result: xr.Dataset, name: str, lead: str = "") -> Panel:
    """VPL or HPL at the lowest percentile, with the coverage of the tightest main service's limit."""
    levels_m, services = result[f"{name}_percentile"][0], services_of(result)
    limit_m = min(getattr(services[own], "val_m" if name == "vpl" else "hal_m") for own in main_services(result)[:2])
    within = percent(float(user_weights(result)[levels_m.values <= limit_m].sum()))
    return Panel(
        f"{lead}{float(levels_m['percentile']):g}% {name.upper()}\nwithin {limit_m:g} m for {within}% of "
        f"{area_name(result)}",
        levels_m.values,
    )
