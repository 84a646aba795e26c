"""Taking a plan through its chunks, in order, to a result in memory or on disk."""

import math
import shutil
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import xarray as xr

from svsim import __version__
from svsim.errors import InputError
from svsim.iono.detectors import ExtremeStormDetector
from svsim.remarks import remarks, warn
from svsim.scenario.fingerprint import UNKNOWN
from svsim.simulation import result
from svsim.simulation.chunk import Job, simulate_chunk
from svsim.simulation.ground import Sent
from svsim.simulation.interrupts import interrupts_held
from svsim.simulation.plan import Plan, System
from svsim.simulation.spool import DiskSpool, MemorySpool, Spool
from svsim.simulation.tally import Tally
from svsim.simulation.variables import VARIABLES, Series
from svsim.simulation.workers import Progress, Workers

MOST_BYTES_IN_MEMORY = 8 * 2**30
CHECKPOINT_INTERVAL_S = 2.0
_USER_EPOCHS_IN_CHUNK = 2**19
_RAYS_IN_CHUNK = 2**16


def run_in_memory(
    plan: Plan,
    workers: Workers,
    progress: Progress | None = None,
    jobs: Iterable[Job] | None = None,
) -> xr.Dataset:
    """`jobs` are the plan's epochs in order, each chunk with whatever is given for it."""
    if (size := _stored_bytes(plan)) > MOST_BYTES_IN_MEMORY:
        raise InputError(
            f"The result would take {size / 2**30:.0f} GiB, and the limit in memory is "
            f"{MOST_BYTES_IN_MEMORY // 2**30}. Give an output folder to stream it to, or set "
            "output.store to statistics."
        )
    spool = MemorySpool(plan.epochs.total)
    run = _Run(plan, spool)
    for _ in run.advance(workers, progress, jobs):
        pass
    return result.assemble(plan, run.tally, spool, workers.count)


def run_to_file(
    plan: Plan,
    path: Path,
    checkpoints: Path,
    workers: Workers,
    progress: Progress | None,
    resume: bool = False,
) -> None:
    """The caller removes the folder of `checkpoints` once the file is safely in place."""
    spool = DiskSpool(checkpoints, plan.epochs.total)
    run = _Run(plan, spool)
    if resume and spool.has_checkpoint():
        run.restore(spool)
    else:
        with remarks() as heard:
            if resume:
                warn("There is no unfinished run to resume; starting afresh.")
            elif spool.has_checkpoint():
                warn("An unfinished run was here; starting afresh without --resume.")
        plan.remarks.extend(heard)
        _check_space(plan, checkpoints.parent)
        spool.start()
        run.save(spool)
    try:
        _advance_with_checkpoints(run, spool, workers, progress)
    except InputError:  # It would come again at the same epoch, so there is nothing to resume.
        remove_checkpoints(checkpoints)
        raise
    result.write(result.assemble(plan, run.tally, spool, workers.count), plan, spool, path)


def remove_checkpoints(folder: Path) -> None:
    DiskSpool(folder, 0).remove()


def chunk_size(plan: Plan, workers: Workers) -> int:
    """Large enough to hide the overhead, and small enough to keep all busy in little memory."""
    system = plan.system
    rays = len(system.fleet.names) * (len(system.stations) if system.stations else 1)
    for_memory = min(_USER_EPOCHS_IN_CHUNK // len(system.users), _RAYS_IN_CHUNK // rays, 1024)
    for_balance = math.ceil(plan.epochs.total / (4 * workers.count))
    return max(min(for_memory, for_balance), 1)


def plain_jobs(plan: Plan, size: int, first: int = 0) -> Iterator[Job]:
    """From the plan alone. A recording is looked up here, so that workers need none of it."""
    for time_s in plan.epochs.chunks(size, first):
        if plan.recording is None:
            yield Job(time_s)
        else:
            yield Job(time_s, Sent(*plan.recording.broadcast(time_s, plan.system.fleet)))


def chunks_in_order(
    stage: Callable[[System, Job], Series],
    system: System,
    jobs: Iterable[Job],
    detector: ExtremeStormDetector | None,
    workers: Workers,
) -> Generator[tuple[Job, Series], None, None]:
    """Workers cannot know the detector's past. Where it had tripped, a chunk is done again."""
    with closing(workers.map(stage, system, jobs)) as chunks:
        for job, series in chunks:
            if detector is not None:
                storm = detector.advance(job.time_s, np.fmax.reduce(series["irregularity"], axis=1))
                if storm.any():
                    series = stage(system, job._replace(storm=storm))
            yield job, series


class _Run:
    """What passes from one chunk to the next."""

    def __init__(self, plan: Plan, spool: Spool) -> None:
        self.plan = plan
        self.spool = spool
        self.tally = Tally(plan)
        self.done = 0
        self.detector = plan.storm_detector and replace(plan.storm_detector)

    def advance(
        self, workers: Workers, progress: Progress | None, jobs: Iterable[Job] | None
    ) -> Generator[None, None, None]:
        """Yields after each chunk."""
        plan = self.plan
        if jobs is None:
            jobs = plain_jobs(plan, chunk_size(plan, workers), self.done)
        chunks = chunks_in_order(simulate_chunk, plan.system, jobs, self.detector, workers)
        with closing(chunks):
            for job, series in chunks:
                self.tally.add(series)
                if plan.scenario.output.store == "all":
                    stored = {name: values for name, values in series.items() if name in VARIABLES}
                    self.spool.write(self.done, stored)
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
            if value == UNKNOWN:
                raise InputError(
                    f"{spool.folder.parent}: cannot resume, because {what} uses an object that "
                    "svsim cannot compare with the first run's. Run without resume to start afresh."
                )
            if state["identity"].get(what) != value:
                raise InputError(
                    f"{spool.folder.parent}: cannot resume, because {what} changed since the run "
                    "began. Undo the change, or run without --resume to start afresh."
                )
        self.done = state["done"]
        self.tally.totals = totals
        self.detector = state["detector"] and ExtremeStormDetector(**state["detector"])

    def _identity(self) -> dict[str, object]:
        files = {f"the input {name}": checksum for name, checksum in self.plan.checksums.items()}
        return {
            "svsim's version": __version__,
            "the scenario": self.plan.scenario.model_dump_json(),
            **files,
            "the list of inputs": sorted(files),
        }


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
                # A slow disk gets fewer, so that they take a twentieth of the time at most.
                due_s = time.monotonic() + max(
                    CHECKPOINT_INTERVAL_S, 20 * (time.monotonic() - now_s)
                )


def _stored_bytes(plan: Plan) -> int:
    """Roughly: the protection levels, any position errors, and the broadcast."""
    if plan.scenario.output.store != "all":
        return 0
    per_user = 16 if plan.system.ground and plan.system.ground.ionosphere else 8
    of_broadcast = 153 * len(plan.system.fleet.names) + 19 * len(plan.igps_deg[0])
    per_epoch = per_user * len(plan.system.users) + of_broadcast
    return plan.epochs.total * per_epoch


def _check_space(plan: Plan, folder: Path) -> None:
    needed, free = 2 * _stored_bytes(plan), shutil.disk_usage(folder).free
    if needed > max(free, 2**30):  # A small run may simply try.
        raise InputError(
            f"{folder}: the run needs about {needed / 2**30:.1f} GiB of disk, and "
            f"{free / 2**30:.1f} GiB is free. Use a coarser grid or step, or set output.store to "
            "statistics."
        )
