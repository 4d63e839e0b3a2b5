"""The columns of `sites.csv` and of `pairs.csv`, from the engine's verdicts, and the warnings about their rows."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from contours.core.caution import Caution
from contours.core.tables import Columns, cells_of, listed
from contours.engine import verdicts as engine
from contours.engine.assessment import Assessment
from contours.engine.licences import NO_LICENCE
from contours.engine.margins import rounded_down
from contours.engine.verdicts import Verdicts
from contours.inputs.sites import SiteList
from propagation.arrays import Floats
from terrain.surface import DEFAULT_STEP_M

if TYPE_CHECKING:
    import pandas

_OF_LICENCES = ("allowance_eirp_dbm", "verdict_alone", "margin_alone_db", "channel_full")
_OF_THE_ENGINE = ("criterion", "time_percent", "mechanism", "station_gain_dbi", "interference_dbw")
_MOST_ROWS_SHOWN = 20
_FIXED_NOTES = {
    -np.inf: "Its unwanted emissions decide. They do not fall with its power, so no power passes.",
    np.inf: "Only its unwanted emissions are heard. They do not rise with its power, so every power passes.",
}
_UNTESTED_WARNINGS = {
    engine.UNHEARD: "These sites are outside the station's band, and nothing is known of their unwanted emissions",
    engine.BAND_UNKNOWN: "Nothing is known of these sites' emissions in the station's own band",
    engine.NO_TERRAIN: "There is no terrain for these sites",
    engine.LICENCES_UNCOUNTED: "Some licensed sites could not be counted beside these",
}


def input_columns(sites: SiteList, taken: set[str]) -> dict[str, list[str]]:
    """The file's own columns. One whose heading is blank, repeated or also ours gets a prefix."""
    columns, taken = {}, {heading.casefold() for heading in taken}  # a GeoPackage's names have no case
    for position, heading in enumerate(sites.headers):
        while not heading or heading.casefold() in taken:
            heading = f"input_{heading or position + 1}"
        taken.add(heading.casefold())
        columns[heading] = [row[position] if position < len(row) else "" for row in sites.rows]
    return columns


def shown_margins_db(margins_db: ArrayLike) -> Floats:
    """Rounded down, so that a site that fails never shows a margin of 0."""
    return np.floor(np.asarray(margins_db) * 1000) / 1000


def _cells(name: str, values: NDArray) -> list[Any]:
    if values.dtype.kind != "f":
        return [None if value != value else value for value in values.tolist()]
    if name.endswith("eirp_dbm"):
        return np.where(np.isposinf(values), np.inf, np.array(cells_of(values, 2), dtype=object)).tolist()
    if name == "pass_panel_turn_deg":
        return [None if value is None else int(value) for value in cells_of(values, 0)]
    is_margin = name in ("margin_db", "margin_alone_db")
    decimals = {"distance_km": 4, "azimuth_deg": 4, "time_percent": 9}.get(name, 9 if name.endswith("_ghz") else 3)
    return cells_of(shown_margins_db(values) if is_margin else values, decimals)


def site_columns(
    verdicts: Verdicts, cures: Mapping[str, Floats], own: Mapping[str, Floats], inside: Sequence[bool | None] | None
) -> dict[str, list[Any]]:
    """A row for each site. `own` are the figures of a Recommendation's own test, and `inside` is of any zone."""
    table, places, dishes = verdicts.table(), verdicts.places, [each.dish for each in verdicts.assessments]
    table = table.rename(columns={"is_channel_full": "channel_full"}).assign(**own, **cures)
    names = ["distance_km", "azimuth_deg", "loss_db", "required_loss_db", "margin_db", "verdict"]
    names += [name for name in _OF_LICENCES if name in table]
    if not all(dish.site_test for dish in dishes):
        names += ["max_eirp_dbm", *(name for name in table if name.startswith("least_")), *_OF_THE_ENGINE, *own, *cures]
    names += [name for each in verdicts.assessments for name in each.own_columns if name != "note"]

    columns: dict[str, list[Any]] = {}
    for name in dict.fromkeys(names):
        columns[name] = _cells(name, table[name].to_numpy())
        if name == "azimuth_deg" and inside is not None:
            columns["inside"] = [
                None if km is None else each for km, each in zip(columns["distance_km"], inside, strict=True)
            ]
        if name == "verdict" and any(dish.is_provisional for dish in dishes):
            columns["provisional"] = [True] * len(table)
    stations = zip(table["station"].tolist(), columns["distance_km"], strict=True)
    columns["station"] = [None if distance_km is None else name for name, distance_km in stations]
    if "band_ghz" in table:
        columns["band_ghz"] = _cells("band_ghz", table["band_ghz"].to_numpy())
    if places.list.other_paths:
        columns["list"] = [row.list_name for row in places.rows]
    return columns | {
        "tested": [verdict in ("pass", "fail") for verdict in columns["verdict"]],
        "site_latitude": cells_of(places.latitude, 7),
        "site_longitude": cells_of(places.longitude, 7),
        "file_row": [row.row_number for row in places.rows],
        "note": _notes(verdicts, table),
    }


