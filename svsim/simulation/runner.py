"""Taking a plan through its chunks, in order, to a result in memory or on disk."""

import shutil
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import xarray as xr

from svsim import __version__
from svsim.errors import InputError
from svsim.iono.detectors import ExtremeStormDetector
from svsim.remarks import remarks, warn
from svsim.simulation import result
from svsim.simulation.chunk import Job, simulate_chunk
from svsim.simulation.interrupts import interrupts_held
from svsim.simulation.plan import Plan
from svsim.simulation.spool import DiskSpool, MemorySpool, Spool
from svsim.simulation.tally import Tally
from svsim.simulation.variables import VARIABLES
from svsim.simulation.workers import Progress, Workers

MOST_BYTES_IN_MEMORY = 8 * 2**30
CHECKPOINT_INTERVAL_S = 2.0
_USER_EPOCHS_IN_CHUNK = 2**19
_RAYS_IN_CHUNK = 2**16


def run_in_memory(
    plan: Plan, workers: Workers, progress: Progress | None = None, chunk_epochs: int | None = None
) -> xr.Dataset:
    if (size := _stored_bytes(plan)) > MOST_BYTES_IN_MEMORY:
        raise InputError(
            f"The result would take {size / 2**30:.0f} GiB, and the limit in memory is "
            f"{MOST_BYTES_IN_MEMORY // 2**30}. Give an output folder to stream it to, or set output.store to "
            "statistics."
        )
    spool = MemorySpool(plan.epochs.total)
    run = _Run(plan, spool)
    for _ in run.advance(workers, progress, chunk_epochs):
        pass
    return result.assemble(plan, run.tally, spool, workers.count)


def run_to_file(
    plan: Plan,
    path: Path,
    spool: DiskSpool,
    workers: Workers,
    progress: Progress | None,
    resume: bool,
) -> None:
    """The caller removes the spool once the file is safely in place."""
    run = _Run(plan, spool)
    if resume and spool.has_checkpoint():
        run.restore(spool)
    else:
        if resume or spool.has_checkpoint():
            with remarks() as heard:
                warn(
                    "There is no unfinished run to resume; starting afresh."
                    if resume
                    else "An unfinished run was here; starting afresh without --resume."
                )
            plan.remarks.extend(heard)
        _check_space(plan, spool.folder.parent)
        spool.start()
        run.save(spool)
    try:
        _advance_with_checkpoints(run, spool, workers, progress)
    except InputError:  # It would come again at the same epoch, so there is nothing to resume.
        spool.remove()
        raise
    result.write(result.assemble(plan, run.tally, spool, workers.count), plan, spool, path)


def chunk_size(plan: Plan, workers: Workers) -> int:
    """Large enough to hide the overhead, and small enough to keep every worker busy in little memory."""
    ground, sats = plan.system.ground, len(plan.system.fleet.names)
    stations = len(ground.network.stations) if ground and ground.network else 1
    size = min(
        _USER_EPOCHS_IN_CHUNK // len(plan.system.users), _RAYS_IN_CHUNK // (stations * sats), 1024
    )
    return max(min(size, -(-plan.epochs.total // (4 * workers.count))), 1)


class _Run:
    """What passes from one chunk to the next."""

    def __init__(self, plan: Plan, spool: Spool) -> None:
        self.plan, self.spool, self.tally, self.done = plan, spool, Tally(plan), 0
        self.detector = plan.storm_detector and replace(plan.storm_detector)

    def advance(
        self, workers: Workers, progress: Progress | None, chunk_epochs: int | None
    ) -> Generator[None, None, None]:
        """Yields after each chunk."""
        plan = self.plan
        with closing(
            workers.map(
                simulate_chunk, plan.system, self._jobs(chunk_epochs or chunk_size(plan, workers))
            )
        ) as chunks:
            for job, series in chunks:
                if self.detector is not None:
                    storm = self.detector.advance(
                        job.time_s, np.fmax.reduce(series["irregularity"], axis=1)
                    )
                    if storm.any():  # Workers cannot know the detector's past, and assume that it has not tripped.
                        series = simulate_chunk(plan.system, job._replace(storm=storm))
                self.tally.add(series)
                if plan.scenario.output.store == "all":
                    self.spool.write(
                        self.done,
                        {name: values for name, values in series.items() if name in VARIABLES},
                    )
                self.done += len(job.time_s)
                if progress:
                    progress(self.done, plan.epochs.total)
                yield

    def save(self, spool: DiskSpool) -> None:
        state = {
            "done": self.done,
            "detector": self.detector and asdict(self.detector),
            "identity": self._identity(),
        }
        spool.save(state, self.tally.totals)

    def restore(self, spool: DiskSpool) -> None:
        state, totals = spool.load()
        for what, value in self._identity().items():
            if state["identity"].get(what) != value:
                raise InputError(
                    f"{spool.folder.parent}: cannot resume, because {what} changed since the run began. "
                    "Undo the change, or run without --resume to start afresh."
                )
        self.done, self.tally.totals = state["done"], totals
        self.detector = state["detector"] and ExtremeStormDetector(**state["detector"])

    def _identity(self) -> dict[str, object]:
        files = {f"the input {name}": checksum for name, checksum in self.plan.checksums.items()}
        scenario = self.plan.scenario.model_dump_json()
        return {
            "svsim's version": __version__,
            "the scenario": scenario,
            **files,
            "the list of inputs": sorted(files),
        }

    def _jobs(self, size: int) -> Iterator[Job]:
        plan = self.plan
        for first in range(self.done, plan.epochs.total, size):
            time_s = plan.epochs.time_s(first, first + size)
            yield Job(
                time_s,
                plan.recording.broadcast(time_s, plan.system.fleet) if plan.recording else None,
            )


def _advance_with_checkpoints(
    run: _Run, spool: DiskSpool, workers: Workers, progress: Progress | None
) -> None:
    due_s = time.monotonic() + CHECKPOINT_INTERVAL_S
    with interrupts_held() as interrupted, closing(run.advance(workers, progress, None)) as chunks:
        for _ in chunks:
            if interrupted.is_set():
                run.save(spool)
                break
            if (now_s := time.monotonic()) >= due_s:
                run.save(spool)
                # A slow disk gets fewer checkpoints, so that they take a twentieth of the time at most.
                due_s = time.monotonic() + max(
                    CHECKPOINT_INTERVAL_S, 20 * (time.monotonic() - now_s)
                )


def _stored_bytes(plan: Plan) -> int:
    """Roughly: the protection levels, any position errors, and the broadcast."""
    if plan.scenario.output.store != "all":
        return 0
    per_user = 16 if plan.system.ground and plan.system.ground.ionosphere else 8
    per_epoch = (
        per_user * len(plan.system.users)
        + 153 * len(plan.system.fleet.names)
        + 19 * len(plan.igps_deg[0])
    )
    return plan.epochs.total * per_epoch


def _check_space(plan: Plan, folder: Path) -> None:
    needed, free = 2 * _stored_bytes(plan), shutil.disk_usage(folder).free
    if needed > max(free, 2**30):  # A small run may simply try.
        raise InputError(
            f"{folder}: the run needs about {needed / 2**30:.1f} GiB of disk, and {free / 2**30:.1f} GiB is free. "
            "Use a coarser grid or step, or set output.store to statistics."
        )
