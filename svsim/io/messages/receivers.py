"""Logs straight from a receiver: u-blox's UBX, Septentrio's SBF and NovAtel's.

Only the few packets that matter are looked for, and each is checked. So whatever lies between
them, such as NMEA or half a packet, costs no time and does no harm.
"""

import re
from collections import Counter
from pathlib import Path

from svsim.io.faults import fault
from svsim.io.messages.frame import FAILED_CRC, NO_TIME, Frame, in_phase
from svsim.io.messages.novatel import novatel_frames
from svsim.io.messages.sbf import sbf_frames
from svsim.io.messages.ubx import ubx_frames

_ANY_PACKET = re.compile(rb"\xb5\x62|\xaa\x44\x12|\$@")
_ABBREVIATED_NOVATEL = re.compile(rb"<RAW(?:WAAS|SBAS)FRAME")
_REMEDY = (
    "Log UBX-RXM-SFRBX with UBX-RXM-RAWX, SBF's GEORawL1 or GEORawL5, or NovAtel's RAWSBASFRAMEB "
    "or RAWSBASFRAMEA."
)


def read_receiver_log(path: Path, content: bytes, rejected: Counter[str]) -> list[Frame] | None:
    """None for a file that is no receiver's. Frames that are left out are counted in `rejected`."""
    left_out: Counter[str] = Counter()
    frames = in_phase(novatel_frames(content, left_out))
    if not content.isascii():
        frames += ubx_frames(content, left_out)
        frames += in_phase(sbf_frames(content, left_out))
    if frames:
        rejected.update(left_out)
        return frames

    if left_out[NO_TIME]:
        problem = "has SBAS messages but no time that the receiver calls valid."
    elif left_out[FAILED_CRC]:
        problem = "no line of this NovAtel ASCII log passes its CRC."
    elif _ABBREVIATED_NOVATEL.search(content):
        problem = "is in NovAtel's abbreviated ASCII, which has no CRC."
    elif b"\0" in content and _ANY_PACKET.search(content):
        problem = "this receiver's log holds no SBAS message."
    else:
        return None
    raise fault(path, None, f"{problem} {_REMEDY}")
