"""The limits of what one server takes on. Whatever is past them is refused at once."""

from typing import NamedTuple


class Caps(NamedTuple):
    upload_bytes: int = 10_000_000
    unpacked_bytes: int = 100_000_000  # of a workbook
    rows: int = 20_000
    grid_cells: int = 1_000_000
    nearby_km: float = 10.0
    requests: int = 128  # that are being answered
    waiting_lists: int = 24
    waiting_explorations: int = 4
    waiting_changes: int = 8  # of the register
    kept_bytes: int = 300_000_000  # of files that wait to be downloaded
    kept_s: float = 3600.0


CAPS = Caps()
