"""What must be said of the columns of a site list that were not used, or were read on trust."""

import re
from collections.abc import Iterator, Set

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.inputs import vocabulary
from contours.inputs.headings import parse_heading
from contours.inputs.meanings import DBM_PER_UNIT, EDGES, POWERS, Meaning, likeness
from contours.inputs.numbers import is_written_number
from contours.inputs.site_columns import IGNORE, Layout, to_type

POINT_ALTITUDE = "point altitude"  # of a GIS point, which drawing programs fill in with the ground's
_CELLS_LOOKED_AT = 200
_POWER_IN_TEXT = re.compile(r"(?i)\d\s*db[mwi]\b|\be\.?i?\.?r\.?p\b")
# A row that gives none of these roles takes a default for what the column looks like.
_GIVEN_BY = {
    "a power": POWERS,
    "a height": ("height", "height above sea"),
    "a frequency": ("frequency", *EDGES),
    "a beamwidth": ("beamwidth", "omni flag"),
    "a grid zone": ("utm zone",),
}


def _looks_like(layout: Layout, heading: str, meaning: Meaning, cells: Set[str]) -> tuple[str, str] | None:
    looks = None if meaning.role in (*vocabulary.LABELS, "date") else likeness(heading)
    if looks and (looks[0] != "a grid zone" or layout.has_grid_columns):
        return looks
    if any(_POWER_IN_TEXT.search(cell) for cell in sorted(cells)[:_CELLS_LOOKED_AT]):
        return "a power", "eirp_dbm"
    if cells <= {"N", "S"} and "S" in cells and not layout.table.has("latitude hemisphere"):
        return "a sign", "latitude_hemisphere"
    return ("a datum", "datum") if "other datum" in meaning.concepts else None


def _takes_default(layout: Layout, at: int, cells: Set[str], looks: str) -> bool:
    """Whether some row has a figure in this column, and none in those that were used for it."""
    table = layout.table
    if looks not in _GIVEN_BY or table.headers[at] == POINT_ALTITUDE:
        return False
    if looks == "a beamwidth" and not table.has("azimuth"):  # every panel then faces the station
        return False
    # A band may have a letter for its name, but a power supply or a height's datum is no figure.
    figures = cells if looks == "a frequency" else {cell for cell in cells if re.search(r"\d", cell)}
    used = [table.positions[role] for role in _GIVEN_BY[looks] if table.has(role)]
    return any(row[at] in figures and not any(row[other] for other in used) for row in table.rows)


def _advice(heading: str, meaning: Meaning, offer: str) -> str:
    if offer == "height_m":
        unit = meaning.unit or "m"
        above_sea = f"above sea level, {to_type(f'height_amsl_{unit}', heading)}"
        if "amsl" in meaning.concepts:
            return f"If it is the antenna's height, and not the ground's, {above_sea} uses it."
        return f"If it is the antenna's height above ground, give {to_type(f'height_{unit}', heading)}; if {above_sea}."
    if meaning.role == "gain":
        return "A gain counts only beside a conducted power."
    if meaning.unit in {"eirp_dbm": DBM_PER_UNIT, "frequency_mhz": ("hz", "khz", "ghz")}.get(offer, ()):
        offer = f"{offer.partition('_')[0]}_{meaning.unit}"
    return f"If it should count, say what it is and its unit, in the manner of {to_type(offer, heading)}."


def unused_column_warnings(layout: Layout) -> list[Caution]:
    """For each that could decide a verdict. The list is refused if a default would stand in for one of them."""
    name, warnings, refusals = layout.table.path.name, [], []
    for at, cells in layout.unused.items():
        heading, meaning = layout.table.headers[at], layout.meanings[at]
        if not (looks := _looks_like(layout, heading, meaning, cells)):
            continue
        cure = f"{_advice(heading, meaning, looks[1])} To pass it over, give {to_type(IGNORE, heading)}."
        if _takes_default(layout, at, cells, looks[0]):
            refusals.append(f"Column {heading!r} looks like {looks[0]}, and a default would stand in for it. {cure}")
        fact = f"Column {heading!r} of {name} looks like {looks[0]}, but was not used."
        warnings.append(Caution("not_used", fact, cure))
    if refusals:
        raise InputError(f"{layout.table.path}: {' '.join(refusals)}")
    return warnings


def unused_numbers(layout: Layout) -> tuple[str, ...]:
    """The headings of the unused columns that mostly hold numbers, and so could be a power in any language."""
    samples = ((at, sorted(cells)[:_CELLS_LOOKED_AT]) for at, cells in layout.unused.items())
    return tuple(
        layout.table.headers[at]
        for at, cells in samples
        if not layout.meanings[at].role and 2 * sum(map(is_written_number, cells)) >= len(cells)
    )


def trust_warnings(layout: Layout) -> Iterator[Caution]:
    """For each column whose heading leaves its reading in some doubt."""
    for role, at in layout.positions.items():
        heading, name = layout.table.headers[at], parse_heading(layout.table.headers[at]).name
        if at not in layout.named and name in vocabulary.UNCONFIRMED:
            yield Caution(
                "doubtful_column",
                f"Column {heading!r} was read as {vocabulary.UNCONFIRMED[name][1]}, which its register does not "
                "confirm.",
                f"Confirm it with {to_type('erp_dbw', heading)}, or give another meaning.",
            )
        if at not in layout.named and role == "tilt" and "elevation" in layout.meanings[at].concepts:
            yield Caution(
                "doubtful_column",
                f"Column {heading!r} was read as a tilt, negative down.",
                "Confirm that with "
                f"{to_type('tilt_deg', heading)} or, if positive is down, give {to_type('downtilt_deg', heading)}.",
            )
