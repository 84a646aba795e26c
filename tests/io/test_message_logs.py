"""Logs of messages in every form, and from every kind of receiver."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import svsim
from svsim.io.messages.logs import read_logs, read_message_logs
from svsim.replay.listener import Listening, system_of
from svsim.replay.receiver import Replay
from tests.support import files, receiver_logs, stream
from tests.support import l5_stream as l5
from tests.support.receiver_logs import heard

FRAMES = stream.cycling(stream.steady(30))
EMS = stream.ems(FRAMES)
VENDORS = {
    "ubx": receiver_logs.ubx,
    "sbf": receiver_logs.sbf,
    "novatel": receiver_logs.novatel,
    "novatel in ascii": receiver_logs.novatel_ascii,
}
NMEA = b"$GNGGA,000000.00,4000.0,N,10000.0,W,2,12,0.6,800.0,M,,,,*5C\r\n"
QUICK = settings(
    max_examples=25,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def lines_by_week(form, early_s=0):
    return "".join(
        form.format(
            second=stream.START_SECOND_OF_WEEK + second - early_s,
            kind=stream.type_of(digits),
            whole=digits,
            short=digits[:58],
        )
        for second, digits in FRAMES.items()
    )


FORMS = {
    **{vendor: b"".join(make(FRAMES)) for vendor, make in VENDORS.items()},
    "a rare clock": b"".join(receiver_logs.ubx(FRAMES, clock_every=10)),
    "multi-band": re.sub(r" (\d+ \w{64})", r".000000 L1 00FA \1", EMS),
    "cssrlib": lines_by_week("2086 {second} 131 {kind} : {short}\n"),
    "a second early": lines_by_week("2086 {second} 131 {kind} : {short}\n", early_s=1),
    "cssrlib by band": lines_by_week("2086\t{second}.0\t131\t0\t 32\t{whole}\n"),
}


def assert_lacks_at_most_one(found, expected):
    assert found <= expected
    assert len(found) >= len(expected) - 1


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_frames_and_times_of_ems(tmp_path, form):
    assert heard(tmp_path, FORMS[form]) == heard(tmp_path, EMS)


@pytest.mark.parametrize("band_columns", ["", ".000000 L5 00FA"])
def test_an_l5_frame_that_begins_like_a_type_0_is_none(tmp_path, band_columns):
    lookalike = l5.frame(40, [(8, 0), (8, 255)])
    assert lookalike.startswith("9A00")
    path = files.write(tmp_path, "log", EMS + l5.ems({5: lookalike}, band_columns))
    log = read_message_logs([path])
    assert len(log.time_s) == 30
    assert 0 not in log.types
    assert log.rejected == {}


@pytest.mark.parametrize("vendor", VENDORS)
@QUICK
@given(data=st.data())
def test_cutting_mixing_splitting_and_repeating_lose_only_what_was_cut(tmp_path, vendor, data):
    content = b""
    for packet in VENDORS[vendor](FRAMES):
        content += packet + data.draw(st.sampled_from([b"", NMEA]))
    cut = data.draw(st.integers(300, len(content) - 300))
    found = heard(tmp_path, content[cut:], content[:cut], content[:cut])
    assert_lacks_at_most_one(found, heard(tmp_path, EMS))


def test_a_ubx_frame_whose_second_cannot_be_told_is_dropped(tmp_path):
    packets = receiver_logs.ubx(FRAMES)
    # Of seconds 2 to 5, only the first two clocks and the last frame are left.
    packets[2:6] = [clock_of(packets[2]), clock_of(packets[3]), frame_of(packets[5])]
    left = stream.with_gap(FRAMES, first=2, count=4)
    assert heard(tmp_path, b"".join(packets)) == heard(tmp_path, stream.ems(left))


def clock_of(ubx_second):
    return ubx_second[: receiver_logs.UBX_CLOCK_BYTES]


def frame_of(ubx_second):
    return ubx_second[receiver_logs.UBX_CLOCK_BYTES :]


@pytest.mark.parametrize("vendor", VENDORS)
@QUICK
@given(data=st.data())
def test_damage_never_gives_a_wrong_frame(tmp_path, vendor, data):
    content = bytearray(FORMS[vendor])
    one_change = st.tuples(st.integers(0, len(content) - 1), st.integers(0, 255))
    for place, byte in data.draw(st.lists(one_change, max_size=20)):
        content[place] = byte
    assert heard(tmp_path, bytes(content)) <= heard(tmp_path, EMS)


@pytest.mark.parametrize(("part", "cause"), [(clock_of, "no SBAS message"), (frame_of, "no time")])
def test_a_receivers_log_without_messages_or_without_time_says_what_to_log(tmp_path, part, cause):
    first_second = receiver_logs.ubx(FRAMES)[0]
    with pytest.raises(svsim.InputError, match=f"{cause}.*UBX-RXM-RAWX"):
        heard(tmp_path, part(first_second))


def test_real_receivers_give_what_rtklib_makes_of_them_also_when_cut_and_mixed(shared, tmp_path):
    paths = [path for path in (shared / "data/receivers").iterdir() if path.suffix != ".sbs"]
    assert len(paths) == 4
    before_a_packet = re.compile(rb"(?=\xb5\x62\x02|\$@..\xb4|\xaa\x44\x12)", re.DOTALL)
    for path in paths:
        content = path.read_bytes()
        from_rtklib = path.with_suffix(".sbs").read_bytes()
        expected = heard(tmp_path, from_rtklib)
        assert len(expected) == len(from_rtklib.splitlines())
        assert heard(tmp_path, content) == expected
        assert heard(tmp_path, before_a_packet.sub(NMEA, content)) == expected

        middle = len(content) // 2
        for cut in range(middle, middle + 200, 13):
            found = set()
            for part in (content[:cut], content[cut:]):
                with suppress(svsim.InputError):
                    found |= heard(tmp_path, part)
            assert_lacks_at_most_one(found, expected)


def test_the_asian_logs_equal_their_ems_form_for_every_system(shared):
    folder = shared / "data/asia-2023-11-04"
    logs = read_logs([folder / "308c_sbas.txt.gz"])
    ems_logs = read_logs([folder / "L1.ems.gz"])
    systems = {system_of(prn) for prn, _ in ems_logs}
    assert systems == {"SouthPAN", "GAGAN", "BDSBAS", "KASS", "MSAS"}
    for key, ems_log in ems_logs.items():
        log = logs[key]
        np.testing.assert_array_equal(log.frames, ems_log.frames)
        remarks = Replay(log, Listening(test_mode=True)).remarks()
        assert "no service, because" not in " ".join(remarks)
        assert len(Replay(log).igp_lat_deg) > 80
