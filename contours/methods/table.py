"""Every method that draws a zone, by the name that a study gives it."""

from contours.core.errors import InputError
from contours.methods.general.method import General
from contours.methods.m1316.method import M1316
from contours.methods.protocol import Method
from contours.methods.sa2142.method import Sa2142
from contours.methods.uplink.method import Uplink
from contours.study.model import Study

METHODS: dict[str, Method] = {
    "srs": Sa2142(),
    "eess-ngso": Sa2142(tracks_satellites=True),
    "eess-gso": Sa2142(),
    "mss": M1316(),
    "general": General(),
    "uplink": Uplink(),
}


def method_of(study: Study) -> Method:
    if study.method not in METHODS:
        raise InputError(f"method is {study.method!r:.60}. It should be one of {', '.join(METHODS)}.")
    return METHODS[study.method]
