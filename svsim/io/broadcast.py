"""A broadcast in a netCDF file: the variables of a result, or just `givei` and `udrei`."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from svsim.arrays import Array, Flags, Index
from svsim.errors import InputError
from svsim.geometry.frames import wrap_lon_deg
from svsim.geometry.gpstime import label
from svsim.geometry.orbits import Fleet, Snapshots, is_geo
from svsim.io.faults import fault
from svsim.io.netcdf import intact, open_netcdf, texts
from svsim.io.netcdf_units import gps_times_s, unit_factor
from svsim.io.units import DEGREES_EAST, DEGREES_NORTH, L1_METRES, METRES, SQUARE_METRES
from svsim.mops.bands import standard_points
from svsim.mops.broadcast import DEGRADATION_TERMS, REGION_FIELDS, Broadcast, Indices
from svsim.mops.indices import UDREI_DO_NOT_USE, UDREI_NOT_MONITORED, give_index
from svsim.remarks import warn


class _Layout(NamedTuple):
    """How a variable stores a field of `Broadcast`."""

    field: str
    dims: tuple[str, ...]
    """Those after time."""
    last_sizes: tuple[int, ...] = ()


_LAYOUTS = {
    "udrei": _Layout("udrei", ("sat",)),
    "givei": _Layout("givei", ("igp",)),
    "mt28_covariance": _Layout("mt28_covariance", ("sat", "row", "col"), (4, 4)),
    "igp_delay": _Layout("igp_delay_m", ("igp",)),
    "give_variance": _Layout("give_variance_m2", ("igp",)),
    "udre_degradation": _Layout("degradation", ("sat", "term"), (DEGRADATION_TERMS,)),
    "dfre_sigma": _Layout("dfre_sigma_m", ("sat",)),
    "mt27_regions": _Layout("mt27_regions", ("mt27_region", "mt27_field"), (REGION_FIELDS,)),
    "mt27_scales_mt28": _Layout("mt27_scales_mt28", ("sat",)),
}
_UNITS = {
    "igp_lat": DEGREES_NORTH,
    "igp_lon": DEGREES_EAST,
    "igp_delay": L1_METRES,
    "give": L1_METRES,
    "give_variance": SQUARE_METRES,
    "dfre_sigma": METRES,
    "sat_position": METRES,
}
_REQUIRED = ("time", "sat", "igp_lat", "igp_lon", "udrei", "givei")
_EXPECTED = (
    "a file with time, sat, igp_lat, igp_lon, udrei and givei, such as a result that keeps "
    "every epoch"
)
_SAME_EPOCH_S = 1e-3
_MOST_EPOCHS_LISTED = 3000


def broadcast_series(broadcast: Broadcast, position_m: Array) -> dict[str, NDArray[Any]]:
    """The variables that store a broadcast. A satellite without a position is "do not use"."""
    series = {}
    for name, layout in _LAYOUTS.items():
        values = getattr(broadcast, layout.field)
        if values is not None:
            series[name] = values
    has_no_position = np.isnan(position_m[..., 0])
    series["udrei"] = np.where(has_no_position, UDREI_DO_NOT_USE, broadcast.udrei)
    series["sat_position"] = position_m
    return series


def stored_broadcast(result: xr.Dataset) -> Broadcast:
    """That of a result, as it was stored."""
    fields: dict[str, Any] = {}
    for name, layout in _LAYOUTS.items():
        if name in result:
            fields[layout.field] = result[name].values
    return Broadcast(
        sats=tuple(texts(result["sat"])),
        igp_lat_deg=result["igp_lat"].values,
        igp_lon_deg=result["igp_lon"].values,
        dual_frequency=_is_dual_frequency(result),
        **fields,
    )


def _is_dual_frequency(dataset: xr.Dataset) -> bool:
    return dataset.attrs.get("frequency") == "l1l5"


def problem_with(name: str, values: Array) -> str | None:
    """What is wrong with one of a broadcast's variables, other than its type 28 matrices."""
    if name in ("udrei", "givei") and not np.isin(values, range(16)).all():
        return f"{name} has values that are not whole numbers from 0 to 15. Correct them."
    is_a_size = name in ("give_variance", "udre_degradation", "dfre_sigma")
    if is_a_size and (values[np.isfinite(values)] < 0).any():
        return f"{name} has negative values. Correct them."
    return None


def problem_with_type_28(matrices: Array, udrei: NDArray[np.integer]) -> str | None:
    """A matrix with a NaN becomes all NaN. Services send zeros for satellites that none may use."""
    is_absent = np.isnan(matrices).any(axis=(2, 3))
    matrices[is_absent] = np.nan
    if _are_covariances(matrices[~is_absent & (udrei != UDREI_DO_NOT_USE)]):
        return None
    return "mt28_covariance holds a matrix that is no covariance. Use NaN for none."


