"""A UTC day, as a user names it."""

from datetime import UTC, date, datetime, timedelta

from svsim.errors import InputError

_DAYS_AHEAD = {"yesterday": -1, "today": 0, "tomorrow": 1}


def utc_day(day: str | date, today: date | None = None) -> date:
    if isinstance(day, datetime):
        return (day.astimezone(UTC) if day.tzinfo else day).date()
    text = str(day).strip().lower()
    if text in _DAYS_AHEAD:
        return (today or datetime.now(UTC).date()) + timedelta(days=_DAYS_AHEAD[text])
    try:
        named = date.fromisoformat(text)
    except ValueError:
        raise InputError(
            f"day: {str(day)!r} is no date. Write it as 2024-05-10, today or tomorrow."
        ) from None
    if named.year < 1980:
        raise InputError(f"day: {named} is before GPS time began. Check the date.")
    return named
