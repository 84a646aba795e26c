"""What a scenario's notices mean for its run."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from svsim.errors import InputError, some
from svsim.geometry.gpstime import gps_seconds, to_utc
from svsim.ground.notices import (
    NEVER,
    Chain,
    Notice,
    Window,
    chains_of,
    in_order,
    return_to_service,
    span_label,
    utc_label,
)
from svsim.ground.outages import Outage
from svsim.inputs.ledger import Ledger
from svsim.io.notice_attributes import Correction, NoticeAttributes, RecordedNotice, utc_text
from svsim.io.notices import read_notices
from svsim.io.orbits.assembly import nearest_almanac_records
from svsim.io.orbits.common import Record
from svsim.remarks import note, warn
from svsim.scenario.space import Space
from svsim.simulation.plan import Epochs

# An almanac is made before its reference time. This much at most is an assumption.
_ALMANAC_LEAD = timedelta(days=3.5)
# A forecast that was issued this long before a run may be meant for it, whatever its dates say.
_LONGEST_NOTICE = timedelta(days=30)


class NoticeBoard:
    """A run's notices. It is shown the orbit records first, and then asked for the outages."""

    def __init__(self, space: Space, epochs: Epochs, ledger: Ledger) -> None:
        self._epochs = epochs
        self._run_start = to_utc(epochs.start_s)
        self._run_end = to_utc(epochs.last_s + epochs.step_s)
        self._notices = _load(space.notices, ledger)
        self._chains = chains_of(self._notices)
        self._returns: dict[str, tuple[datetime, Notice]] = {}
        self._healthy_at: dict[str, datetime] = {}

    def with_returns(self, records: list[Record], near_s: float) -> list[Record]:
        """The records, in which a satellite is healthy if a notice has it back by the run's end."""
        if not self._notices:
            return records
        for record in nearest_almanac_records(records, near_s):
            latest = to_utc(record.epoch_s)
            earliest = latest - _ALMANAC_LEAD
            is_former_vehicle = self._changes_vehicle(record.name, earliest)
            if record.healthy:
                self._healthy_at[record.name] = earliest
            elif not is_former_vehicle:
                found = return_to_service(self._chains, record.name, (earliest, latest))
                if found and found[0] < self._run_end:
                    self._returns[record.name] = found
                    _remark_on_return(*found, almanac_time=latest)
        return [
            record._replace(healthy=True) if record.name in self._returns else record
            for record in records
        ]

    def outages(self, sats: Sequence[str]) -> tuple[Outage, ...]:
        """Of these satellites, in GPS time. One that ended before the run still ages its tracks."""
        outages = [Outage(sat, end_s=gps_seconds(back)) for sat, (back, _) in self._returns.items()]
        lacking = []
        for chain in self._chains:
            window = chain.window
            if window is None:
                continue
            touches_run = self._touches(window.start, window.end)
            if window.satellite in sats:
                outages.append(_as_outage(window))
                self._warn_of_prose_and_dates(chain, touches_run)
                if touches_run:
                    self._remark_on(window)
            elif touches_run:
                lacking.append(f"{window.satellite} ({window.notice.title})")
        if lacking:
            note(
                f"Notices for {some(lacking, 20)} were passed over: the run has no such satellite."
            )
        return tuple(outages)

    def attributes(self, sats: Sequence[str]) -> NoticeAttributes:
        if not self._notices:
            return NoticeAttributes()
        recorded = []
        for sat, (back, notice) in self._returns.items():
            recorded.append(_recorded(notice, sat, None, back, status="returns"))
        for chain in self._chains:
            if chain.notices[0].satellite in sats:
                recorded += self._touching(chain)
        dates = [notice.issued for notice in self._notices if notice.issued]
        return NoticeAttributes(
            notices=recorded,
            notices_read=len(self._notices),
            newest_notice_utc=utc_text(max(dates, default=None)),
            notice_corrections=self._corrections(),
        )

    def _touches(self, start: datetime, end: datetime | None) -> bool:
        return start < self._run_end and (end or NEVER) > self._run_start

    def _touching(self, chain: Chain) -> Iterator[RecordedNotice]:
        """Also those that would have touched the run, had a later one not superseded them."""
        *earlier, last = chain.notices
        window = chain.window
        for notice in earlier:
            is_outage = notice.effect in ("opens", "replaces")
            if not (is_outage and notice.satellite and notice.start):
                continue
            # One without an end was only ever meant to last until the notice that closed it.
            end = notice.end or (window.end if window else notice.start)
            if self._touches(notice.start, end):
                yield _recorded(
                    notice,
                    notice.satellite,
                    notice.start,
                    notice.end,
                    status="replaced" if window else "cancelled",
                    superseded_by=last.number,
                )
        if window and self._touches(window.start, window.end):
            yield _recorded(last, window.satellite, window.start, window.end, status="stands")

    def _corrections(self) -> list[Correction]:
        return [
            Correction(
                series=notice.series,
                number=notice.number,
                corrects=notice.refers_to,
                text=notice.text,
            )
            for notice in self._notices
            if notice.text and notice.refers_to
        ]

    def _changes_vehicle(self, sat: str, since: datetime) -> bool:
        """Whether the vehicle that had the PRN then has given it to another by the run's end."""
        for chain in self._chains:
            window = chain.window
            is_retired = any(notice.type == "DECOM" for notice in chain.notices)
            if not (window and window.end and is_retired and window.satellite == sat):
                continue
            if since < window.start and window.end < self._run_end:
                warn(
                    f"{sat} passed to a new vehicle ({window.notice.title}), and the almanac has "
                    "the orbit of the old one. Use a newer almanac.",
                    "validity",
                )
                return True
        return False

    def _remark_on(self, window: Window) -> None:
        """On a window that touches the run."""
        notice = window.notice
        span = span_label(window.start, window.end)
        note(f"{notice.title} takes {window.satellite} out {span}.")
        outage = _as_outage(window)
        if self._epochs.falls_between(outage.start_s, outage.end_s):
            warn(
                f"The outage of {notice.title} holds no epoch, so it has no effect on any of them. "
                "Shorten time.step_s.",
                "idle",
            )
        doubt = self._doubt_about(window)
        if doubt:
            warn(
                f"{window.satellite} is out as {notice.title} says, but {doubt}. "
                "Add any notice that followed it up.",
                "validity",
            )

    def _doubt_about(self, window: Window) -> str:
        """Any sign that a later word on the outage is missing."""
        last = window.notice
        if window.end and not last.is_forecast:
            return ""
        if not window.end and self._healthy_at.get(window.satellite, window.start) > window.start:
            return "a later almanac calls it healthy"
        held = {notice.number for notice in self._notices if notice.series == last.series}
        for later in self._notices:
            if later.satellite != window.satellite or later.number <= last.number:
                continue
            if not window.end and later.end and later.end > window.start:
                return f"{later.title} is about a later outage of it"
            if later.refers_to and later.refers_to > last.number and later.refers_to not in held:
                return f"{later.title} follows up {later.refers_to}, which is not among the notices"
        return ""

    def _warn_of_prose_and_dates(self, chain: Chain, touches_run: bool) -> None:
        """A notice with a wrong date may be meant for the run without touching it."""
        last = chain.notices[-1]
        issued = last.issued or NEVER
        is_recent = self._run_start - _LONGEST_NOTICE < issued < self._run_end
        if not (touches_run or is_recent):
            return
        remedy = "The run takes it as it is written. Correct its file, or use outages."
        for correction in self._corrections():
            if (correction.series, correction.corrects) == (last.series, last.number):
                warn(f"{last.title} is corrected in prose by {correction.number}. {remedy}")
                return
        if last.is_forecast and last.end and last.end < issued - _LONGEST_NOTICE:
            warn(f"{last.title} forecasts an outage that ended long before its issue. {remedy}")