def _are_covariances(matrices: Array) -> bool:
    if not np.isfinite(matrices).all():
        return False
    least, *_, greatest = np.linalg.eigvalsh(matrices + matrices.mT).T
    return bool(((least >= -1e-6 * greatest) & (greatest > 0)).all())


def contradicts_index(give_m: Array, givei: NDArray[np.integer]) -> Flags:
    """Where a GIVE does not have that index, even with the rounding of single precision."""
    lowest = give_index(give_m * (1 - 1e-6))
    highest = give_index(give_m * (1 + 1e-6))
    return (givei < lowest) | (givei > highest)


def broadcast_variables(dataset: xr.Dataset) -> dict[str, NDArray[Any]]:
    """All that a run reads of it."""
    names = (*_LAYOUTS, "time", "sat", "igp_lat", "igp_lon", "sat_position", "recording_gap")
    return {name: dataset[name].values for name in names if name in dataset.variables}


class BroadcastFile:
    """Reads the epochs that are asked for, and checks them."""

    def __init__(self, path: Path, dataset: xr.Dataset | None = None) -> None:
        """For a `dataset` in memory, `path` only names it in messages."""
        self.path = path
        self._file = open_netcdf(path, _REQUIRED, _EXPECTED) if dataset is None else dataset
        for name in _REQUIRED:
            if name not in self._file.variables:
                raise self._fault(f"has no variable {name}. Name {_EXPECTED}.")
        with intact(path):
            self._check_dimensions()
            self._factors = {
                name: unit_factor(path, self._file[name], units)
                for name, units in _UNITS.items()
                if name in self._file.variables
            }
            self.time_s = gps_times_s(path, self._file)
            self.sats = tuple(texts(self._file["sat"]))
            self.igp_lat_deg = self._grid_deg("igp_lat")
            self.igp_lon_deg = wrap_lon_deg(self._grid_deg("igp_lon"))
        self.dual_frequency = _is_dual_frequency(self._file)
        self.is_result = "svsim_kind" in self._file.attrs
        self.not_ranging: tuple[str, ...] = ()
        self._check_coordinates()
        self._warn_of_edits()

    def geos(self) -> Snapshots | None:
        """The GEOs' positions, if the file has them."""
        columns = [column for column, name in enumerate(self.sats) if is_geo(name)]
        if "sat_position" not in self._file or not columns:
            return None
        with intact(self.path):
            stored = self._file["sat_position"].transpose("time", "sat", "xyz")
            position_m = stored[:, columns].values * self._factors["sat_position"]
        names = tuple(self.sats[column] for column in columns)
        return Snapshots(names, self.time_s, position_m)

    def rows(self, time_s: Array) -> Index:
        rows = np.searchsorted(self.time_s, time_s - _SAME_EPOCH_S)
        rows = np.minimum(rows, len(self.time_s) - 1)
        is_absent = np.abs(self.time_s[rows] - time_s) > _SAME_EPOCH_S
        if is_absent.any():
            raise self._fault(
                f"has no epoch at {label(time_s[is_absent][0])}; its {len(self.time_s)} epochs run "
                f"from {label(self.time_s[0])} to {label(self.time_s[-1])}. "
                "Set time.start, duration_s and step_s to match.",
            )
        return rows

    def broadcast(self, time_s: Array, fleet: Fleet) -> tuple[Broadcast, dict[str, NDArray[Any]]]:
        rows = self.rows(time_s)
        no_type_28 = np.full((len(rows), len(fleet.names), 4, 4), np.nan)
        fields: dict[str, Any] = {"mt28_covariance": no_type_28}
        for name, layout in _LAYOUTS.items():
            if name in self._file:
                values = self._checked(name, rows)
                if "sat" in layout.dims:
                    values = self._for_fleet(name, values, fleet)
                fields[layout.field] = values
        is_not_ranging = [name in self.not_ranging for name in fleet.names]
        fields["udrei"][:, is_not_ranging] = UDREI_DO_NOT_USE
        if "mt27_scales_mt28" in fields:
            fields["mt27_scales_mt28"] = fields["mt27_scales_mt28"] > 0
        broadcast = Broadcast(
            sats=fleet.names,
            igp_lat_deg=self.igp_lat_deg,
            igp_lon_deg=self.igp_lon_deg,
            dual_frequency=self.dual_frequency,
            **fields,
        )

        series = {}
        if "recording_gap" in self._file:
            series["recording_gap"] = self._read("recording_gap", rows, ())
        return broadcast, series

    def in_gap(self, time_s: Array) -> Flags:
        if "recording_gap" not in self._file:
            return np.zeros(len(time_s), bool)
        return self._read("recording_gap", self.rows(time_s), ()) > 0

    def indices(self, first_s: float, last_s: float) -> tuple[Indices, Indices]:
        """The GIVEIs and the UDREIs of this span, at evenly spaced epochs that no gap affects."""
        has_begun = self.time_s >= first_s - _SAME_EPOCH_S
        rows = np.flatnonzero(has_begun & (self.time_s <= last_s + _SAME_EPOCH_S))
        rows = _thinned(rows[~self.in_gap(self.time_s[rows])])

        def listed(name: str) -> Indices:
            values = self._checked(name, rows)
            epoch, item = np.indices(values.shape).reshape(2, -1)
            return Indices(self.time_s[rows][epoch], item, values.ravel())

        return listed("givei"), listed("udrei")

    def _for_fleet(self, name: str, values: NDArray[Any], fleet: Fleet) -> NDArray[Any]:
        """In the fleet's order. A satellite that the file lacks is not monitored."""
        columns = np.array(
            [self.sats.index(sat) if sat in self.sats else -1 for sat in fleet.names],
        )
        values = values[:, columns]
        is_lacking = columns < 0
        if name != "udrei":
            values[:, is_lacking] = np.nan
        elif self.dual_frequency:
            values[:, is_lacking] = UDREI_DO_NOT_USE  # As a DFREI, 14 is still a bound.
        else:
            values[:, is_lacking] = UDREI_NOT_MONITORED
        return values

    def _fault(self, problem: str) -> InputError:
        return fault(self.path, None, problem)

    def _read(self, name: str, rows: Index, dims: tuple[str, ...]) -> Array:
        with intact(self.path):
            stored = self._file[name].isel(time=rows).transpose("time", *dims)
            return stored.values.astype(float) * self._factors.get(name, 1.0)

    def _grid_deg(self, name: str) -> Array:
        factor = self._factors[name]
        angles_deg = self._file[name].values.astype(float) * factor
        return angles_deg if factor == 1 else angles_deg.round(2)  # Radians are never exact.

    def _checked(self, name: str, rows: Index) -> NDArray[Any]:
        values = self._read(name, rows, _LAYOUTS[name].dims)
        if name == "mt28_covariance":
            problem = problem_with_type_28(values, self._checked("udrei", rows))
        else:
            problem = problem_with(name, values)
        if problem:
            raise self._fault(problem)
        return values.astype(np.uint8) if name in ("udrei", "givei") else values

    def _warn_of_edits(self) -> None:
        """Someone who changes one of a result's three forms of the GIVE expects an effect."""
        if "give" not in self._file or set(self._file["give"].dims) != {"time", "igp"}:
            return
        rows = _thinned(np.arange(len(self.time_s)))
        givei = self._checked("givei", rows)
        if contradicts_index(self._read("give", rows, ("igp",)), givei).any():
            used = "give_variance" if "give_variance" in self._file else "givei"
            warn(
                f"{self.path.name}: give and givei contradict each other, and users go by {used} "
                "alone. To try edited GIVEs, pass them to svsim.stages.levels.",
                "idle",
            )

    def _check_dimensions(self) -> None:
        if self._file["time"].dtype.kind != "M":
            raise self._fault(
                "time is not a date. Give it units such as 'seconds since 2020-01-01'.",
            )
        for name, layout in _LAYOUTS.items():
            if name in self._file.variables:
                self._check_shape(name, ("time", *layout.dims), layout.last_sizes)
        self._check_shape("igp_lat", ("igp",))
        self._check_shape("igp_lon", ("igp",))
        self._check_shape("time", ("time",))

    def _check_shape(
        self,
        name: str,
        dims: tuple[str, ...],
        last_sizes: tuple[int, ...] = (),
    ) -> None:
        found = self._file[name].sizes
        last_dims = dims[len(dims) - len(last_sizes) :]
        if set(found) != set(dims) or tuple(found[dim] for dim in last_dims) != last_sizes:
            raise self._fault(
                f"{name} must have the dimensions ({', '.join(dims)}), as in a result.",
            )

    def _check_coordinates(self) -> None:
        has_times = len(self.time_s) > 0 and not np.isnan(self.time_s[0])
        if not has_times or not (np.diff(self.time_s) > 0).all():
            raise self._fault(
                "its times are missing or not in rising order. Sort the file by time.",
            )

        are_rinex_names = all(re.fullmatch("[GRECJS][0-9]{2}", name) for name in self.sats)
        if not are_rinex_names or len(set(self.sats)) < len(self.sats):
            raise self._fault(
                "sat must hold different RINEX names, such as G01 and S31. Correct it.",
            )

        points = set(zip(self.igp_lat_deg.tolist(), self.igp_lon_deg.tolist(), strict=True))
        are_standard = points <= set(standard_points())
        if not are_standard or len(points) < len(self.igp_lat_deg):
            raise self._fault(
                "igp_lat and igp_lon must be different standard grid points. They may be swapped.",
            )


def _thinned(rows: Index) -> Index:
    step = len(rows) // _MOST_EPOCHS_LISTED + 1
    return rows[::step]
