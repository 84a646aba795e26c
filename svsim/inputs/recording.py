"""The recorded broadcast that a scenario asks for: message logs, or a netCDF file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError, some
from svsim.geometry.gpstime import label
from svsim.geometry.orbits import Fleet, Orbits, Snapshots, geo_name, is_geo
from svsim.inputs.ledger import Ledger
from svsim.inputs.space import geostationary
from svsim.inputs.timing import DEFAULT_STEP_S, Span
from svsim.io.broadcast import BroadcastFile, broadcast_variables
from svsim.io.faults import fault
from svsim.io.messages.logs import Logs, chosen_log, read_logs
from svsim.io.netcdf import is_netcdf
from svsim.remarks import note, warn
from svsim.replay.geo import sending_geo
from svsim.replay.l5_receiver import DualFrequencyReplay
from svsim.replay.listener import Listener, Listening
from svsim.replay.log import MessageLog
from svsim.replay.receiver import Replay
from svsim.scenario.base import Section
from svsim.scenario.fingerprint import fingerprint
from svsim.scenario.schema import Scenario, attached
from svsim.scenario.space import Geo
from svsim.simulation.plan import Epochs

GROUND_SECTIONS = ("ground", "udre", "iono", "truth")
_GAPS_LISTED = 8


@dataclass(frozen=True)
class Recorded:
    recording: BroadcastFile | Listener
    geos: Orbits
    span: Span

    @property
    def from_messages(self) -> bool:
        return isinstance(self.recording, Listener)

    @property
    def judges_health(self) -> bool:
        """Whether the recording's UDREIs already say which satellites were fit to use."""
        return isinstance(self.recording, Listener) or self.recording.is_result

    def check(self, epochs: Epochs, fleet: Fleet) -> None:
        """That the recording fits the run's times and satellites."""
        if isinstance(self.recording, BroadcastFile):
            self.recording.rows(epochs.time_s())
        else:
            _check_overlap(self.span, epochs)
            _warn_of_gaps(self.recording.log, epochs)
        if isinstance(self.recording, Replay):
            _check_ephemerides(self.recording, epochs, fleet)
        _check_satellites(self.recording.sats, fleet)


def _check_overlap(span: Span, epochs: Epochs) -> None:
    if epochs.last_s < span.first_s or epochs.start_s > span.last_s:
        raise InputError(
            f"time: the run begins at {label(epochs.start_s)}, and the messages run from "
            f"{label(span.first_s)} to {label(span.last_s)}. "
            "Set time.start to match, or leave [time] out.",
        )


def _warn_of_gaps(log: MessageLog, epochs: Epochs) -> None:
    gaps_s = np.clip(log.gaps_s(), epochs.start_s, epochs.last_s + 1)
    gaps_s = gaps_s[gaps_s[:, 1] > gaps_s[:, 0]]
    is_short = log.short_of_messages(np.linspace(epochs.start_s, epochs.last_s, 2000))
    if is_short.all():
        warn(
            "The whole run lies in gaps of the recording, or so soon after one or after its start "
            "that a receiver may still lack messages. Its availability says nothing of the "
            "service, and availability_outside_gaps is empty. Use a longer log. On L1, "
            "svsim compare --recording can score this one's bounds.",
            "gap",
        )
    elif len(gaps_s):
        _list_gaps(gaps_s)
    elif is_short[0]:
        warn(
            "The run begins before a receiver has collected all messages. Reports set those epochs "
            "aside. In the dataset they lower availability, but not availability_outside_gaps.",
            "gap",
        )


def _list_gaps(gaps_s: Array) -> None:
    start_s, end_s = gaps_s.T
    length_s = end_s - start_s
    warn(
        f"The recording has {len(gaps_s)} gaps in the run, {length_s.sum():.0f} s in all. They "
        "are not outages of the service, so reports set them aside. In the dataset they lower "
        "availability, but not availability_outside_gaps.",
        "gap",
    )
    longest = np.argsort(-length_s, kind="stable")[:_GAPS_LISTED]
    listed = ", ".join(f"{length_s[gap]:.0f} s from {label(start_s[gap])}" for gap in longest)
    note(f"The longest gaps: {listed}.", "gap")


def _check_ephemerides(replay: Replay, epochs: Epochs, fleet: Fleet) -> None:
    time_s = np.linspace(epochs.start_s, epochs.last_s, 500)
    share = replay.share_without_ephemeris(time_s, fleet)
    if share > 0.005:
        warn(
            f"{share:.1%} of the long-term corrections refer to an ephemeris that space.orbits "
            "lacks, and their satellites are left out. Use a navigation file merged from many "
            "stations, or an almanac.",
            "validity",
        )


def _check_satellites(broadcast_sats: Sequence[str], fleet: Fleet) -> None:
    corrected = [name for name in broadcast_sats if not is_geo(name)]
    unknown = [name for name in corrected if name not in fleet.names]
    if corrected and unknown == corrected:
        raise InputError(
            f"space.orbits: has none of the broadcast's satellites ({some(corrected)}). "
            "Use orbits of its day.",
        )
    if len(unknown) > 0.2 * len(corrected):
        warn(
            f"space.orbits has only {len(corrected) - len(unknown)} of the {len(corrected)} "
            "satellites that the broadcast corrects. Those orbits, and not the service, may limit "
            "the result. Use an almanac, or a merged navigation file.",
            "validity",
        )
    if unknown:
        note(f"The broadcast has {some(unknown)}, for which space.orbits has no healthy orbit.")


