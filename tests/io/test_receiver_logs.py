"""Each message of each receiver, what it says of its own clock, and logs that were joined."""

import random
from functools import partial

import pytest

import svsim
from svsim.io.messages.logs import read_message_logs
from tests.support import files, stream
from tests.support import l5_stream as l5
from tests.support import receiver_logs as made
from tests.support.receiver_logs import heard

FRAMES = stream.cycling(stream.steady(30))
L5_FRAMES = {second: l5.frame(63, [(8, second)]) for second in FRAMES}
FLAGGED_CLOCKS = ["NAV-SOL", "NAV-TIMEGPS", "NAV-PVT"]
NOVATEL_LOGS = ["RAWWAASFRAME", "RAWSBASFRAME", "RAWSBASFRAME2"]
WRONG_WEEK = 1867

ON_L1 = {
    **{name: partial(made.ubx, clock=name) for name in ["RXM-RAW", *FLAGGED_CLOCKS]},
    "RXM-SFRB": partial(made.ubx, carrier=made.sfrb),
    **{f"{name}B": partial(made.novatel, name=name) for name in NOVATEL_LOGS},
    **{f"{name}A": partial(made.novatel_ascii, name=name) for name in NOVATEL_LOGS},
}
ON_L5 = {
    "RXM-SFRBX": partial(made.ubx, carrier=partial(made.sfrbx, band="L5")),
    "GEORawL5": partial(made.sbf, band="L5"),
    "RAWSBASFRAME2B": partial(made.novatel, name="RAWSBASFRAME2", band="L5"),
    "RAWSBASFRAME2A": partial(made.novatel_ascii, name="RAWSBASFRAME2", band="L5"),
}


def between(first, stop, frames=FRAMES):
    return {second: digits for second, digits in frames.items() if first <= second < stop}


@pytest.mark.parametrize("message", ON_L1)
def test_each_message_on_l1(tmp_path, message):
    log = b"".join(ON_L1[message](FRAMES))
    assert heard(tmp_path, log) == heard(tmp_path, stream.ems(FRAMES))


@pytest.mark.parametrize("message", ON_L5)
def test_each_message_on_l5(tmp_path, message):
    expected = heard(tmp_path, l5.ems(L5_FRAMES, ".000000 L5 00FA"))
    assert len(expected) == 30
    assert heard(tmp_path, b"".join(ON_L5[message](L5_FRAMES))) == expected


def test_the_logs_of_several_vendors_may_be_one_file(tmp_path):
    packets = made.ubx(between(0, 8)) + made.sbf(between(8, 16))
    packets += made.novatel(between(16, 24)) + made.novatel_ascii(between(24, 30))
    assert heard(tmp_path, b"".join(packets)) == heard(tmp_path, stream.ems(FRAMES))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_novatels_ascii_as_a_terminal_saves_it(tmp_path, encoding):
    text = b"<OK\r\n[COM1]" + b"".join(made.novatel_ascii(FRAMES))
    saved = text.decode().encode(encoding)
    assert heard(tmp_path, saved) == heard(tmp_path, stream.ems(FRAMES))


def test_a_changed_ascii_line_fails_its_crc(tmp_path):
    lines = made.novatel_ascii(FRAMES)
    lines[4] = lines[4].replace(b",2086,", b",2087,")
    log = read_message_logs([files.write(tmp_path, "log", b"".join(lines))])
    assert len(log.time_s) == 29
    assert log.rejected == {"failed the CRC": 1}
    with pytest.raises(svsim.InputError, match="NovAtel ASCII log passes its CRC"):
        heard(tmp_path, lines[4])


def test_abbreviated_ascii_is_refused_by_name(tmp_path):
    header = "<RAWSBASFRAME COM1 0 50.5 SATTIME 2086 259200.000 02000000 1a2b 100"
    with pytest.raises(svsim.InputError, match="abbreviated ASCII"):
        heard(tmp_path, f"{header}\n<     0 131 1 {FRAMES[0][:58]} 22\n")


@pytest.mark.parametrize(
    ("make", "unsure"),
    [
        (made.sbf, {"week": 0xFFFF}),
        (made.sbf, {"time_of_week_ms": 0xFFFFFFFF}),
        (made.novatel, {"week": 0}),
        *[(made.novatel, {"status": status}) for status in (20, 40, 60, 80, 220)],
        *[(made.novatel_ascii, {"status": status}) for status in ("UNKNOWN", "APPROXIMATE")],
    ],
)
def test_a_stamp_that_is_not_sure_is_counted_and_left_out(tmp_path, make, unsure):
    cold = b"".join(make(between(0, 10), **unsure))
    log = cold + b"".join(make(between(10, 30)))
    assert heard(tmp_path, log) == heard(tmp_path, stream.ems(between(10, 30)))
    assert read_message_logs([files.write(tmp_path, "a", log)]).rejected == {"had no sure time": 10}
    with pytest.raises(svsim.InputError, match="no time that the receiver calls valid"):
        heard(tmp_path, cold)


def ubx_with_doubts(clocks, frames, doubted, late_s=0, **said):
    """In the doubted seconds, the clocks are late and say this."""
    log = b""
    for second in range(30):
        for name in clocks:
            if second in doubted:
                log += made.ubx_clock(name, second + late_s, **said)
            else:
                log += made.ubx_clock(name, second)
        if second in frames:
            log += made.sfrbx(frames[second])
    return log


CLOCK_SETS = [*([name] for name in FLAGGED_CLOCKS), ["RXM-RAWX", "NAV-TIMEGPS"]]