def _unheard_note(verdicts: Verdicts, assessment: Assessment, site: int) -> str:
    coupling, row = assessment.dish.coupling, assessment.places.rows[site]
    dishes = next([each.dish for each in own] for own in verdicts.stations if assessment in own)
    bands = listed(dict.fromkeys("{:g}–{:g}".format(*dish.coupling.receiver.band_ghz or (0, 0)) for dish in dishes), 4)
    if frequency_ghz := coupling.transmitter.carrier and (row.frequency_ghz or coupling.transmitter.frequency_ghz):
        channel = f"The channel at {frequency_ghz:g} GHz"
        return f"{channel} does not overlap {bands} GHz, and no unwanted emission is known there."
    return f"No emission is known in {bands} GHz."


def _untested_note(verdicts: Verdicts, site: int, reason: str) -> str:
    worst = verdicts.assessments[verdicts.worst[site]]
    if reason == engine.STATION_UNJUDGED:
        return f"It was not judged against {listed((each.name for each in verdicts.unjudged), 3)}."
    if reason == engine.NO_TERRAIN:
        return "A smooth Earth stood in for the terrain, so it cannot be passed."
    if reason == engine.LICENCES_UNCOUNTED:
        return "Some licensed sites could not be counted, so it cannot be passed."
    if worst.dish.site_test:  # which has a note of its own
        return ""
    opening = "Out of band." if reason == engine.UNHEARD else "It meets only the criteria outside the band."
    return f"{opening} {_unheard_note(verdicts, worst, site)}"


def _notes(verdicts: Verdicts, table: "pandas.DataFrame") -> list[str | None]:
    notes: dict[int, list[str]] = {}

    def add(flagged: NDArray[np.bool_], text_of: Any) -> None:
        for site in np.flatnonzero(flagged).tolist():
            notes.setdefault(site, []).append(text_of(site) if callable(text_of) else text_of)

    verdict, reasons = table["verdict"].to_numpy(), table["untested_reason"].to_numpy()
    fails, limit_dbm = verdict == "fail", table["max_eirp_dbm"].to_numpy()
    add(verdict == "error", verdicts.errors.get)
    add(verdict == "untested", lambda site: _untested_note(verdicts, site, reasons[site]))
    if "channel_full" in table:
        is_full, margin_db = table["channel_full"].to_numpy(), table["margin_db"].to_numpy()
        add(is_full, "The licensed sites leave nothing on its channel, so it needs another channel.")
        is_crowded = fails & ~is_full & (table["verdict_alone"].to_numpy() != "fail")
        add(is_crowded, lambda site: f"With the licensed sites counted, it is {-margin_db[site]:.1f} dB too strong.")
    for value, text in _FIXED_NOTES.items():
        add(limit_dbm == value, text)
    add(fails & verdicts.has_error.any(axis=0), lambda site: f"One station could not judge it. {verdicts.errors[site]}")
    if verdicts.replaces is not None and verdicts.licensed:
        licences, replaces = verdicts.licensed[0].places.rows, verdicts.replaces
        add(replaces != NO_LICENCE, lambda site: f"It replaces the licence {licences[replaces[site]].label}.")
    if "note" in table:
        own = table["note"].to_numpy()
        add(table["note"].notna().to_numpy(), own.__getitem__)
    return [" ".join(filter(None, notes.get(site, ()))) or None for site in range(len(table))]


