"""The uplink method: the station transmits, and the victim may stand anywhere."""
