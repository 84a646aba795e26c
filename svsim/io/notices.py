"""Notices of outages: GPS's NANUs and Galileo's NAGUs. Their times are UTC."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from svsim.errors import InputError
from svsim.ground.notices import Effect, Notice
from svsim.io.faults import fault, quoted
from svsim.io.packing import MIB, read_members
from svsim.io.text import decode
from svsim.remarks import note, warn

_MOST_BYTES = 64 * MIB
_AGAIN = "Download it again, or correct it."

# A NAGU that was copied from its page lacks the heading. Joined files may lack a line break.
_OPENING = re.compile(
    r"NOTICE\s+ADVISORY\s+TO\s+NAVSTAR\s+USERS\s+\(NANU\)\s*(?P<nanu>\d+)"
    r"|(?:NOTICE\s+ADVISORY\s+TO\s+GALILEO\s+USERS\s+\(NAGU\)\s*\d+\s+)?DATE\s+GENERATED\s+\(UTC\)",
    re.IGNORECASE | re.ASCII,
)
_ADVISORY = re.compile(r"GPS\s+OPERATIONAL\s+ADVISORY", re.IGNORECASE)
_WEB_PAGE = re.compile(r"<(!doctype\s+html|html|head|body)\b", re.IGNORECASE)
_TYPE = re.compile(r"NA[NG]U[ \t]+TYPE[ \t]*:[ \t]*(\w*)", re.IGNORECASE | re.ASCII)
_BANNER = re.compile(r"\*\*\* GENERAL MESSAGE TO ALL GPS USERS \*\*\*", re.IGNORECASE)
_CORRECTS = re.compile(r"\b(correct(ion|s|ed|ing)|amend|supersed|cancel|rescind|retract)", re.I)
_NAMED_NOTICE = re.compile(r"(?<!\d)((?:19|20)\d\d)-?(\d{3})(?!\d)", re.ASCII)

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_NUMBER = r"\d{7}"
_NOTHING = ("N/A", "NA", "NONE", "")
_NANU_ISSUE = r"(?P<day>\d\d)(?P<hour>\d\d)(?P<minute>\d\d)Z (?P<month>[A-Z]{3}) (?P<year>\d{4})"
_NANU_DAY = r"(?P<day>\d\d?) (?P<month>[A-Z]{3}) (?P<year>\d{4})"
_NANU_CLOCK = r"(?P<hour>[01]\d|2[0-3])(?P<minute>[0-5]\d)"
_NAGU_TIME = r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d) (?P<hour>\d\d):(?P<minute>\d\d)"

_NANU_EFFECTS: dict[str, Effect] = {
    "FCSTDV": "opens",
    "FCSTMX": "opens",
    "FCSTUUFN": "opens",
    "UNUSUFN": "opens",
    "UNUNOREF": "opens",
    "FCSTRESCD": "replaces",
    "FCSTEXTD": "replaces",
    "FCSTSUMM": "replaces",
    "UNUSABLE": "replaces",
    "DECOM": "replaces",
    "FCSTCANC": "cancels",
    "USABINIT": "returns",
    "LAUNCH": "none",
    "LEAPSEC": "none",
    "GENERAL": "none",
}
_NANUS_WITH_AN_END = ("FCSTDV", "FCSTMX", "FCSTRESCD", "FCSTSUMM", "UNUSABLE", "UNUNOREF")
_NANU_FORECASTS = ("FCSTDV", "FCSTMX", "FCSTUUFN", "FCSTRESCD", "FCSTEXTD")
_NAGU_EFFECTS: dict[str, Effect] = {
    "USABLE": "returns",
    "USABINIT": "returns",
    "LAUNCH": "none",
    "GENERAL": "none",
}
_NAGU_PLANNED, _NAGU_UNPLANNED = "PLN_", "UNP_"


def read_notices(path: Path) -> list[Notice]:
    """Read the NANUs and NAGUs of a file.

    Parameters
    ----------
    path : Path
        Text with one notice or several, or an archive of such files.

    Returns
    -------
    list of Notice
        In the file's order. An operational advisory gives none, and a note.
    """
    members = read_members(path, _MOST_BYTES)
    if not members:
        raise fault(path, None, "the archive is empty. Check that it is the right file.")
    notices: list[Notice] = []
    for name, content in members.items():
        where = path / name if len(members) > 1 else path
        notices += _notices_in(where, decode(where, content))
    return notices


def holds_notices(head: str) -> bool:
    """Whether a file that begins so is one for `read_notices`."""
    return bool(_OPENING.search(head) or _ADVISORY.search(head))


def _notices_in(path: Path, text: str) -> Iterator[Notice]:
    if _WEB_PAGE.search(text):
        raise fault(path, None, "this is a web page, not a notice. Download the notice as text.")
    openings = list(_OPENING.finditer(text))
    if not openings and _ADVISORY.search(text):
        note(
            f"{path.name} is an operational advisory, and was passed over: advisories go on "
            "listing outages that are over."
        )
        return
    if not openings or _TYPE.search(text, 0, openings[0].start()):
        raise fault(
            path,
            None,
            "this does not begin as a NANU or a NAGU does, with NOTICE ADVISORY TO … USERS. "
            "Name only whole notices, such as *.nnu.",
        )
    ends = [opening.start() for opening in openings[1:]] + [len(text)]
    line = 1 + text.count("\n", 0, openings[0].start())
    for opening, end in zip(openings, ends, strict=True):
        fields = _Fields(path, line, text[opening.start() : end])
        yield _nanu(fields, opening["nanu"]) if opening["nanu"] else _nagu(fields)
        line += fields.text.count("\n")


class _Fields:
    """The `KEY: value` lines of one notice."""

    def __init__(self, path: Path, line: int, text: str) -> None:
        self.path = path
        self.line = line
        self.text = text
        self._values: dict[str, str] = {}
        for row in text.upper().split("\n"):
            key, colon, value = row.partition(":")
            if colon:
                self._values.setdefault(_on_one_line(key), _on_one_line(value))

    def fault(self, message: str) -> InputError:
        return fault(self.path, self.line, f"the notice that begins here {message} {_AGAIN}")

    def type(self) -> str:
        types = _TYPE.findall(self.text)
        if len(types) > 1:
            raise self.fault("runs into another, which has no heading.")
        if not types or not types[0]:
            raise self.fault("has no type; it may be cut short.")
        return str(types[0]).upper()

    def value(self, key: str) -> str:
        if key not in self._values:
            raise self.fault(f"has no {key}; it may be cut short.")
        return self._values[key]

    def matched(self, key: str, pattern: str, example: str) -> re.Match[str]:
        value = self.value(key)
        match = re.fullmatch(pattern, value, re.ASCII)
        if not match:
            raise self.fault(f"has {quoted(value)} for {key}, which should read like {example}.")
        return match

    def number(self, key: str) -> int:
        return int(self.matched(key, _NUMBER, "2026105").group())

    def reference(self, key: str) -> int | None:
        return None if self.value(key) in _NOTHING else self.number(key)

    def satellite(self, key: str, letter: str) -> str:
        prn = int(self.matched(key, r"0?[1-9]|[1-6]\d", "06").group())
        return f"{letter}{prn:02d}"

    def moment(self, key: str, pattern: str, example: str) -> datetime:
        parts = self.matched(key, pattern, example).groupdict()
        try:
            if parts["month"].isalpha():
                parts["month"] = _MONTHS.index(parts["month"]) + 1
            moment = datetime(**{name: int(part) for name, part in parts.items()}, tzinfo=UTC)
        except ValueError:
            moment = None
        if moment is None or not 1980 <= moment.year < 2200:
            raise self.fault(f"has {quoted(self.value(key))} for {key}, which is no date.")
        return moment


def _nanu(fields: _Fields, heading_number: str) -> Notice:
    kind = fields.type()
    if not re.fullmatch(_NUMBER, heading_number):
        raise fields.fault(f"has the number {quoted(heading_number)}, and not one like 2026105.")
    notice = Notice("NANU", int(heading_number), kind)
    if kind == "GENERAL":
        return _with_prose(notice, _nanu_prose(fields.text))
    if fields.number("NANU NUMBER") != notice.number:
        raise fields.fault("has one number in its heading, and another under NANU NUMBER.")
    notice = notice._replace(
        issued=fields.moment("NANU DTG", _NANU_ISSUE, "251657Z NOV 2026"),
        effect=_effect(notice, _NANU_EFFECTS),
    )
    if notice.effect == "none":
        return notice

    start_key = "UNUSABLE START" if kind == "DECOM" else "START"
    has_an_end = kind in _NANUS_WITH_AN_END and fields.value("STOP JDAY") != "UFN"
    notice = notice._replace(
        satellite=fields.satellite("PRN", "G"),
        start=_nanu_time(fields, start_key, notice),
        end=_nanu_time(fields, "STOP", notice) if has_an_end else None,
        is_forecast=kind in _NANU_FORECASTS,
        refers_to=fields.reference("REFERENCE NANU"),
    )
    return _checked(notice, fields)


def _nanu_time(fields: _Fields, prefix: str, notice: Notice) -> datetime:
    day = fields.moment(f"{prefix} CALENDAR DATE", _NANU_DAY, "03 DEC 2026")
    clock = fields.matched(f"{prefix} TIME ZULU", _NANU_CLOCK, "1600")
    day_of_year = int(fields.matched(f"{prefix} JDAY", r"\d{1,3}", "337").group())
    if day_of_year != day.timetuple().tm_yday:
        warn(
            f"{notice.title}: its {prefix} JDAY, {day_of_year}, is not its calendar date, "
            f"{day:%Y-%m-%d}. The calendar date counts; correct it if it is the wrong one."
        )
    return day.replace(hour=int(clock["hour"]), minute=int(clock["minute"]))


def _nanu_prose(text: str) -> str:
    """What follows the type, without the banners and the addresses."""
    *_, after_type = _TYPE.split(text)
    message, *_ = re.split(r"\bPOC:", after_type, flags=re.IGNORECASE)
    return _BANNER.sub("", _on_one_line(message)).strip()


def _nagu(fields: _Fields) -> Notice:
    def moment(key: str) -> datetime:
        return fields.moment(key, _NAGU_TIME, "2025-01-22 06:00")

    kind = fields.type()
    notice = Notice("NAGU", fields.number("NAGU NUMBER"), kind)
    fields.value("EVENT DESCRIPTION")  # It comes last, so the lines before it are whole.
    notice = notice._replace(issued=moment("DATE GENERATED (UTC)"))
    if kind == "GENERAL":
        *_, prose = re.split(r"EVENT\s+DESCRIPTION\s*:", fields.text, flags=re.IGNORECASE)
        return _with_prose(notice, _on_one_line(prose))
    is_outage = kind.startswith((_NAGU_PLANNED, _NAGU_UNPLANNED))
    effect = "opens" if is_outage else _effect(notice, _NAGU_EFFECTS)
    if effect == "none":
        return notice

    has_an_end = is_outage and fields.value("END DATE EVENT (UTC)") not in _NOTHING
    notice = notice._replace(
        effect=effect,
        satellite=fields.satellite("SPACE VEHICLE ID", "E"),
        start=moment("START DATE EVENT (UTC)"),
        end=moment("END DATE EVENT (UTC)") if has_an_end else None,
        is_forecast=kind.startswith(_NAGU_PLANNED),
        refers_to=fields.reference("NAGU REFERENCED TO"),
    )
    return _checked(notice, fields)


def _effect(notice: Notice, effects: dict[str, Effect]) -> Effect:
    if notice.type not in effects:
        warn(
            f"{notice.title} has the type {quoted(notice.type)}, which svsim does not know, so it "
            "has no effect. Read it, and list any outage that it announces under outages."
        )
    return effects.get(notice.type, "none")


def _with_prose(notice: Notice, prose: str) -> Notice:
    """It corrects the first other notice that it names, if it speaks of correcting."""
    named = [int(year + serial) for year, serial in _NAMED_NOTICE.findall(prose)]
    others = [number for number in named if number != notice.number]
    corrected = others[0] if others and _CORRECTS.search(prose) else None
    return notice._replace(text=prose, refers_to=corrected)


def _checked(notice: Notice, fields: _Fields) -> Notice:
    if notice.start and notice.end and notice.end < notice.start:
        raise fields.fault(f"({notice.title}) ends before it starts.")
    return notice


def _on_one_line(text: str) -> str:
    return " ".join(text.split())
