"""What logs, orbit files and notices hold, and the scenario that replays each log."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svsim.errors import listed, some
from svsim.geometry.frames import lat_lon_deg
from svsim.geometry.gpstime import WEEK_S, gps_seconds, label
from svsim.geometry.orbits import Snapshots, in_usual_order
from svsim.inputs.constellations import system_names
from svsim.inputs.ledger import Ledger
from svsim.inputs.recording import geos_in, listener
from svsim.io.messages.logs import is_dfmc, read_logs
from svsim.io.notices import holds_notices
from svsim.io.orbits.assembly import sources_from
from svsim.io.orbits.common import OrbitRequest
from svsim.io.orbits.detect import orbit_format, read_orbit_records
from svsim.io.packing import read_members
from svsim.io.stored_paths import relative_to
from svsim.replay.listener import Listener, Listening, system_of
from svsim.replay.log import MessageLog
from svsim.studies.inspect.notices import about_notices
from svsim.studies.inspect.replay_files import grid_mask_text, scenario_text


class Inspection(NamedTuple):
    paragraphs: list[str]
    files: dict[str, str]
    """Scenarios and grid masks, by the names under which they can be saved."""


def inspect_files(names: Sequence[str], folder: Path | None = None) -> Inspection:
    """`folder` is where the files are to be saved, from which their paths then lead."""
    ledger = Ledger()
    paths = [path.absolute() for path in ledger.files("inspect", names, "orbits")]
    notice_paths = [path for path in paths if _holds(path, holds_notices)]
    others = [path for path in paths if path not in notice_paths]
    orbit_paths = [path for path in others if _holds(path, orbit_format)]
    log_paths = [path for path in others if path not in orbit_paths]
    logs = read_logs(log_paths) if log_paths else {}
    near_s = _likely_time_s(logs.values())
    paragraphs = [_about_orbits(path, near_s) for path in orbit_paths]
    paragraphs += about_notices(notice_paths)
    files = {}
    for log in logs.values():
        if log.band == "L5" and not is_dfmc(log):
            paragraphs.append(
                f"{_title(log)}: {len(log.time_s):,} frames without a mask (type 31), so no "
                "dual-frequency service."
            )
            continue
        carried = _carried_by_type_0(log)
        is_often_empty = (carried == 0).sum() > len(log.time_s) / 100
        how = Listening(test_mode=bool(carried.any()), ignore_type_0=bool(is_often_empty))
        replay = listener(log, how)
        geo_lon_deg = _lon_deg(geos_in(logs, replay)[0])
        scenario = scenario_text(replay, how, geo_lon_deg, log_paths, orbit_paths)
        files[f"replay-{log.prn}-{log.band.lower()}.toml"] = scenario_text(
            replay, how, geo_lon_deg, _seen_from(folder, log_paths), _seen_from(folder, orbit_paths)
        )
        if len(replay.igp_lat_deg):
            files[f"igps-{log.prn}.csv"] = grid_mask_text(replay)
        lines = [_title(log), *_about_log(log, replay, carried, geo_lon_deg), "To replay it:"]
        lines += [f"  {line}" for line in scenario.splitlines()]
        paragraphs.append("\n  ".join(lines))
    return Inspection(paragraphs, files)


def _seen_from(folder: Path | None, paths: list[Path]) -> list[Path]:
    if folder is None:
        return paths
    return [Path(relative_to(folder.resolve(), str(path))) for path in paths]


def _holds(path: Path, is_of_the_kind: Callable[[str], object]) -> bool:
    for content in read_members(path).values():
        # Without its zero bytes, UTF-16 reads like any other text.
        head = content[:8000].replace(b"\0", b"").decode("latin-1")
        if is_of_the_kind(head.replace("\r", "")):
            return True
    return False


def _likely_time_s(logs: Iterable[MessageLog]) -> float:
    """It settles a ten-bit week. Without a log, that is taken to lie in the last 19 years."""
    now_s = gps_seconds(datetime.now(UTC).replace(tzinfo=None))
    return min((log.time_s[0] for log in logs), default=now_s - 500 * WEEK_S)


def _carried_by_type_0(log: MessageLog) -> NDArray[np.integer]:
    """The type of the data in each message of type 0; 0 for an empty one."""
    return listener(log, Listening()).carried_types(log)[log.types == 0]


def _lon_deg(geo: Snapshots | None) -> float | None:
    if not geo:
        return None
    _, lon_deg = lat_lon_deg(np.median(geo.positions_m[:, 0], axis=0))
    return round(float(lon_deg), 1)


def _title(log: MessageLog) -> str:
    system = system_of(log.prn) or "a system that svsim does not know"
    return f"PRN {log.prn} ({system}) on {log.band}"


def _counted(sats: Iterable[str]) -> str:
    by_letter = Counter(sat[0] for sat in sats)
    parts = [f"{count} {system_names(letter) or 'GEO'}" for letter, count in by_letter.items()]
    return ", ".join(parts) or "none"


def _about_orbits(path: Path, near_s: float) -> str:
    records = read_orbit_records(path, OrbitRequest(near_s))
    kinds = dict.fromkeys(record.kind for record in records)
    first_s = min(record.epoch_s for record in records)
    last_s = max(record.epoch_s for record in records)
    span = f"From {label(first_s)} to {label(last_s)} GPS time."
    if records[0].kind == "almanac":
        span += " A ten-bit week may mean 19.6 years more or less."
    sources = sources_from(records, first_s, use_unhealthy=True)
    sats = [sat for source in sources for sat in source.names]
    lines = [
        f"{path.name}: {len(records):,} orbit records ({listed(kinds)})",
        span,
        f"Satellites: {_counted(sats)}.",
    ]
    if all(source.knows_health for source in sources):
        names = in_usual_order(record.name for record in records)
        healthy = {record.name for record in records if record.healthy}
        never_healthy = [name for name in names if name not in healthy]
        lines.append(f"Never healthy: {some(never_healthy, 20) or 'none'}.")
    else:
        lines.append("It knows no health.")
    return "\n  ".join(lines)


def _about_log(
    log: MessageLog, replay: Listener, carried: NDArray[np.integer], geo_lon_deg: float | None
) -> Iterator[str]:
    """`log` is as it was recorded: the replay's has lost any type 0 that carries data."""
    yield log.describe()
    yield f"From {label(log.time_s[0])} to {label(log.time_s[-1])} GPS time, with {_gaps(log)}."
    types, counts = np.unique(log.types, return_counts=True)
    counted = [f"{kind} ({count:,})" for kind, count in zip(types, counts, strict=True)]
    yield f"Types: {', '.join(counted)}."
    if len(carried):
        with_data = np.count_nonzero(carried)
        empty = len(carried) - with_data
        yield f"Test mode: {with_data:,} messages of type 0 carry data, and {empty:,} are empty."
    else:
        yield "No type 0, so it is not in test mode."
    if geo_lon_deg is None:
        yield "The messages do not say where the GEO is."
    else:
        yield f"The GEO is at longitude {geo_lon_deg:g}°."
    mask = _counted(replay.sats)
    if log.band == "L1":
        mask += f"; {len(replay.igp_lat_deg)} grid points"
    yield f"Mask: {mask}."
    yield from replay.remarks()


def _gaps(log: MessageLog) -> str:
    # The first and the last lie before and after the log.
    gaps_s = np.diff(log.gaps_s()[1:-1]).ravel()
    if not len(gaps_s):
        return "no gap"
    return (
        f"{len(gaps_s):,} gaps, of {gaps_s.sum():,.0f} s in all and {gaps_s.max():,.0f} s at most"
    )
