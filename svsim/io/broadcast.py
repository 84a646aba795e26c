"""A broadcast in a netCDF file: the variables of a result, or just `givei` and `udrei`."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import wrap_lon_deg
from svsim.geometry.gpstime import label, to_seconds
from svsim.geometry.orbits import Fleet, Snapshots, is_geo
from svsim.io.faults import fault
from svsim.io.netcdf import intact, open_netcdf, texts
from svsim.mops.bands import standard_points
from svsim.mops.broadcast import DEGRADATION_TERMS, REGION_FIELDS, Broadcast, Indices
from svsim.mops.indices import UDREI_DO_NOT_USE, give_index
from svsim.remarks import warn

# Each variable's field of `Broadcast`, its dimensions after time, and the sizes of the last ones.
_FIELDS = {
    "udrei": ("udrei", ("sat",), ()),
    "givei": ("givei", ("igp",), ()),
    "mt28_covariance": ("mt28_covariance", ("sat", "row", "col"), (4, 4)),
    "igp_delay": ("igp_delay_m", ("igp",), ()),
    "give_variance": ("give_variance_m2", ("igp",), ()),
    "udre_degradation": ("degradation", ("sat", "term"), (DEGRADATION_TERMS,)),
    "dfre_sigma": ("dfre_sigma_m", ("sat",), ()),
    "mt27_regions": ("mt27_regions", ("mt27_region", "mt27_field"), (REGION_FIELDS,)),
}
_SAME_EPOCH_S = 1e-3
_MOST_EPOCHS_LISTED = 3000


def broadcast_series(broadcast: Broadcast, position_m: Array) -> dict[str, NDArray[Any]]:
    """The variables that store a broadcast. A satellite without a position is marked "do not use"."""
    series = {name: getattr(broadcast, field) for name, (field, _, _) in _FIELDS.items()}
    series["udrei"] = np.where(np.isnan(position_m[..., 0]), UDREI_DO_NOT_USE, broadcast.udrei)
    return {name: values for name, values in series.items() if values is not None} | {
        "sat_position": position_m
    }


def stored_broadcast(result: xr.Dataset) -> Broadcast:
    """That of a result, as it was stored."""
    fields: dict[str, Any] = {
        field: result[name].values for name, (field, _, _) in _FIELDS.items() if name in result
    }
    fields |= {"igp_lat_deg": result["igp_lat"].values, "igp_lon_deg": result["igp_lon"].values}
    return Broadcast(
        tuple(texts(result["sat"])),
        dual_frequency=result.attrs.get("frequency") == "l1l5",
        **fields,
    )


def problem_with(name: str, values: Array) -> str | None:
    """What is wrong with one of a broadcast's variables. A type 28 with a NaN becomes all NaN."""
    if name in ("udrei", "givei") and not np.isin(values, range(16)).all():
        return f"{name} has values that are not whole numbers from 0 to 15. Correct them."
    if name == "mt28_covariance":
        values[np.isnan(values).any(axis=(2, 3))] = np.nan
        if not _are_covariances(values[~np.isnan(values[..., 0, 0])]):
            return "mt28_covariance holds a matrix that is no covariance. Use NaN for none."
    is_a_size = name in ("give_variance", "udre_degradation", "dfre_sigma")
    if is_a_size and (values[np.isfinite(values)] < 0).any():
        return f"{name} has negative values. Correct them."
    return None


def _are_covariances(matrices: Array) -> bool:
    if not np.isfinite(matrices).all():
        return False
    least, *_, greatest = np.linalg.eigvalsh(matrices + matrices.mT).T
    return bool(((least >= -1e-6 * greatest) & (greatest > 0)).all())


def contradicts_index(give_m: Array, givei: NDArray[np.integer]) -> Flags:
    """Where a GIVE does not have that index, even with the rounding of single precision."""
    return (givei < give_index(give_m * (1 - 1e-6))) | (givei > give_index(give_m * (1 + 1e-6)))


