"""Bytes as text, for every package that reads a user's file."""

import charset_normalizer

# With every encoding allowed, short lists are often misread.
ENCODINGS = ["utf_8", "cp1252", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]


def encoding_of(content: bytes) -> str:
    """Python's name for it. Content that is in none of the encodings is called UTF-8, and fails to decode."""
    found = charset_normalizer.from_bytes(content, cp_isolation=ENCODINGS, threshold=10, preemptive_behaviour=False)
    # Nearly any bytes decode as cp1252 or UTF-16, so the library's own ranking must not put them before UTF-8.
    likely = sorted(found, key=lambda each: ("\0" in str(each), each.encoding != "utf_8", each.encoding != "cp1252"))
    return likely[0].encoding if likely else "utf_8"
