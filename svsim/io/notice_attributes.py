"""What a result records of its notices, so that it needs their files no more."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict

from svsim.geometry.gpstime import to_utc
from svsim.io.attributes import Attributes


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class RecordedNotice(_Record):
    """Times are UTC, written as 2026-12-03T16:00:00Z."""

    series: str
    number: int
    type: str
    satellite: str
    start_utc: str | None
    """None for a satellite that its almanac calls unhealthy: it is out from before the run."""
    end_utc: str | None
    """None means until further notice."""
    issued_utc: str | None
    status: Literal["stands", "returns", "replaced", "cancelled"]
    """With the first two, the satellite is out from the start to the end."""
    superseded_by: int | None = None

    @property
    def title(self) -> str:
        return f"{self.series} {self.number}"

    @property
    def is_in_force(self) -> bool:
        return self.superseded_by is None


class Correction(_Record):
    """A general notice that corrects another in prose, which svsim cannot act on."""

    series: str
    number: int
    corrects: int
    text: str


class NoticeAttributes(Attributes):
    """All are absent from a result that was made without notices."""

    notices: list[RecordedNotice] | None = None
    """Those that touch the run."""
    notices_read: int | None = None
    newest_notice_utc: str | None = None
    notice_corrections: list[Correction] | None = None

    def in_force_at(self, time_s: float) -> list[RecordedNotice]:
        """Those that have a satellite out at this GPS time."""
        now = utc_text(to_utc(time_s)) or ""  # Such texts sort as their times do.
        found = []
        for notice in self.notices or ():
            is_to_come = notice.start_utc and now < notice.start_utc
            is_over = notice.end_utc and notice.end_utc <= now
            if notice.is_in_force and not (is_to_come or is_over):
                found.append(notice)
        return found


def utc_text(moment: datetime | None) -> str | None:
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}" if moment else None