def broadcast_variables(dataset: xr.Dataset) -> dict[str, NDArray[Any]]:
    """All that a run reads of it."""
    names = (*_FIELDS, "time", "sat", "igp_lat", "igp_lon", "sat_position", "recording_gap")
    return {name: dataset[name].values for name in names if name in dataset.variables}


class BroadcastFile:
    """Reads the epochs that are asked for, and checks them."""

    def __init__(self, path: Path, dataset: xr.Dataset | None = None) -> None:
        """For a `dataset` in memory, `path` only names it in messages."""
        what = (
            "a file with time, sat, igp_lat, igp_lon, udrei and givei, such as a result that keeps "
            "every epoch"
        )
        required = ("time", "sat", "igp_lat", "igp_lon", "udrei", "givei")
        self.path = path
        self._file = open_netcdf(path, required, what) if dataset is None else dataset
        if missing := [name for name in required if name not in self._file.variables]:
            raise fault(path, None, f"has no variable {missing[0]}. Name {what}.")
        with intact(path):
            self._check_dimensions()
            self.time_s, self.sats = (
                to_seconds(self._file["time"].values),
                tuple(texts(self._file["sat"])),
            )
            self.igp_lat_deg = self._file["igp_lat"].values.astype(float)
            self.igp_lon_deg = wrap_lon_deg(self._file["igp_lon"].values)
        self.dual_frequency = self._file.attrs.get("frequency") == "l1l5"
        self.is_result = "svsim_kind" in self._file.attrs
        self.not_ranging: tuple[str, ...] = ()
        if not len(self.time_s) or not (np.diff(self.time_s) > 0).all() or np.isnan(self.time_s[0]):
            raise fault(
                path, None, "its times are missing or not in rising order. Sort the file by time."
            )
        if len(set(self.sats)) < len(self.sats) or not all(
            re.fullmatch("[GRECJS][0-9]{2}", name) for name in self.sats
        ):
            raise fault(
                path, None, "sat must hold different RINEX names, such as G01 and S31. Correct it."
            )
        points = set(zip(self.igp_lat_deg.tolist(), self.igp_lon_deg.tolist(), strict=True))
        if len(points) < len(self.igp_lat_deg) or not points <= set(standard_points()):
            raise fault(
                path,
                None,
                "igp_lat and igp_lon must be different standard grid points. They may be swapped.",
            )
        self._warn_of_edits()

    def geos(self) -> Snapshots | None:
        """The GEOs' positions, if the file has them."""
        columns = [column for column, name in enumerate(self.sats) if is_geo(name)]
        if "sat_position" not in self._file or not columns:
            return None
        with intact(self.path):
            position_m = (
                self._file["sat_position"].transpose("time", "sat", "xyz")[:, columns].values
            )
        return Snapshots(tuple(self.sats[column] for column in columns), self.time_s, position_m)

    def rows(self, time_s: Array) -> Index:
        rows = np.minimum(
            np.searchsorted(self.time_s, time_s - _SAME_EPOCH_S), len(self.time_s) - 1
        )
        if (absent := np.abs(self.time_s[rows] - time_s) > _SAME_EPOCH_S).any():
            raise fault(
                self.path,
                None,
                f"has no epoch at {label(time_s[absent][0])}; its {len(self.time_s)} epochs run from "
                f"{label(self.time_s[0])} to {label(self.time_s[-1])}. Set time.start, duration_s and step_s to match.",
            )
        return rows

    def broadcast(self, time_s: Array, fleet: Fleet) -> tuple[Broadcast, dict[str, NDArray[Any]]]:
        rows = self.rows(time_s)
        columns = np.array(
            [self.sats.index(name) if name in self.sats else -1 for name in fleet.names]
        )
        fields: dict[str, Any] = {
            "mt28_covariance": np.full((len(rows), len(columns), 4, 4), np.nan)
        }
        for name, (field, dims, _) in _FIELDS.items():
            if name in self._file:
                values = self._checked(name, self._read(name, rows, dims))
                if dims[0] == "sat":
                    values = values[:, columns]
                    values[:, columns < 0] = (
                        (15 if self.dual_frequency else 14) if name == "udrei" else np.nan
                    )
                fields[field] = values
        fields["udrei"][:, [name in self.not_ranging for name in fleet.names]] = UDREI_DO_NOT_USE
        series = (
            {"recording_gap": self._read("recording_gap", rows, ())}
            if "recording_gap" in self._file
            else {}
        )
        grid = {"igp_lat_deg": self.igp_lat_deg, "igp_lon_deg": self.igp_lon_deg}
        return Broadcast(fleet.names, dual_frequency=self.dual_frequency, **grid, **fields), series

    def in_gap(self, time_s: Array) -> Flags:
        if "recording_gap" not in self._file:
            return np.zeros(len(time_s), bool)
        return self._read("recording_gap", self.rows(time_s), ()) > 0

    def indices(self, first_s: float, last_s: float) -> tuple[Indices, Indices]:
        """The GIVEIs and the UDREIs of this span, at evenly spaced epochs that no gap in a recording affects."""
        rows = np.flatnonzero(
            (self.time_s >= first_s - _SAME_EPOCH_S) & (self.time_s <= last_s + _SAME_EPOCH_S)
        )
        rows = rows[~self.in_gap(self.time_s[rows])]
        rows = rows[:: len(rows) // _MOST_EPOCHS_LISTED + 1]

        def listed(name: str, dim: str) -> Indices:
            values = self._checked(name, self._read(name, rows, (dim,)))
            epoch, item = np.indices(values.shape).reshape(2, -1)
            return Indices(self.time_s[rows][epoch], item, values.ravel())

        return listed("givei", "igp"), listed("udrei", "sat")

    def _read(self, name: str, rows: Index, dims: tuple[str, ...]) -> Array:
        with intact(self.path):
            return self._file[name].isel(time=rows).transpose("time", *dims).values.astype(float)

    def _checked(self, name: str, values: Array) -> NDArray[Any]:
        if problem := problem_with(name, values):
            raise fault(self.path, None, problem)
        return values.astype(np.uint8) if name in ("udrei", "givei") else values

    def _warn_of_edits(self) -> None:
        """Someone who changes one of a result's three forms of the GIVE expects an effect."""
        if "give" not in self._file or set(self._file["give"].dims) != {"time", "igp"}:
            return
        rows = np.arange(len(self.time_s))[:: len(self.time_s) // _MOST_EPOCHS_LISTED + 1]
        givei = self._checked("givei", self._read("givei", rows, ("igp",)))
        if contradicts_index(self._read("give", rows, ("igp",)), givei).any():
            used = "give_variance" if "give_variance" in self._file else "givei"
            warn(
                f"{self.path.name}: give and givei contradict each other, and users go by {used} "
                "alone. To try edited GIVEs, pass them to svsim.stages.levels."
            )

    def _check_dimensions(self) -> None:
        if self._file["time"].dtype.kind != "M":
            raise fault(
                self.path,
                None,
                "time is not a date. Give it units such as 'seconds since 2020-01-01'.",
            )
        expected = {name: (("time", *dims), sizes) for name, (_, dims, sizes) in _FIELDS.items()}
        expected |= {"igp_lat": (("igp",), ()), "igp_lon": (("igp",), ()), "time": (("time",), ())}
        for name, (dims, sizes) in expected.items():
            if name in self._file.variables:
                found = self._file[name].sizes
                if (
                    set(found) != set(dims)
                    or tuple(found[dim] for dim in dims[len(dims) - len(sizes) :]) != sizes
                ):
                    raise fault(
                        self.path,
                        None,
                        f"{name} must have the dimensions ({', '.join(dims)}), as in a result.",
                    )
