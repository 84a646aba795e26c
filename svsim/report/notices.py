"""The notices that a result was made with."""

import xarray as xr

from svsim.io.notice_attributes import NoticeAttributes, RecordedNotice
from svsim.report.page import Page, Table

_HEADER = ["Notice", "Status", "Type", "Sat.", "Out from", "Until", "Issued"]


def add_notices(page: Page, result: xr.Dataset) -> None:
    """Nothing for a result that was made without notices."""
    recorded = NoticeAttributes.of(result)
    if recorded.notices is None:
        return
    page.heading("Notices of satellite outages")
    sentences = [f"Notices read: {recorded.notices_read:,}."]
    if recorded.newest_notice_utc:
        newest = _shown(recorded.newest_notice_utc)
        sentences.append(f"The newest that has a date was issued on {newest} UTC.")
    if not any(notice.is_in_force for notice in recorded.notices):
        sentences.append("None takes a satellite out of this run.")
    sentences.append("An outage that they do not announce is not known to the run.")
    page.text(" ".join(sentences))
    if recorded.notices:
        rows = [_row(notice) for notice in recorded.notices]
        page.table(Table("Notices that touch the run (UTC)", _HEADER, rows, labels=len(_HEADER)))
    for correction in recorded.notice_corrections or ():
        page.text(
            f"{correction.series} {correction.number} corrects {correction.corrects} in prose, "
            f"which the run does not act on: “{correction.text}”"
        )


def _row(notice: RecordedNotice) -> list[str]:
    fates = {
        "stands": "In force",
        "returns": "Back in service",
        "replaced": f"Replaced by {notice.superseded_by}",
        "cancelled": f"Cancelled by {notice.superseded_by}",
    }
    return [
        notice.title,
        fates[notice.status],
        notice.type,
        notice.satellite,
        _shown(notice.start_utc) or "before the run",
        _shown(notice.end_utc) or "further notice",
        _shown(notice.issued_utc).partition(" ")[0],
    ]


def _shown(utc: str | None) -> str:
    """
    >>> _shown("2026-12-03T16:00:00Z")
    '2026-12-03 16:00'
    """
    return (utc or "").removesuffix(":00Z").replace("T", " ")
