"""Questions, plug-ins and receivers' logs, each at its usual size and at ten times that."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from distributed import Client

import svsim
from benchmarks.timing import command_cost, once_s, validation_data
from svsim.io.folder import write_csv
from tests.support import plug_ins

Rows = Iterator[tuple[str, str]]
_STEPS_S = (300, 30)


def questions() -> Rows:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for step_s in _STEPS_S:
            svsim.run(
                svsim.load_scenario("waas", {"time.step_s": step_s}),
                folder / str(step_s),
                plots=False,
            )
        for count in (20, 200):
            places_deg = np.random.default_rng(0).uniform((15, -115), (31, -88), (count, 2))
            write_csv(folder / f"{count}.csv", ["lat", "lon"], places_deg.round(2).tolist())
        lines = {
            "compare waas, 288 and 2,880 epochs": ("compare waas --set time.step_s={}", _STEPS_S),
            "explain, 288 and 2,880 epochs": ("explain {} --at MMMD", _STEPS_S),
            "site, 20 and 200 candidates": (
                "site waas --add 3 --region mexico --candidates {}.csv",
                (20, 200),
            ),
        }
        if data := validation_data():
            for hours in (2.4, 24):
                _write_ubx(
                    data / "data/receivers/ublox-waas-2025-08-28.ubx",
                    folder / f"{hours}.ubx",
                    hours,
                )
            lines["inspect, UBX logs of 30 and 300 MB"] = ("inspect {}.ubx", (2.4, 24))
        for title, (line, sizes) in lines.items():
            command_cost(line.format(sizes[0]).split(), folder)  # Fills the compile cache.
            yield (
                title,
                "; ".join(str(command_cost(line.format(size).split(), folder)) for size in sizes),
            )


def plugged_in() -> Rows:
    days = [svsim.load_scenario("waas", {"time.step_s": step_s}) for step_s in _STEPS_S]
    svsim.run(days[0].with_settings({"time.duration_s": 600}), estimator=plug_ins.planar)
    for title, own in (
        ("planar fit", {"estimator": plug_ins.planar}),
        ("UDRE", {"udre": plug_ins.udre}),
    ):
        times_s = [once_s(partial(svsim.run, day, **own)) for day in days]
        yield (
            f"A {title} in NumPy, 288 and 2,880 epochs",
            "; ".join(f"{own_s:.1f} s" for own_s in times_s),
        )
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        on_dask_s = once_s(partial(svsim.run, days[0], estimator=plug_ins.planar, client=client))
    yield "That planar fit on two Dask workers, 288 epochs", f"{on_dask_s:.1f} s"


def _write_ubx(sample: Path, path: Path, hours: float) -> None:
    """A sample of 134 s, over and over. Noise stands for the packets that a receiver writes between those."""
    content = sample.read_bytes()
    path.write_bytes(
        (content + np.random.default_rng(0).bytes(465_000 - len(content)))
        * round(hours * 3600 / 134)
    )