def load_recording(scenario: Scenario, geos: Sequence[Geo], ledger: Ledger) -> Recorded:
    if "orbits" not in scenario.space.model_fields_set:
        raise InputError(
            "space.orbits is missing. "
            "A recorded broadcast needs an almanac or navigation file of its day.",
        )
    _warn_of_idle_ground(scenario)

    dataset = attached(scenario).objects.get("broadcast.files")
    if dataset is not None:
        file = BroadcastFile(Path("the broadcast's dataset"), dataset)
        digest = fingerprint(broadcast_variables(dataset))
        ledger.record("broadcast/dataset", digest, str(file.path))
        return _from_file(file, scenario, geos)

    paths = ledger.files("broadcast.files", scenario.broadcast.files)
    if not any(map(is_netcdf, paths)):
        return _from_logs(paths, scenario, geos, ledger)
    if len(paths) > 1:
        raise InputError(
            "broadcast.files: a netCDF file cannot be combined with others. Name it alone.",
        )
    return _from_file(BroadcastFile(paths[0]), scenario, geos)


def _warn_of_idle_ground(scenario: Scenario) -> None:
    """A result's scenario lists every section, so only one that differs from its default counts."""
    sections = {name: getattr(scenario, name) for name in GROUND_SECTIONS}
    idle = [f"[{name}]" for name, given in sections.items() if _has_settings(given)]
    if any(outage.station for outage in scenario.outages):
        idle.append("outages of stations")
    if idle:
        warn(
            "broadcast.files replaces the ground simulation, so these have no effect: "
            f"{', '.join(idle)}.",
            "idle",
        )


def _has_settings(section: Section) -> bool:
    return section.model_dump() != type(section)().model_dump()


def _from_file(file: BroadcastFile, scenario: Scenario, geos: Sequence[Geo]) -> Recorded:
    wants_dual_frequency = scenario.users.frequency == "l1l5"
    if not file.is_result:
        file.dual_frequency = wants_dual_frequency
    if file.dual_frequency != wants_dual_frequency:
        frequency = "l1l5" if file.dual_frequency else "l1"
        problem = f"is a broadcast for other users. Set users.frequency to {frequency}."
        raise fault(file.path, None, problem)
    needs_grid = scenario.users.mode == "pa" and not file.dual_frequency
    if needs_grid and not len(file.igp_lat_deg):
        problem = "has no ionospheric grid, which precision approach needs. Set users.mode to npa."
        raise fault(file.path, None, problem)

    orbits = _geos_for_file(file, geos)
    file.not_ranging = tuple(geo_name(geo.prn) for geo in geos if not geo.ranging)
    step_s = DEFAULT_STEP_S
    if len(file.time_s) > 1:
        step_s = float(np.diff(file.time_s).min().round(6))
    return Recorded(file, orbits, Span(file.time_s[0], file.time_s[-1], step_s))


def _geos_for_file(file: BroadcastFile, geos: Sequence[Geo]) -> Orbits:
    """The scenario's, or else those that the file records."""
    stored = file.geos()
    orbits = geostationary(geos) if geos else stored
    if orbits is None:
        raise InputError(
            f"space.geos is missing, and {file.path} does not say where its GEOs are. List them.",
        )
    if stored is not None and not set(stored.names) <= set(orbits.names):
        warn(
            f"{file.path.name} was broadcast by {some(stored.names)}, "
            f"and space.geos has {some(orbits.names)}.",
        )
    return orbits


def _from_logs(
    paths: list[Path],
    scenario: Scenario,
    geos: Sequence[Geo],
    ledger: Ledger,
) -> Recorded:
    asked = scenario.broadcast
    logs = ledger.read_all(read_logs, paths)
    log = chosen_log(
        logs,
        files=some(path.name for path in paths),
        prn=asked.geo_prn,
        band="L5" if scenario.users.frequency == "l1l5" else "L1",
    )
    remark = warn if log.rejected else note
    remark(log.describe())

    how = Listening(
        precision_approach=scenario.users.mode == "pa",
        test_mode=asked.test_mode,
        conservative=asked.degradation == "conservative",
        ignore_type_0=asked.ignore_type_0,
        first_beidou_prn=asked.first_beidou_prn,
    )
    replay = listener(log, how)
    for message in replay.remarks():
        warn(message)
    span = Span(log.time_s[0], log.time_s[-1], step_s=1.0)
    return Recorded(replay, _geos_for_logs(logs, replay, geos), span)


def _geos_for_logs(logs: Logs, replay: Listener, geos: Sequence[Geo]) -> Fleet:
    """Those that the messages tell of. The scenario's stand in for a sender that they omit."""
    prn = replay.log.prn
    listed = [geo for geo in geos if geo.prn == prn]
    if not listed and not replay.sats:
        # A log that corrects no satellite serves nobody, wherever its GEO is.
        listed = list(geos)
    sender, sisters = geos_in(logs, replay)
    if not sender and not listed:
        raise InputError(
            f"space.geos: the messages do not say where PRN {prn} is. Add it with its lon_deg.",
        )
    if sisters:
        names = some(geo.names[0] for geo in sisters)
        note(f"The messages also list {names}, taken to carry the same service.")
    return Fleet([sender or geostationary(listed), *sisters])


def listener(log: MessageLog, how: Listening) -> Listener:
    if log.band == "L1":
        return Replay(log, how)
    return DualFrequencyReplay(log, how)


def geos_in(logs: Logs, replay: Listener) -> tuple[Snapshots | None, list[Snapshots]]:
    """The sending GEO, if need be from its other band, and its sisters."""
    name = geo_name(replay.log.prn)
    found = replay.geos()
    sender = next((geo for geo in found if geo.names[0] == name), None)
    sisters = [geo for geo in found if geo.names[0] != name]
    on_l1 = logs.get((replay.log.prn, "L1"))
    if not sender and on_l1:
        sender = sending_geo(on_l1)
    return sender, sisters
