"""Where a run's time series wait until it ends: in memory, or in files that survive a crash."""

import json
import math
import os
import shutil
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.errors import InputError
from svsim.simulation.variables import Series

_SLAB_BYTES = 32 * 2**20


class MemorySpool:
    def __init__(self, epochs: int) -> None:
        self.arrays: Series = {}
        self._epochs = epochs

    def write(self, first: int, series: Series) -> None:
        for name, values in series.items():
            if name not in self.arrays:
                self.arrays[name] = np.empty((self._epochs, *values.shape[1:]), values.dtype)
            self.arrays[name][first : first + len(values)] = values

    def rows(self, name: str, epochs: slice) -> NDArray[Any]:
        return self.arrays[name][epochs]

    def columns(self, name: str, which: slice) -> NDArray[Any]:
        return self.arrays[name][:, which]


class DiskSpool:
    """One raw file for each series, and a checkpoint that says how much of them is good."""

    def __init__(self, folder: Path, epochs: int) -> None:
        self.folder = folder
        self._epochs = epochs
        self.layouts: dict[str, tuple[str, list[int]]] = {}
        """Each series' type, and the shape of one epoch."""

    def start(self) -> None:
        self.remove()
        self.folder.mkdir()

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def write(self, first: int, series: Series) -> None:
        for name, values in series.items():
            mode = "r+b" if name in self.layouts else "wb"
            self.layouts[name] = (values.dtype.str, list(values.shape[1:]))
            with self._path(name).open(mode) as stream:
                stream.seek(first * self._epoch_bytes(name))
                stream.write(np.ascontiguousarray(values).tobytes())

    def slabs(self, name: str) -> list[slice]:
        """Ranges of epochs that are small enough to hold in memory."""
        epoch_bytes = max(self._epoch_bytes(name), 1)
        size = max(_SLAB_BYTES // epoch_bytes, 1)
        starts = range(0, self._epochs, size)
        return [slice(start, min(start + size, self._epochs)) for start in starts]

    def rows(self, name: str, epochs: slice) -> NDArray[Any]:
        dtype, shape = self.layouts[name]
        count = epochs.stop - epochs.start
        offset = epochs.start * self._epoch_bytes(name)
        values = np.fromfile(self._path(name), dtype, count * math.prod(shape), offset=offset)
        return values.reshape(count, *shape)

    def columns(self, name: str, which: slice) -> NDArray[Any]:
        dtype, shape = self.layouts[name]
        columns = range(shape[0])[which]
        found = np.empty((self._epochs, len(columns)), dtype)
        for slab in self.slabs(name):
            # Mapping a slab at a time touches only the pages needed, and lets go of them again.
            mapped = np.memmap(
                self._path(name),
                dtype,
                mode="r",
                offset=slab.start * self._epoch_bytes(name),
                shape=(slab.stop - slab.start, *shape),
            )
            found[slab] = mapped[:, which]
            del mapped
        return found

    def save(self, state: dict[str, Any], totals: Series) -> None:
        """Record a checkpoint. The one before stays good until this one is whole."""
        for name in self.layouts:
            with self._path(name).open("r+b") as stream:
                os.fsync(stream.fileno())
        arrays: dict[str, Any] = {"state": json.dumps(state | {"layouts": self.layouts}), **totals}
        pending = self.folder / "next.npz"
        with pending.open("wb") as stream:
            np.savez(stream, **arrays)
            stream.flush()
            os.fsync(stream.fileno())
        pending.replace(self.folder / "checkpoint.npz")

    def has_checkpoint(self) -> bool:
        return (self.folder / "checkpoint.npz").is_file()

    def load(self) -> tuple[dict[str, Any], Series]:
        try:
            with np.load(self.folder / "checkpoint.npz") as stored:
                totals = dict(stored)
            state = json.loads(str(totals.pop("state")))
            self.layouts = state.pop("layouts")
            if all(self._holds(name, state["done"]) for name in self.layouts):
                return state, totals
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            pass
        raise InputError(
            f"{self.folder}: the unfinished run is damaged. Run again without --resume.",
        )

    def _holds(self, name: str, epochs: int) -> bool:
        return self._path(name).stat().st_size >= epochs * self._epoch_bytes(name)

    def _path(self, name: str) -> Path:
        return self.folder / f"{name}.raw"

    def _epoch_bytes(self, name: str) -> int:
        dtype, shape = self.layouts[name]
        return np.dtype(dtype).itemsize * math.prod(shape)


Spool = MemorySpool | DiskSpool
