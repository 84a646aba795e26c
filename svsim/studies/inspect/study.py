"""What logs and orbit files hold, and the scenario that replays each log."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svsim.errors import listed, some
from svsim.geometry.frames import lat_lon_deg, unit_vector, wrap_lon_deg
from svsim.geometry.gpstime import WEEK_S, gps_seconds, label
from svsim.geometry.orbits import Snapshots, in_usual_order
from svsim.inputs.constellations import system_names
from svsim.inputs.ledger import Ledger
from svsim.inputs.recording import geos_in, listener
from svsim.io.messages.logs import is_dfmc, read_logs
from svsim.io.orbits.assembly import sources_from
from svsim.io.orbits.common import OrbitRequest
from svsim.io.orbits.detect import orbit_format, read_orbit_records
from svsim.io.packing import read_members
from svsim.replay.listener import Listener, Listening, system_of
from svsim.replay.log import MessageLog

_LEAST_WARM_UP_S = 300


class Inspection(NamedTuple):
    paragraphs: list[str]
    files: dict[str, str]
    """Scenarios and grid masks, by the names under which they can be saved."""


def inspect_files(names: Sequence[str]) -> Inspection:
    ledger = Ledger()
    paths = [path.absolute() for path in ledger.files("inspect", names, "orbits")]
    orbit_paths = [path for path in paths if _holds_orbits(path)]
    logs = (
        read_logs(log_paths)
        if (log_paths := [path for path in paths if path not in orbit_paths])
        else {}
    )
    near_s = min(
        (log.time_s[0] for log in logs.values()),
        default=gps_seconds(datetime.now(UTC).replace(tzinfo=None)) - 500 * WEEK_S,
    )
    found = Inspection([_about_orbits(path, near_s) for path in orbit_paths], {})
    for log in logs.values():
        if log.band == "L5" and not is_dfmc(log):
            found.paragraphs.append(
                f"{_title(log)}: {len(log.time_s):,} frames without a mask (type 31), so no dual-frequency service."
            )
            continue
        plain = listener(log, Listening())
        carried = plain.carried_types(log)[log.types == 0]
        replay = listener(
            log,
            how := Listening(
                test_mode=bool(carried.any()),
                ignore_type_0=bool((carried == 0).sum() > len(log.time_s) / 100),
            ),
        )
        geo = geos_in(logs, replay)[0]
        scenario = _scenario(replay, how, geo, log_paths, orbit_paths)
        found.files[f"replay-{log.prn}-{log.band.lower()}.toml"] = scenario
        if len(replay.igp_lat_deg):
            points = zip(replay.igp_lat_deg, replay.igp_lon_deg, strict=True)
            found.files[f"igps-{log.prn}.csv"] = "lat,lon\n" + "".join(
                f"{lat:g},{lon:g}\n" for lat, lon in points
            )
        lines = [
            *_about_log(log, carried, replay, geo),
            "To replay it:",
            *(f"  {line}" for line in scenario.splitlines()),
        ]
        found.paragraphs.append("\n  ".join([_title(log), *lines]))
    return found


def _holds_orbits(path: Path) -> bool:
    return any(
        orbit_format(content[:8000].replace(b"\0", b"").decode("latin-1").replace("\r", ""))
        for content in read_members(path).values()
    )


def _title(log: MessageLog) -> str:
    return (
        f"PRN {log.prn} ({system_of(log.prn) or 'a system that svsim does not know'}) on {log.band}"
    )


def _counted(names: Iterable[str]) -> str:
    counts = Counter(name[0] for name in names)
    return (
        ", ".join(f"{count} {system_names(letter) or 'GEO'}" for letter, count in counts.items())
        or "none"
    )


def _about_orbits(path: Path, near_s: float) -> str:
    records = read_orbit_records(path, OrbitRequest(near_s))
    names, healthy = (
        in_usual_order(own.name for own in records),
        {own.name for own in records if own.healthy},
    )
    first_s, last_s = min(own.epoch_s for own in records), max(own.epoch_s for own in records)
    sources = sources_from(records, first_s, use_unhealthy=True)
    health = (
        f"Never healthy: {some([name for name in names if name not in healthy], 20) or 'none'}."
    )
    lines = [
        f"{path.name}: {len(records):,} orbit records ({listed(dict.fromkeys(own.kind for own in records))})",
        f"From {label(first_s)} to {label(last_s)} GPS time."
        + " A ten-bit week may mean 19.6 years more or less." * (records[0].kind == "almanac"),
        f"Satellites: {_counted(name for source in sources for name in source.names)}.",
        health if all(source.knows_health for source in sources) else "It knows no health.",
    ]
    return "\n  ".join(lines)


def _about_log(
    log: MessageLog, carried: NDArray[np.integer], replay: Listener, geo: Snapshots | None
) -> Iterator[str]:
    yield log.describe()
    gaps_s = np.diff(log.gaps_s()[1:-1]).ravel()
    gaps = (
        f"{len(gaps_s):,} gaps, of {gaps_s.sum():,.0f} s in all and {gaps_s.max():,.0f} s at most"
        if len(gaps_s)
        else "no gap"
    )
    yield f"From {label(log.time_s[0])} to {label(log.time_s[-1])} GPS time, with {gaps}."
    counts = zip(*np.unique(log.types, return_counts=True), strict=True)
    yield f"Types: {', '.join(f'{kind} ({count:,})' for kind, count in counts)}."
    if len(carried):
        yield (
            f"Test mode: {np.count_nonzero(carried):,} messages of type 0 carry data, and {(carried == 0).sum():,} "
            "are empty."
        )
    else:
        yield "No type 0, so it is not in test mode."
    yield (
        f"The GEO is at longitude {_lon_deg(geo):g}°."
        if geo
        else "The messages do not say where the GEO is."
    )
    yield (
        f"Mask: {_counted(replay.sats)}"
        + f"; {len(replay.igp_lat_deg)} grid points" * (log.band == "L1")
        + "."
    )
    yield from replay.remarks()


def _lon_deg(geo: Snapshots) -> float:
    return round(float(lat_lon_deg(np.median(geo.positions_m[:, 0], axis=0))[1]), 1)


def _scenario(
    replay: Listener, how: Listening, geo: Snapshots | None, logs: list[Path], orbits: list[Path]
) -> str:
    log, middle_deg = replay.log, round(_lon_deg(geo)) if geo else 0
    bounds = [middle_deg - 50, middle_deg + 50, -60, 60]
    if len(replay.igp_lat_deg):
        middle_deg = round(
            float(lat_lon_deg(unit_vector(replay.igp_lat_deg, replay.igp_lon_deg).mean(axis=0))[1])
        )
        lon_deg = wrap_lon_deg(replay.igp_lon_deg, middle_deg - 180)
        bounds = [
            int(own)
            for own in (
                *np.quantile(lon_deg, [0.05, 0.95], method="nearest"),
                *np.quantile(replay.igp_lat_deg, [0.05, 0.95], method="nearest"),
            )
        ]
    span_s = log.time_s[-1] - log.time_s[0]
    start_s = log.time_s[0] + _LEAST_WARM_UP_S * (span_s > 2 * _LEAST_WARM_UP_S)
    keys = {
        "time.start": label(start_s),
        "time.step_s": 1 if span_s <= 3600 else 30,
        "space.orbits": [path.as_posix() for path in orbits] or ["an almanac of that day"],
        "broadcast.files": [path.as_posix() for path in logs],
        "broadcast.geo_prn": log.prn,
        **{
            f"broadcast.{name}": True
            for name in ("test_mode", "ignore_type_0")
            if getattr(how, name)
        },
        "users.frequency": "l1" if log.band == "L1" else "l1l5",
        "users.bounds": bounds,
    }
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items()]
    return (
        "".join(lines)
        + f"space.geos = [{{ prn = {log.prn}, lon_deg = {middle_deg} }}]  # A guess: correct it.\n"
        * (not geo)
    )