def _load(patterns: Sequence[str], ledger: Ledger) -> list[Notice]:
    if not patterns:
        return []
    notices = ledger.read_all(_read_all, ledger.files("space.notices", patterns))
    if not notices:
        raise InputError(
            "space.notices: there are only operational advisories, which go on listing outages "
            "that are over. Name the NANUs themselves."
        )
    return notices


def _read_all(paths: tuple[Path, ...]) -> list[Notice]:
    return in_order(notice for path in paths for notice in read_notices(path))


def _remark_on_return(back: datetime, notice: Notice, almanac_time: datetime) -> None:
    verb = "expects" if notice.is_forecast else "has"
    message = (
        f"The almanac calls {notice.satellite} unhealthy. It counts from {utc_label(back)}, when "
        f"{notice.title} {verb} it back in service."
    )
    if back < almanac_time:
        warn(f"{message} The almanac is assumed to have been made before that.", "validity")
    else:
        note(message)


def _as_outage(window: Window) -> Outage:
    end_s = gps_seconds(window.end) if window.end else math.inf
    return Outage(window.satellite, gps_seconds(window.start), end_s)


def _recorded(
    notice: Notice, sat: str, start: datetime | None, end: datetime | None, **fate: object
) -> RecordedNotice:
    return RecordedNotice.model_validate(
        {
            "series": notice.series,
            "number": notice.number,
            "type": notice.type,
            "satellite": sat,
            "start_utc": utc_text(start),
            "end_utc": utc_text(end),
            "issued_utc": utc_text(notice.issued),
            **fate,
        }
    )
