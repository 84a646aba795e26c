"""From the frames of any logs to each GEO's messages on each band: checked, in order of time, and each once."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import get_args

import numpy as np

from svsim.arrays import Bytes
from svsim.errors import InputError, some
from svsim.io.messages.frame import Frame
from svsim.io.messages.receivers import read_receiver_log
from svsim.io.messages.text_logs import read_text_log
from svsim.io.packing import read_members
from svsim.io.text import as_text
from svsim.replay.log import FRAME_BYTES, Band, MessageLog, crc_errors, heads

Logs = dict[tuple[int, Band], MessageLog]
_DIGITS_WITHOUT_CRC = 58
_L5_MASK = 31


def read_logs(paths: Sequence[Path]) -> Logs:
    frames: list[Frame] = []
    unreadable: Counter[str] = Counter()
    for path in paths:
        for name, content in read_members(path).items():
            own = read_receiver_log(path, content) or read_text_log(
                path, as_text(path, {name: content}), unreadable
            )
            frames += _with_trusted_columns(own)
    # A damaged line can hold any number where the PRN should be.
    by_prn: dict[int, list[Frame]] = defaultdict(list)
    for frame in frames:
        by_prn[frame.prn].append(frame)
    geos = [
        prn
        for prn in sorted(by_prn)
        if 120 <= prn <= 158 and len(by_prn[prn]) > 0.001 * len(frames)
    ]
    if not (
        logs := {
            (prn, log.band): log for prn in geos for log in _by_band(prn, by_prn[prn], unreadable)
        }
    ):
        found = "no frame passes its CRC" if geos else "there is no message from PRN 120 to 158"
        raise InputError(
            f"broadcast.files: {found} in {some(path.name for path in paths)}. Name a log of SBAS messages."
        )
    return logs


def read_message_logs(
    paths: Sequence[Path], prn: int | None = None, band: Band = "L1"
) -> MessageLog:
    return chosen_log(read_logs(paths), some(path.name for path in paths), prn, band)


def chosen_log(logs: Logs, files: str, prn: int | None, band: Band) -> MessageLog:
    prns = [
        own
        for own, its_band in logs
        if its_band == band and (band == "L1" or is_dfmc(logs[own, band]))
    ]
    if prn in prns or (prn is None and len(prns) == 1):
        return logs[prn or prns[0], band]
    if not prns or (prn, "L5" if band == "L1" else "L1") in logs:
        what = (
            "L1 messages"
            if band == "L1"
            else "dual-frequency messages with their mask (type 31) on L5"
        )
        raise InputError(
            f"{files}: there are no {what}{f' from PRN {prn}' if prn else ''}. Set users.frequency to "
            f"{'l1l5' if band == 'L1' else 'l1'}, or see what the log holds with svsim inspect."
        )
    raise InputError(
        f"{files}: the log has {band} messages from PRN {some(map(str, prns), 20)}. Choose one with broadcast.geo_prn."
    )


def is_dfmc(log: MessageLog) -> bool:
    """KASS repeats its L1 frames on L5, where some look like dual-frequency messages."""
    return log.band == "L5" and _L5_MASK in log.types


def _as_bytes(frames: list[Frame]) -> Bytes:
    digits = "".join(frame.digits.ljust(64, "0") for frame in frames)
    return np.frombuffer(bytearray.fromhex(digits), np.uint8).reshape(-1, FRAME_BYTES)


def _with_trusted_columns(frames: list[Frame]) -> list[Frame]:
    """A type column that seldom fits is some other number. Short frames that all end in zeros have no bit of a CRC."""
    sample = frames[:: len(frames) // 2000 + 1]
    bits, kinds = _as_bytes(sample), np.array([frame.kind for frame in sample])
    fitting = (kinds < 0) | (kinds == heads(bits, "L1")[1]) | (kinds == heads(bits, "L5")[1])
    if fitting.sum() < len(sample) / 2:
        frames = [frame._replace(kind=-1) for frame in frames]
    if (
        np.count_nonzero(bits[:, 28] & 0x3F) > len(sample) / 2
    ):  # One more digit marks those that have six.
        frames = [
            own._replace(digits=own.digits + "0") if len(own.digits) == _DIGITS_WITHOUT_CRC else own
            for own in frames
        ]
    return frames


def _by_band(prn: int, frames: list[Frame], unreadable: Counter[str]) -> Iterator[MessageLog]:
    """Some L5 frames begin like L1's, and both have the same CRC. So the log's own columns decide."""
    bits, (_, time_s, digits, said, kinds) = (
        _as_bytes(frames),
        map(np.array, zip(*frames, strict=True)),
    )
    lengths = np.char.str_len(digits)
    intact = (
        crc_errors(bits)
        >> np.where(lengths > 60, 0, np.where(lengths > _DIGITS_WITHOUT_CRC, 18, 24))
        == 0
    )
    fits = {}
    for band in ("L1", "L5"):
        has_preamble, types = heads(bits, band)
        fits[band] = has_preamble & np.isin(said, ("", band)) & ((kinds < 0) | (kinds == types))
    l1_types = heads(bits, "L1")[1]
    fits["L1"] &= (said == "L1") | (l1_types < 29) | (l1_types > 61)
    fits["L5"] &= ~fits["L1"]
    misfits = intact & ~fits["L1"] & ~fits["L5"] & np.isin(said, ("", "L1"))
    bits[:, 28] &= (
        0xC0  # With the CRC gone, the same message compares equal whatever log it came from.
    )
    bits[:, 29:] = 0
    for band in get_args(Band):
        if (good := intact & fits[band]).any():
            stamped = np.column_stack(
                [time_s[good].astype(">f8").view(np.uint8).reshape(-1, 8), bits[good]]
            )
            once = np.unique(stamped.view("V40").ravel()).view(np.uint8).reshape(-1, 40)
            rejected = {
                "failed the CRC": int((~intact & np.isin(said, ("", band))).sum()),
                "fit neither band": int(misfits.sum()),
            }
            once_s = once[:, :8].copy().view(">f8").ravel().astype(float)
            yield MessageLog(
                prn,
                once_s,
                once[:, 8:].copy(),
                int(good.sum()) - len(once),
                dict(+Counter(rejected) + unreadable),
                band,
            )