def pairs_table(verdicts: Verdicts) -> Columns:
    """By site, then by station. A pair that was skipped has `least_margin_db` in place of its figures."""
    rows, assessments, is_skipped = verdicts.places.rows, verdicts.assessments, verdicts.column("is_skipped")
    own: dict[str, list[Any]] = {
        "name": [row.name for row in rows],
        "list": [row.list_name or verdicts.places.list.path.name for row in rows],
        "file_row": [row.row_number for row in rows],
    }
    table: dict[str, list[Any]] = {
        heading: [value for value in values for _ in assessments] for heading, values in own.items()
    }
    table["station"] = [each.dish.name for each in assessments] * len(rows)
    if any(each.dish.band_ghz for each in assessments):
        table["band_ghz"] = [each.dish.study.frequency_ghz for each in assessments] * len(rows)
    figures = {
        name: np.array([getattr(each.places, name) for each in assessments]) for name in ("distance_km", "azimuth_deg")
    }
    figures["least_margin_db"] = np.where(is_skipped, np.floor(verdicts.column("margin_db")), np.nan)
    has_licences = any(each.applying for each in assessments)
    for name in ("margin_db", "max_eirp_dbm", *["allowance_eirp_dbm"] * has_licences, "interference_dbw"):
        values = np.where(is_skipped, np.nan, verdicts.column(name))
        figures[name] = rounded_down(values) if name.endswith("_dbm") else values
    figures["verdict"] = np.array([verdicts.verdicts(slice(at, at + 1)) for at in range(len(assessments))])
    table |= {name: _cells(name, values.T.ravel()) for name, values in figures.items()}
    table["tested"] = [verdict in ("pass", "fail") for verdict in table["verdict"]]
    table["note"] = [None] * len(table["verdict"])
    for number, each in enumerate(assessments):
        for site, reason in each.places.errors.items():
            table["note"][site * len(assessments) + number] = reason
    return table


def row_warnings(verdicts: Verdicts, columns: Columns) -> list[Caution]:
    places, errors, notes = verdicts.places, verdicts.errors, []
    for index, reason in list(errors.items())[:_MOST_ROWS_SHOWN]:
        row = places.rows[index]
        of_list = f" of {row.list_name}" if row.list_name else ""
        notes.append(Caution("bad_row", f"Row {row.row_number}{of_list} was not judged. {reason}"))
    if len(errors) > _MOST_ROWS_SHOWN:
        more = len(errors) - _MOST_ROWS_SHOWN
        notes.append(Caution("bad_row", f"{more} more rows were not judged: see the note column of sites.csv."))

    def named(flagged: NDArray, most: int = 10) -> str:
        return listed(map(places.name, np.flatnonzero(flagged).tolist()), most)

    verdict, reasons = np.array(columns["verdict"]), verdicts.untested_reasons()
    fails_alone = np.array(columns.get("verdict_alone", verdict)) == "fail"
    if "inside" in columns and (outside := named(fails_alone & (np.array(columns["inside"]) == False))):  # noqa: E712
        fact = (
            f"These sites fail although they are outside the zone: {outside}. The zone is drawn for the study's own "
            "transmitter, and each site is judged as it is."
        )
        notes.append(Caution("outside_zone", fact))
    for reason, text in _UNTESTED_WARNINGS.items():
        if untested := named((verdict == "untested") & (reasons == reason)):
            fact = f"{text}, so they are untested, which does not show that they are safe: {untested}."
            notes.append(Caution("untested_sites", fact))
    if full := named(np.array(columns.get("channel_full", ()))):
        fact = f"Nothing is left for {full}: the licensed sites already fill their channels."
        notes.append(Caution("channel_full", fact))
    if any(name.startswith("least_") for name in columns):
        fact = (
            "Some sites were not computed at stations that no terrain could make them harm. Where such a station might "
            "still set a figure, that is blank, and a column that starts with least_ has a cautious bound."
        )
        notes.append(Caution("cautious_bounds", fact))
    if any(each.dish.study.search.profile_step_m > DEFAULT_STEP_M for each in verdicts.assessments):
        fact = f"Heights over {DEFAULT_STEP_M:g} m apart can change a verdict."
        notes.append(Caution("coarse_profile", fact, "See search.profile_step_m."))
    return notes
