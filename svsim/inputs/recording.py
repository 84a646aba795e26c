"""The recorded broadcast that a scenario asks for: message logs, or a netCDF file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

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
    ledger: Ledger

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
            self._check_log_covers(self.recording.log, epochs)
        if isinstance(self.recording, Replay):
            share = self.recording.share_without_ephemeris(
                np.linspace(epochs.start_s, epochs.last_s, 500), fleet
            )
            if share > 0.005:
                warn(
                    f"{share:.1%} of the long-term corrections refer to an ephemeris that space.orbits lacks, and "
                    "their satellites are left out. Use a navigation file merged from many stations, or an almanac."
                )
        corrected = [name for name in self.recording.sats if not is_geo(name)]
        unknown = [name for name in corrected if name not in fleet.names]
        if corrected and unknown == corrected:
            raise InputError(
                f"space.orbits: has none of the broadcast's satellites ({some(corrected)}). Use orbits of its day."
            )
        if len(unknown) > 0.2 * len(corrected):
            warn(
                f"space.orbits has only {len(corrected) - len(unknown)} of the {len(corrected)} satellites that the "
                "broadcast corrects. Those orbits, and not the service, may limit the result. Use an almanac, or a "
                "merged navigation file."
            )
        if unknown:
            note(f"The broadcast has {some(unknown)}, for which space.orbits has no healthy orbit.")

    def _check_log_covers(self, log: MessageLog, epochs: Epochs) -> None:
        if epochs.last_s < self.span.first_s or epochs.start_s > self.span.last_s:
            raise InputError(
                f"time: the run begins at {label(epochs.start_s)}, and the messages run from "
                f"{label(self.span.first_s)} to {label(self.span.last_s)}. Set time.start to match, or leave [time] "
                "out."
            )
        gaps_s = np.clip(log.gaps_s(), epochs.start_s, epochs.last_s + 1)
        gaps_s = gaps_s[gaps_s[:, 1] > gaps_s[:, 0]]
        is_short = log.short_of_messages(np.linspace(epochs.start_s, epochs.last_s, 2000))
        if is_short.all():
            warn(
                "The whole run lies in gaps of the recording, or so soon after one or after its start that a receiver "
                "may still lack messages. Its availability says nothing of the service, and availability_outside_gaps "
                "is empty. Use a longer log. On L1, svsim compare --recording can score this one's bounds.",
                kind="gap",
            )
        elif not len(gaps_s) and is_short[0]:
            warn(
                "The run begins before a receiver has collected all messages. That lowers the availability: "
                "see availability_outside_gaps, or start five minutes into the recording.",
                kind="gap",
            )
        elif len(gaps_s):
            longest = gaps_s[np.argsort(gaps_s[:, 0] - gaps_s[:, 1], kind="stable")[:_GAPS_LISTED]]
            listed = ", ".join(
                f"{end_s - start_s:.0f} s from {label(start_s)}" for start_s, end_s in longest
            )
            warn(
                f"The recording has {len(gaps_s)} gaps in the run, {np.diff(gaps_s).sum():.0f} s in all. They lower "
                "the availability, but are not outages of the service: see availability_outside_gaps.",
                kind="gap",
            )
            note(f"The longest gaps: {listed}.", kind="gap")


def load_recording(scenario: Scenario, geos: Sequence[Geo], ledger: Ledger) -> Recorded:
    if "orbits" not in scenario.space.model_fields_set:
        raise InputError(
            "space.orbits is missing. A recorded broadcast needs an almanac or navigation file of its day."
        )
    idle = [f"[{name}]" for name in GROUND_SECTIONS if name in scenario.model_fields_set]
    if idle := idle + ["outages of stations"] * any(outage.station for outage in scenario.outages):
        warn(
            f"broadcast.files replaces the ground simulation, so these have no effect: {', '.join(idle)}."
        )
    if (dataset := attached(scenario).objects.get("broadcast.files")) is not None:
        file = BroadcastFile(Path("the broadcast's dataset"), dataset)
        ledger.record(
            "broadcast/dataset", fingerprint(broadcast_variables(dataset)), str(file.path)
        )
        return _from_file(file, scenario, geos, ledger)
    paths = ledger.files("broadcast.files", scenario.broadcast.files)
    if any(map(is_netcdf, paths)):
        if len(paths) > 1:
            raise InputError(
                "broadcast.files: a netCDF file cannot be combined with others. Name it alone."
            )
        return _from_file(BroadcastFile(paths[0]), scenario, geos, ledger)
    return _from_logs(paths, scenario, geos, ledger)


def _from_file(
    file: BroadcastFile, scenario: Scenario, geos: Sequence[Geo], ledger: Ledger
) -> Recorded:
    path = file.path
    if not file.is_result:
        file.dual_frequency = scenario.users.frequency == "l1l5"
    if file.dual_frequency != (scenario.users.frequency == "l1l5"):
        raise fault(
            path,
            None,
            f"is a broadcast for other users. Set users.frequency to {'l1l5' if file.dual_frequency else 'l1'}.",
        )
    if scenario.users.mode == "pa" and not file.dual_frequency and not len(file.igp_lat_deg):
        raise fault(
            path,
            None,
            "has no ionospheric grid, which precision approach needs. Set users.mode to npa.",
        )
    own = file.geos()
    orbits = geostationary(geos) if geos else own
    if orbits is None:
        raise InputError(
            f"space.geos is missing, and {path} does not say where its GEOs are. List them."
        )
    if own is not None and not set(own.names) <= set(orbits.names):
        warn(
            f"{path.name} was broadcast by {some(own.names)}, and space.geos has {some(orbits.names)}."
        )
    file.not_ranging = tuple(geo_name(geo.prn) for geo in geos if not geo.ranging)
    step_s = float(np.diff(file.time_s).min().round(6)) if len(file.time_s) > 1 else DEFAULT_STEP_S
    return Recorded(file, orbits, Span(file.time_s[0], file.time_s[-1], step_s), ledger)


def _from_logs(
    paths: list[Path], scenario: Scenario, geos: Sequence[Geo], ledger: Ledger
) -> Recorded:
    asked, logs = scenario.broadcast, ledger.read_all(read_logs, paths)
    log = chosen_log(
        logs,
        some(path.name for path in paths),
        asked.geo_prn,
        "L5" if scenario.users.frequency == "l1l5" else "L1",
    )
    (warn if log.rejected else note)(log.describe())
    how = Listening(
        scenario.users.mode == "pa",
        asked.test_mode,
        asked.degradation == "conservative",
        asked.ignore_type_0,
        asked.first_beidou_prn,
    )
    replay = listener(log, how)
    for message in replay.remarks():
        warn(message)
    # A log that corrects no satellite serves nobody, wherever its GEO is.
    listed = [geo for geo in geos if geo.prn == log.prn] or ([] if replay.sats else list(geos))
    own, sisters = geos_in(logs, replay)
    if not own and not listed:
        raise InputError(
            f"space.geos: the messages do not say where PRN {log.prn} is. Add it with its lon_deg."
        )
    if sisters:
        note(
            f"The messages also list {some(geo.names[0] for geo in sisters)}, taken to carry the same service."
        )
    return Recorded(
        replay,
        Fleet([own or geostationary(listed), *sisters]),
        Span(log.time_s[0], log.time_s[-1], 1.0),
        ledger,
    )


def listener(log: MessageLog, how: Listening) -> Listener:
    return (Replay if log.band == "L1" else DualFrequencyReplay)(log, how)


def geos_in(logs: Logs, replay: Listener) -> tuple[Snapshots | None, list[Snapshots]]:
    """The sending GEO, if need be from its other band, and its sisters."""
    name, found = geo_name(replay.log.prn), replay.geos()
    on_l1 = logs.get((replay.log.prn, "L1"))
    own = next((geo for geo in found if geo.names[0] == name), None) or (
        sending_geo(on_l1) if on_l1 else None
    )
    return own, [geo for geo in found if geo.names[0] != name]
