"""From the frames of any logs to each GEO's messages on each band: checked, in order, each once."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from svsim.arrays import Array, Bytes, Flags
from svsim.errors import InputError, some
from svsim.io.messages.frame import FAILED_CRC, UNKNOWN_KIND, Frame, sampled
from svsim.io.messages.receivers import read_receiver_log
from svsim.io.messages.text_logs import read_text_log
from svsim.io.packing import read_members
from svsim.io.text import as_text
from svsim.replay.log import (
    FRAME_BYTES,
    GEO_PRNS,
    Band,
    MessageLog,
    crc_errors,
    has_preamble,
    message_types,
)

Logs = dict[tuple[int, Band], MessageLog]

# The content ends with the upper two bits of this byte, and the CRC begins with the other six.
_SHARED_BYTE = 28
_CONTENT_BITS = 0xC0
_CRC_BITS = 0x3F
_DIGITS_WITHOUT_CRC = 58
_L5_MASK_TYPE = 31
_MOST_FRAMES_SAMPLED = 2000
# A damaged line can hold any number where the PRN should be.
_LEAST_SHARE_OF_A_GEO = 0.001


def read_logs(paths: Sequence[Path]) -> Logs:
    unreadable: Counter[str] = Counter()
    by_prn: dict[int, list[Frame]] = defaultdict(list)
    for path in paths:
        for frame in _frames_in(path, unreadable):
            by_prn[frame.prn].append(frame)

    least_count = _LEAST_SHARE_OF_A_GEO * sum(map(len, by_prn.values()))
    geos = [prn for prn in GEO_PRNS if len(by_prn[prn]) > least_count]
    logs: Logs = {}
    for prn in geos:
        for log in _by_band(prn, by_prn[prn], unreadable):
            logs[prn, log.band] = log
    if not logs:
        found = "no frame passes its CRC" if geos else "there is no message from PRN 120 to 158"
        files = some(path.name for path in paths)
        raise InputError(f"broadcast.files: {found} in {files}. Name a log of SBAS messages.")
    return logs


def read_message_logs(
    paths: Sequence[Path],
    prn: int | None = None,
    band: Band = "L1",
) -> MessageLog:
    files = some(path.name for path in paths)
    return chosen_log(read_logs(paths), files, prn, band)


def chosen_log(logs: Logs, files: str, prn: int | None, band: Band) -> MessageLog:
    """That of this GEO, or else the only one on this band."""
    on_band = [log for log in logs.values() if log.band == band]
    usable = {log.prn: log for log in on_band if band == "L1" or is_dfmc(log)}
    if prn is None and len(usable) == 1:
        (prn,) = usable
    if prn in usable:
        return usable[prn]

    if band == "L1":
        wanted = "L1 messages"
        other_band = "L5"
        other_frequency = "l1l5"
    else:
        wanted = "dual-frequency messages with their mask (type 31) on L5"
        other_band = "L1"
        other_frequency = "l1"
    if not usable or (prn, other_band) in logs:
        source = f" from PRN {prn}" if prn else ""
        raise InputError(
            f"{files}: there are no {wanted}{source}. Set users.frequency to {other_frequency}, "
            "or see what the log holds with svsim inspect."
        )
    raise InputError(
        f"{files}: the log has {band} messages from PRN {some(map(str, usable), 20)}. "
        "Choose one with broadcast.geo_prn."
    )


def is_dfmc(log: MessageLog) -> bool:
    """KASS repeats its L1 frames on L5, where some look like dual-frequency messages."""
    return log.band == "L5" and _L5_MASK_TYPE in log.types


def _frames_in(path: Path, unreadable: Counter[str]) -> list[Frame]:
    found = []
    for name, content in read_members(path).items():
        frames = read_receiver_log(path, content, unreadable)
        if frames is None:
            text = as_text(path, {name: content})
            if b"\0" in content:  # A receiver's ASCII log may have been saved as UTF-16.
                frames = read_receiver_log(path, text.encode(), unreadable)
            frames = frames or read_text_log(path, text, unreadable)
        frames = _without_false_types(frames)
        found += _with_partial_crcs_marked(frames)
    return found


def _as_bytes(frames: list[Frame]) -> Bytes:
    digits = "".join(frame.digits.ljust(2 * FRAME_BYTES, "0") for frame in frames)
    return np.frombuffer(bytearray.fromhex(digits), np.uint8).reshape(-1, FRAME_BYTES)


def _fits_type(bits: Bytes, stated_types: np.ndarray, band: Band) -> Flags:
    return (stated_types == UNKNOWN_KIND) | (stated_types == message_types(bits, band))


def _without_false_types(frames: list[Frame]) -> list[Frame]:
    """A type column that seldom fits is some other number."""
    sample = sampled(frames, _MOST_FRAMES_SAMPLED)
    bits = _as_bytes(sample)
    stated_types = np.array([frame.kind for frame in sample])
    fits = _fits_type(bits, stated_types, "L1") | _fits_type(bits, stated_types, "L5")
    if fits.sum() >= len(sample) / 2:
        return frames
    return [frame._replace(kind=UNKNOWN_KIND) for frame in frames]


def _with_partial_crcs_marked(frames: list[Frame]) -> list[Frame]:
    """Short frames end in six bits of their CRC, or in zeros. One more digit marks the former."""
    short = [frame for frame in frames if len(frame.digits) == _DIGITS_WITHOUT_CRC]
    sample = sampled(short, _MOST_FRAMES_SAMPLED)
    crc_starts = _as_bytes(sample)[:, _SHARED_BYTE] & _CRC_BITS
    if np.count_nonzero(crc_starts) <= len(sample) / 2:
        return frames
    marked = []
    for frame in frames:
        if len(frame.digits) == _DIGITS_WITHOUT_CRC:
            frame = frame._replace(digits=frame.digits + "0")
        marked.append(frame)
    return marked


def _by_band(prn: int, frames: list[Frame], unreadable: Counter[str]) -> Iterator[MessageLog]:
    bits = _as_bytes(frames)
    time_s = np.array([frame.time_s for frame in frames])
    stated_bands = np.array([frame.band for frame in frames])
    stated_types = np.array([frame.kind for frame in frames])
    digit_counts = np.array([len(frame.digits) for frame in frames])

    passes_crc = _passes_crc(bits, digit_counts)
    is_of = _bands(bits, stated_bands, stated_types)
    is_misfit = passes_crc & ~is_of["L1"] & ~is_of["L5"] & _may_be_of("L1", stated_bands)

    # With the CRC gone, the same message compares equal whatever log it came from.
    bits[:, _SHARED_BYTE] &= _CONTENT_BITS
    bits[:, _SHARED_BYTE + 1 :] = 0
    for band, is_of_band in is_of.items():
        is_good = passes_crc & is_of_band
        if not is_good.any():
            continue
        unique_s, unique_bits = _each_once(time_s[is_good], bits[is_good])
        is_damaged = ~passes_crc & _may_be_of(band, stated_bands)
        rejected = Counter(
            {FAILED_CRC: int(is_damaged.sum()), "fit neither band": int(is_misfit.sum())}
        )
        yield MessageLog(
            prn=prn,
            time_s=unique_s,
            frames=unique_bits,
            duplicates=int(is_good.sum()) - len(unique_s),
            rejected=dict(rejected + unreadable),  # The sum leaves out reasons that count zero.
            band=band,
        )


def _passes_crc(bits: Bytes, digit_counts: np.ndarray) -> Flags:
    """As far as each frame has one: all 24 bits, the first six, or none."""
    bits_lacking = np.full(len(bits), 24)
    bits_lacking[digit_counts > _DIGITS_WITHOUT_CRC] = 18
    bits_lacking[digit_counts > 60] = 0
    return (crc_errors(bits) >> bits_lacking) == 0


def _may_be_of(band: Band, stated_bands: np.ndarray) -> Flags:
    return np.isin(stated_bands, ("", band))


def _bands(bits: Bytes, stated_bands: np.ndarray, stated_types: np.ndarray) -> dict[Band, Flags]:
    """Which frames are of each band.

    Some L5 frames begin like L1's, and both have the same CRC. So the log's own columns decide.
    """

    def fits(band: Band) -> Flags:
        fits_columns = _may_be_of(band, stated_bands) & _fits_type(bits, stated_types, band)
        return has_preamble(bits, band) & fits_columns

    l1_types = message_types(bits, "L1")
    is_used_on_l1 = (l1_types < 29) | (l1_types > 61)
    is_l1 = fits("L1") & (is_used_on_l1 | (stated_bands == "L1"))
    return {"L1": is_l1, "L5": fits("L5") & ~is_l1}


def _each_once(time_s: Array, bits: Bytes) -> tuple[Array, Bytes]:
    """In order of time. Big-endian times sort as their bytes do, and bytes sort quickest."""
    stamped = np.empty(len(time_s), [("time_s", ">f8"), ("bits", np.uint8, FRAME_BYTES)])
    stamped["time_s"] = time_s
    stamped["bits"] = bits
    as_bytes = stamped.view(f"V{stamped.itemsize}")
    unique = np.unique(as_bytes).view(stamped.dtype)
    return unique["time_s"].astype(float), unique["bits"].copy()
