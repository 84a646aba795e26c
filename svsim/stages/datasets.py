"""Making a stage's dataset, and taking one back from a user who may have changed it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from svsim.arrays import Array, Index, checked, places_in
from svsim.errors import InputError, some
from svsim.geometry.blocks import checked_seconds
from svsim.geometry.frames import wrap_lon_deg
from svsim.geometry.gpstime import label
from svsim.io.attributes import FORMAT_VERSION, Provenance, with_remarks
from svsim.io.netcdf import texts
from svsim.io.netcdf_units import stated_unit
from svsim.io.units import is_same_unit
from svsim.remarks import heard_so_far
from svsim.simulation.coordinates import Coordinates, shaped
from svsim.simulation.plan import Plan
from svsim.simulation.runner import MOST_BYTES_IN_MEMORY
from svsim.simulation.variables import USER, Series, Variable

_SAME_EPOCH_S = 1e-3
_DECIMALS_OF_A_PLACE = 4
_SIZES = {"xyz": 3, "row": 4, "col": 4, "term": 3, "mt27_field": 7}


def stage_dataset(
    stage: str,
    plan: Plan,
    series: Series,
    variables: Mapping[str, Variable],
    coordinates: Coordinates,
) -> xr.Dataset:
    laid_out = {name: shaped(plan, variables[name], values) for name, values in series.items()}
    return with_provenance(xr.Dataset(laid_out, coordinates), stage, plan)


def with_provenance(dataset: xr.Dataset, kind: str, plan: Plan) -> xr.Dataset:
    provenance = Provenance(
        title=f"{kind.title()}: {plan.scenario.name}",
        svsim_kind=kind,
        scenario=plan.scenario.model_dump_json(),
        input_checksums=plan.checksums,
    )
    return with_remarks(dataset.assign_attrs(provenance.written()), heard_so_far())


def check_size(stage: str, size_bytes: int) -> None:
    if size_bytes > MOST_BYTES_IN_MEMORY:
        raise InputError(
            f"The {stage} would take {size_bytes / 2**30:.0f} GiB, and the limit in memory is "
            f"{MOST_BYTES_IN_MEMORY // 2**30}. Use a shorter span, a longer step or fewer users."
        )


class Given:
    """A user's dataset, under the name of the argument that brought it."""

    def __init__(self, name: str, dataset: Any) -> None:
        self.name = name
        if not isinstance(dataset, xr.Dataset):
            raise InputError(
                f"{name} should be an xarray.Dataset, as svsim.stages.{name} returns, and is a "
                f"{type(dataset).__name__}."
            )
        if Provenance.of(dataset).format_version > FORMAT_VERSION:
            raise self.fault("was written by a newer svsim. Upgrade svsim to read it.")
        self.dataset = dataset

    def __contains__(self, variable: str) -> bool:
        return variable in self.dataset.variables

    def fault(self, text: str) -> InputError:
        return InputError(f"{self.name}: {text}")

    def require(self, *variables: str) -> None:
        for variable in variables:
            if variable not in self:
                raise self.fault(
                    f"has no variable {variable}. Give what svsim.stages.{self.name} returns."
                )

    def restore(self, dim: str, *labels: str) -> None:
        """Bring back a dimension that the selection of a single entry has dropped."""
        self.require(*labels)
        if dim not in self.dataset.dims:
            scalars = {name: (dim, self.dataset[name].values[None]) for name in labels}
            if all(self.dataset[name].ndim == 0 for name in labels):
                self.dataset = self.dataset.drop_vars(labels).expand_dims(dim)
                self.dataset = self.dataset.assign_coords(scalars)
        for name in labels:
            if self.dataset[name].dims != (dim,):
                raise self.fault(f"{name} should have the one dimension {dim}.")

    def gather(self, name: str, dims: Sequence[str]) -> bool:
        """Undo the spreading of a variable over these dimensions, as by `where`. Whether it was."""
        variable = self.dataset[name]
        spread_over = [dim for dim in dims if dim in variable.dims]
        if spread_over:
            gathered = variable.reduce(np.fmax.reduce, spread_over, keep_attrs=True)
            self.dataset = self.dataset.assign({name: gathered})
        return bool(spread_over)

    def check_degrees(self, name: str, angles: Array) -> None:
        """Of an `azimuth` or an `elevation`, by the rule for tables."""
        widest_rad = 2 * np.pi if name == "azimuth" else np.pi / 2
        sizes = np.abs(angles[np.isfinite(angles)])
        if sizes.max(initial=0) <= widest_rad + 0.01 and len(np.unique(sizes)) > 4:
            raise self.fault(f"no {name} is above {sizes.max():.2f}, as in radians. Give degrees.")

    def put_in_order(self, dim: str, variable: str, places: Index, labels: Sequence[Any]) -> Index:
        """Sort by `places`, each entry's number in the scenario or −1, and return those."""
        if not len(places) and dim != "igp":
            raise self.fault(f"{variable} is empty.")
        if (places < 0).any():
            strange = some((str(labels[entry]) for entry in np.flatnonzero(places < 0).tolist()), 3)
            raise self.fault(
                f"{variable} holds {strange}, which the scenario does not have. Give the scenario "
                "that the dataset was made from."
            )
        if len(np.unique(places)) < len(places):
            raise self.fault(f"{variable} holds an entry twice. Remove one.")
        if (np.diff(places) < 0).any():
            self.dataset = self.dataset.isel({dim: np.argsort(places)})
        return np.sort(places)

    def epochs(self, plan: Plan) -> Index:
        """Their numbers in the scenario."""
        self.restore("time", "time")
        time = self.dataset["time"]
        if time.dtype.kind != "M" or time.isnull().any():
            raise self.fault("time should hold dates, in GPS time.")
        time_s, epochs = checked_seconds(time), plan.epochs
        numbers = np.rint((time_s - epochs.start_s) / epochs.step_s).astype(np.intp)
        is_epoch = np.abs(epochs.start_s + epochs.step_s * numbers - time_s) <= _SAME_EPOCH_S
        numbers[~is_epoch | (numbers >= epochs.total)] = -1
        return self.put_in_order("time", "time", numbers, [label(now_s) for now_s in time_s])

    def named(self, dim: str, known: Sequence[str]) -> Index:
        """The numbers of its satellites, or of its places."""
        self.restore(dim, dim)
        names = texts(self.dataset[dim])
        return self.put_in_order(dim, dim, places_in(names, known), names)

    def along(self, dim: str, known_deg: Array) -> Index:
        """The numbers of its latitudes or longitudes."""
        self.restore(dim, dim)
        given_deg = self.numbers(dim, (dim,))
        places = places_in(_rounded(given_deg), _rounded(known_deg))
        return self.put_in_order(dim, dim, places, [f"{angle:g}" for angle in given_deg])

    def igps(self, plan: Plan) -> Index:
        self.restore("igp", "igp_lat", "igp_lon")

        def points(lat_deg: Array, lon_deg: Array) -> list[tuple[float, float]]:
            return list(zip(_rounded(lat_deg), _rounded(wrap_lon_deg(lon_deg)), strict=True))

        given = points(self.numbers("igp_lat", ("igp",)), self.numbers("igp_lon", ("igp",)))
        places = places_in(given, points(*plan.igps_deg))
        return self.put_in_order("igp", "igp_lat with igp_lon", places, given)

    def labelled(
        self, name: str, variable: Variable, user_dims: Sequence[str] = ()
    ) -> xr.DataArray:
        """With the variable's dimensions in their order, and its unit. Nothing is loaded yet."""
        self.require(name)
        dims = [
            dim for word in variable.dims.split() for dim in (user_dims if word == USER else [word])
        ]
        found = self._transposed(name, dims)
        unit = stated_unit(found) or variable.units
        if variable.units != "1" and not is_same_unit(unit, variable.units):
            raise self.fault(f"{name} has the unit {unit}. It should be in {variable.units}.")
        return found

    def read(self, name: str, variable: Variable, low: float = -np.inf) -> Array:
        return checked(f"{self.name}: {name}", self.labelled(name, variable).values, low)

    def numbers(self, name: str, dims: Sequence[str]) -> Array:
        return checked(f"{self.name}: {name}", self._transposed(name, dims).values, gaps=False)

    def _transposed(self, name: str, dims: Sequence[str]) -> xr.DataArray:
        found = self.dataset[name]
        if set(found.dims) != set(dims):
            raise self.fault(
                f"{name} has the dimensions ({', '.join(map(str, found.dims))}). It should have "
                f"({', '.join(dims)}), in any order."
            )
        for dim in _SIZES.keys() & set(dims):
            if found.sizes[dim] != _SIZES[dim]:
                raise self.fault(f"{name} should have {_SIZES[dim]} entries along {dim}.")
        return found.transpose(*dims)


def placed(values: NDArray[Any], columns: Index, filled: NDArray[Any]) -> NDArray[Any]:
    """A copy of `filled` (time, item, ...), with `values` in some of its columns."""
    whole = np.array(filled)
    whole[:, columns] = values
    return whole


def _rounded(angles_deg: Array) -> list[float]:
    """So that single precision still matches."""
    return np.round(angles_deg, _DECIMALS_OF_A_PLACE).tolist()