@pytest.mark.parametrize(
    ("clocks", "week"), [*((clocks, WRONG_WEEK) for clocks in CLOCK_SETS), (["RXM-RAWX"], 0)]
)
def test_a_cold_start_takes_its_week_from_the_clocks_that_follow(tmp_path, clocks, week):
    frames = stream.with_gap(FRAMES, first=4, count=3)  # The preambles do not show this gap.
    log = ubx_with_doubts(clocks, frames, range(10), week=week, has_week=False)
    assert heard(tmp_path, log) == heard(tmp_path, stream.ems(frames))


@pytest.mark.parametrize("clocks", CLOCK_SETS)
@pytest.mark.parametrize("doubted", [range(10), range(10, 20), range(20, 30)])
def test_an_invalid_time_of_week_places_no_frame(tmp_path, clocks, doubted):
    frames = stream.with_gap(FRAMES, first=doubted[3], count=3)
    log = ubx_with_doubts(clocks, frames, doubted, late_s=-9, has_second=False)
    found = heard(tmp_path, log)
    assert found <= heard(tmp_path, stream.ems(frames))
    assert len(found) >= 19


def test_a_week_that_never_becomes_valid_is_refused(tmp_path):
    log = ubx_with_doubts(["NAV-TIMEGPS"], FRAMES, range(30), week=WRONG_WEEK, has_week=False)
    with pytest.raises(svsim.InputError, match="no time that the receiver calls valid"):
        heard(tmp_path, log)


def test_frames_before_the_first_clock_count_back_to_a_gap(tmp_path):
    early = stream.with_gap(between(0, 10), first=2, count=2)
    log = b"".join([*map(made.sfrbx, early.values()), *made.ubx(between(10, 30))])
    assert heard(tmp_path, log) == heard(tmp_path, stream.ems(between(4, 30)))


def test_frames_after_the_last_clock_end_at_a_hole(tmp_path):
    start = b"".join(made.ubx(between(0, 10)))
    expected = heard(tmp_path, stream.ems(between(0, 10)))
    late = made.sfrbx(FRAMES[28])
    assert heard(tmp_path, start + late) == expected
    assert heard(tmp_path, start + made.ubx_clock("RXM-RAWX", 10) + late[-9:] + late) == expected


def two_geos(clocks, clock_every):
    """One on both bands, and one that is often lost. No two frames are the same."""
    chance = random.Random(1)
    frames = stream.cycling({second: stream.frame(63, [(8, second)]) for second in range(30)})
    log = b""
    for second, digits in frames.items():
        if second % clock_every == 0:
            log += b"".join(made.ubx_clock(name, second) for name in clocks)
        log += made.sfrbx(digits) + made.sfrbx(L5_FRAMES[second], band="L5")
        if chance.random() < 0.7:
            log += made.sfrbx(digits, prn=133)
    return log, frames


def assert_joins_misplace_nothing(folder, log, truth, most_lost, joins):
    chance = random.Random(0)
    for _ in range(joins):
        end = chance.randrange(len(log) // 10, len(log))
        anywhere = chance.randrange(len(log))
        nearby = end + chance.randrange(-400, 400)
        start = chance.choice([anywhere, max(nearby, 0)])
        found = heard(folder, log[:end] + log[start:])
        assert found <= truth, (end, start)
        if start < end:
            assert len(found) >= len(heard(folder, log)) - most_lost, (end, start)


@pytest.mark.parametrize(
    ("clocks", "clock_every"),
    [(["RXM-RAWX"], 1), (["RXM-RAWX", "NAV-PVT"], 1), (["NAV-TIMEGPS"], 5)],
)
def test_overlaps_and_holes_put_no_frame_at_another_time(tmp_path, clocks, clock_every):
    log, frames = two_geos(clocks, clock_every)
    on_l1 = stream.ems(frames) + stream.ems(frames, prn=133)
    truth = heard(tmp_path, on_l1, l5.ems(L5_FRAMES, ".000000 L5 00FA"))
    assert_joins_misplace_nothing(tmp_path, log, truth, most_lost=6 * clock_every, joins=40)


def test_an_overlap_between_two_rare_clocks_shifts_no_frame_on_l5(tmp_path):
    packets = made.ubx(L5_FRAMES, clock_every=5, carrier=partial(made.sfrbx, band="L5"))
    found = heard(tmp_path, b"".join(packets[:8] + packets[6:7] + packets[8:]))
    left = stream.with_gap(L5_FRAMES, first=5, count=5)
    assert found == heard(tmp_path, l5.ems(left, ".000000 L5 00FA"))


def test_joins_in_a_real_log_put_no_frame_at_another_time(shared, tmp_path):
    path = shared / "data/receivers/ublox-waas-2025-08-28.ubx"
    from_rtklib = heard(tmp_path, path.with_suffix(".sbs").read_bytes())
    assert_joins_misplace_nothing(tmp_path, path.read_bytes(), from_rtklib, most_lost=6, joins=20)


def test_what_novatels_own_library_encodes(shared, tmp_path):
    names = ["novatel-frame2/control.gps", "novatel-frame2/frame2.gps", "novatel-ascii/log.asc"]
    (ems,) = (shared / "data/waas-2019-03-18").glob("*.ems*")
    expected = heard(tmp_path, ems.read_bytes())
    assert len(expected) == 349
    for name in names:
        assert heard(tmp_path, (shared / "open-cases" / name).read_bytes()) == expected
