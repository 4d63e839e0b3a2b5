"""What differs between two results of any kind: their inputs, their figures, their sites and their grids."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from contours.core.display import Figures
from contours.core.errors import BAD_INPUT
from contours.core.features import Feature, Grid, cell_centres
from contours.core.tables import Columns, columns_of, rounded
from contours.methods.table import method_of
from contours.results.findings import Findings
from contours.results.list_copies import LIST_LABELS
from contours.study.differences import POWER_KEYS
from contours.study.listing import DEFAULT, UNSET, Setting, settings_of
from contours.study.model import Study
from contours.study.provenance import USER, Traced, terrain_checksums

POWER = "power"


def _settings(study: Traced) -> list[Setting]:
    """With one e.i.r.p. in place of the several ways to give a power."""
    settings = settings_of(study)
    with suppress(*BAD_INPUT):  # a pattern's file may be on another machine
        if isinstance(study, Study) and (eirp_dbm := method_of(study).eirp_dbm(study)) is not None:
            others = [each for each in settings if each.key not in POWER_KEYS or each.key.endswith("levels_dbm")]
            return [Setting(POWER, f"{round(eirp_dbm, 1):g} dBm", USER, "The peak e.i.r.p."), *others]
    return settings


def _settings_by_key(found: Findings) -> dict[str, Setting]:
    return {
        f"{name}: {setting.key}" if name else setting.key: setting
        for name, study in found._studies.items()
        for setting in _settings(study)
    }


def _checksums(found: Findings) -> dict[str, str]:
    records = [study.provenance for study in found._studies.values() if isinstance(study, Traced)]
    return {
        name: each for record in records for name, each in (terrain_checksums(record) | record.input_sha256).items()
    }


def _kept_lists(found: Findings, label: str) -> dict[str, str]:
    """The name of each list by its checksum, from the lines, which a saved result has too."""
    texts = (line.text for line in found.lines if line.label == label)
    return {text.rpartition(" ")[2]: text.rpartition(", kept as ")[0] for text in texts}


def differing_inputs(a: Findings, b: Findings) -> Columns:
    before, after = map(_settings_by_key, (a, b))
    pairs = {key: [each.get(key, Setting(key, UNSET, "", "")) for each in (before, after)] for key in before | after}
    # A default that only follows another input, as the cell's size does the mast, is no change of its own.
    rows = [(key, was.value, now.value) for key, (was, now) in pairs.items() if not was.source == now.source == DEFAULT]
    # A list counts by its content, since each result reads a copy in its own folder, and a frame has no name.
    for key, label in LIST_LABELS.items():
        old, new = _kept_lists(a, label), _kept_lists(b, label)
        if old or new:
            rows = [row for row in rows if not row[0].endswith(f"lists.{key}")]
        if old.keys() != new.keys():
            was, now = (", ".join(f"{name} ({sha[:8]})" for sha, name in each.items()) or UNSET for each in (old, new))
            rows.append((label.lower(), was, now))
    old, new = _checksums(a), _checksums(b)
    rows += [(f"checksum of {name}", old[name], new[name]) for name in old if name in new]
    rows.append(("contour version", a._report_parts().sources.version, b._report_parts().sources.version))
    differing = [row for row in rows if row[1] != row[2]]
    return {heading: [row[index] for row in differing] for index, heading in enumerate(("input", "in_a", "in_b"))}


def _single_figures(summary: Mapping[str, object], prefix: str = "") -> Figures:
    figures: Figures = {}
    for key, value in summary.items():
        if isinstance(value, Mapping):
            figures |= _single_figures(value, f"{prefix}{key}.")
        elif value is None or np.isscalar(value):
            figures[prefix + key] = value
    return figures


def differing_figures(a: Findings, b: Findings) -> Columns:
    """Of their summaries. Both sides are given as text, since some are words."""
    before, after, rows = _single_figures(a.summary), _single_figures(b.summary), []
    for key in before | after:
        old, new = before.get(key), after.get(key)
        if old != new:
            are_numbers = all(isinstance(each, int | float) and not isinstance(each, bool) for each in (old, new))
            texts = [
                UNSET if each is None else f"{each:g}" if isinstance(each, float) else str(each) for each in (old, new)
            ]
            change = rounded(float(after[key] - before[key]), 6) if are_numbers else None
            rows.append({"figure": key, "in_a": texts[0], "in_b": texts[1], "change": change})
    return columns_of(rows) or dict.fromkeys(("figure", "in_a", "in_b", "change"), ())


def _sites_by_key(found: Findings) -> dict[tuple[object, int], Feature]:
    """A site is known by its name, or else by its place. Those that share it are taken in their order."""
    seen, sites = Counter[object](), {}
    for site in (each for each in found.features if each.kind == "site"):
        name = site.properties["name"] or ""
        is_named = bool(name) and not name.startswith("row ")
        key = name if is_named else (round(site.geometry.x, 6), round(site.geometry.y, 6))
        seen[key] += 1
        sites[key, seen[key]] = site
    return sites


def site_changes(a: Findings, b: Findings) -> Columns:
    """A row for each site of either check. Those whose verdict changes come first."""
    before, after, rows = _sites_by_key(a), _sites_by_key(b), []
    for key, site in (before | after).items():
        old, new = (side[key].properties if key in side else {} for side in (before, after))
        margins_db = old.get("margin_db"), new.get("margin_db")
        rows.append(
            {
                "name": site.properties["name"],
                "latitude": round(site.geometry.y, 7),
                "longitude": round(site.geometry.x, 7),
                "verdict_a": old.get("verdict"),
                "verdict_b": new.get("verdict"),
                "margin_a_db": margins_db[0],
                "margin_b_db": margins_db[1],
                "change_db": None if None in margins_db else round(new["margin_db"] - old["margin_db"], 3),
            }
        )
    return columns_of(sorted(rows, key=lambda row: row["verdict_a"] == row["verdict_b"]))


def grid_difference(a: Grid, b: Grid) -> Grid:
    """B less A in dB, on the cells of A. It is NaN where either is unknown."""
    other = b.values
    if (a.bounds, a.values.shape) != (b.bounds, b.values.shape):
        centres = cell_centres(a.bounds, *a.values.shape)
        other = b.at(latitude=centres["latitudes"], longitude=centres["longitudes"]).astype(np.float32)
    return Grid(other - a.values, a.bounds, "difference", "dB")
