"""The notice for one refused site of a saved screening. Its path is computed again, and must agree with the verdict."""

import json
import math
from pathlib import Path
from typing import Any

from contours.commands.lists import read_list
from contours.commands.zones import explain
from contours.core.errors import InputError
from contours.core.tables import listed
from contours.inputs.text import read_text
from contours.outputs.folder import OutputFile
from contours.results.explanation import Explanation
from contours.results.loading import read_record
from contours.results.saved import Folder
from contours.results.saving import record_name
from contours.study.model import Study
from contours.study.several import station_studies

_SAME_DB, _SAME_DEG = 0.05, 1e-6
_MOST_BYTES = 500_000_000


def _screened_site(folder: Path, wanted: str) -> dict[str, Any]:
    """By its name or else its row. `LIST:ROW` tells several lists apart."""
    try:
        sites = [
            each["properties"] | dict(zip(("longitude", "latitude"), each["geometry"]["coordinates"], strict=True))
            for each in json.loads(read_text(folder / "sites.geojson", _MOST_BYTES))["features"]
        ]
        rows = [":".join(filter(None, (site.get("list"), str(site["file_row"])))) for site in sites]
        found = [at for at, site in enumerate(sites) if (site["name"] or "").casefold() == wanted.casefold()]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{folder / 'sites.geojson'} is damaged. Run `contour check` again.") from None
    found = found or [at for at, site in enumerate(sites) if wanted in (rows[at], str(site["file_row"]))]
    if not found:
        raise InputError(f"No site with a position is called {wanted!r}. Give its name, or its file_row in sites.csv.")
    if len(found) > 1:
        raise InputError(
            f"{len(found)} sites match {wanted!r}. Give one row: {listed((rows[at] for at in found), 10)}."
        )
    if (site := sites[found[0]])["verdict"] != "fail":
        raise InputError(f"The verdict on {wanted} is {site['verdict']}. A notice is for a site that fails.")
    return site


def site_notice(folder: Path, wanted: str) -> tuple[Explanation, dict[str, Any], OutputFile]:
    """The site's explanation, its row of the screening, and its notice."""
    if not (folder / record_name("sites")).is_file():
        raise InputError(f"{folder} holds no screening, so it has no sites. Give a folder that `contour check` wrote.")
    read, site = read_record(Folder(folder), "sites"), _screened_site(folder, wanted)
    study, source = Study.create(folder / "sites_study.toml"), read["lists"][site.get("list") or ""]
    first = station_studies(study)[0]
    crs = read["crs"] or first.lists.crs
    changed = InputError(
        f"{source}, the licensed sites, the terrain or contour itself has changed since the screening. "
        "Run `contour check` again."
    )
    here = [
        planned.row_number
        for planned in read_list(first, folder / source, crs).sites
        if not planned.error
        and math.hypot(planned.latitude - site["latitude"], planned.longitude - site["longitude"]) < _SAME_DEG
        and (planned.name or "") == (site["name"] or "")
    ]
    if not here:
        raise changed
    row = min(here, key=lambda number: abs(number - site["file_row"]))
    explanation = explain(study, sites=folder / source, row=row, crs=crs)
    margins_db = (each["margin_db"] or 0 for each in (explanation.summary, site))
    if explanation.summary["verdict"] != "fail" or abs(next(margins_db) - next(margins_db)) > _SAME_DB:
        raise changed
    return explanation, site, explanation._notice_file()
