"""The sum from a whole network, and what must give way."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from contours.core.basis import Basis
from contours.core.caution import Caution
from contours.core.display import Chart, Line, Series
from contours.core.errors import InputError
from contours.core.features import Feature
from contours.core.geometry import circle
from contours.core.tables import Columns, cells_of, columns_of, listed, rounded, rows_of
from contours.engine.cuts import equal_shares, one_ceiling
from contours.engine.dish import Dish
from contours.engine.network import Network, Worst
from contours.engine.sums import Sum, level_dbw, mending_cuts_db, sums_of
from contours.engine.verdicts import Unjudged, Verdicts
from contours.inputs.sites import PlannedSite
from contours.methods.account import Account, horizon_warnings, station_features, station_lines
from contours.outputs.folder import OutputFile
from contours.outputs.geojson import geojson_bytes
from contours.outputs.wording import counted, is_cut, sum_sentence
from contours.results import sums
from contours.results.findings import Files, Findings, Kind
from contours.results.record import joint_record, site_record, with_unjudged
from propagation.arrays import Floats

_ON_THE_MAP, _NAMED, _LEAST_PERCENT = 200, 5, 0.01
_CURVE_DB = np.arange(-100, 10, 0.25).reshape(-1, 40)  # round the level at p, in rows of 10 dB
_RAREST_SHOWN = 0.03  # × p. The year is not cut finer than that
_LIST_COLUMNS = {
    **{key: key for key in ("id", "name", "operator", "latitude", "longitude", "height_m", "eirp_dbm")},
    **{"frequency_ghz": "frequency_ghz", "bandwidth_mhz": "bandwidth_mhz"},
    **{"panel_azimuth_deg": "azimuth_deg", "tilt_deg": "tilt_deg", "height_amsl_m": "height_amsl_m"},
}
_SHARINGS = {"least_total": one_ceiling, "equal_share": equal_shares}
_LABELS = {"least_total": "Least cuts", "equal_share": "Equal shares"}
PASSING_LISTS = ("sites_least_cuts", "sites_equal_shares")


def _answer(found: Findings) -> list[str]:
    about = found.summary
    sentences = [sum_sentence(about["margin_db"], about["verdict"], about["complete"]), *found._assumptions]
    if largest := [row for row in about["top_contributors"][:3] if row["share_percent"]]:
        shares = ", ".join(f"{row['name'] or 'a site with no name'} ({row['share_percent']:.3g} %)" for row in largest)
        sentences.append(f"The largest shares are from {shares}.")
    if (cuts := about["cuts"].get("least_total")) and cuts["margin_db"] >= 0:
        sites = counted(cuts["sites"], "site")
        sentences.append(f"Cutting the power at {sites}, by at most {cuts['deepest_db']:g} dB, would meet the limit.")
    radius_km = about["exclusion_radius_km"]
    if not about.get("settled", True):
        sentences.append("The deployment has not settled, so the sum and the exclusion radius may be too low.")
    elif radius_km:
        within = f"{radius_km:g} km{_radius_interval(about)}"
        sentences.append(f"With no transmitter within {within} of the station, the limit would be met.")
    return sentences


def _files(found: Findings) -> Files:
    from contours.outputs.figures import charts_file
    from contours.outputs.gis import table_geopackage_file
    from contours.outputs.workbook import workbook_file

    members, sites = {"provisional": found.provisional, "warnings": found.warnings}, found.tables["contributors"]
    return {
        **{f"{name}.csv": OutputFile(None) for name in ("criteria", "distribution", "parts", *PASSING_LISTS)},
        "contributors.xlsx": workbook_file(sites, "contributors"),
        "contributors.gpkg": table_geopackage_file(found, sites, "latitude", "longitude", "contributors"),
        "aggregate.geojson": OutputFile(geojson_bytes(found.features, members)),
        "aggregate.png": charts_file(found.charts),
        "aggregate_map.html": found._map_file(),
        **found._study_file(),
    }


# Its tables are `criteria`, `distribution` and `contributors`, and for a list that fails, two that pass.
AGGREGATE = Kind(
    "aggregate",
    _files,
    _answer,
    headlines=("Sum", "Exclusion radius", *_LABELS.values(), "Deployment", "Top contributors"),
    rerun="contour aggregate aggregate_study.toml",
)


class Mending(NamedTuple):
    """`rows` are the applicants once they are cut, and `margin_db` is that of the sum then."""

    cuts_db: Floats
    rows: list[PlannedSite]
    margin_db: float


class Summed(NamedTuple):
    """The sums at the dishes of each station, and what there is to say of their transmitters.

    `contributors` has a row for each site or place, with at least its name, station, position and share.
    `sampling` has the further figures of each sum that comes from a sample.
    """

    stations: Sequence[Sequence[Sum]]
    contributors: list[dict[str, Any]]
    account: Account
    unjudged: Sequence[Unjudged]
    sampling: Mapping[Sum, Mapping[str, Any]] = {}


def _mended_row(site: PlannedSite, eirp_dbm: float, cut_db: float) -> PlannedSite:
    """Whichever way its power was given. A row that gave none keeps the study's, unless it is cut."""
    if not cut_db and site.power_dbm is None and site.power_bandwidth_mhz is None:
        return site
    eirp_dbm = float(np.floor((eirp_dbm - cut_db) * 1000 + 1e-6)) / 1000
    return replace(site, eirp_dbm=eirp_dbm, power_dbm=None, power_bandwidth_mhz=None)


def _mendings(verdicts: Verdicts, totals: Sequence[Sum]) -> dict[str, Mending]:
    eirp_dbm, found = np.fmin.reduce(verdicts.column("eirp_dbm")).tolist(), {}
    sound = [(at, site) for at, site in enumerate(verdicts.places.list.sites) if at not in verdicts.errors]
    for name, sharing in _SHARINGS.items():
        cuts_db = mending_cuts_db(totals, [site.holder for site in sums.summed_sites(verdicts)], sharing)
        if cuts_db is not None:
            level = max(network.cut(cuts_db).worst().level for total in totals for network in total.networks)
            rows = [_mended_row(site, eirp_dbm[at], cuts_db[at]) for at, site in sound]
            found[name] = Mending(cuts_db, rows, float(-10 * np.log10(level)))
    return found


def _list_table(rows: Sequence[PlannedSite]) -> Columns:
    table = {heading: [getattr(row, key) for row in rows] for heading, key in _LIST_COLUMNS.items()}
    return {heading: values for heading, values in table.items() if any(value is not None for value in values)}


def _contributors(verdicts: Verdicts, totals: Sequence[Sum], mendings: Mapping[str, Mending]) -> list[dict[str, Any]]:
    """Each site stands once, for the dish at which its share is largest. Those that are cut come first."""
    sites, count, rows = sums.summed_sites(verdicts), len(verdicts.places.rows), []
    shares, distances_km = (np.array([getattr(total, name) for total in totals]) for name in ("shares", "distances_km"))
    largest, each = np.lexsort((np.nan_to_num(distances_km), -shares), axis=0)[0], np.arange(len(sites))
    figures = zip(cells_of(100 * shares[largest, each], 4), cells_of(distances_km[largest, each], 4), strict=True)
    is_tested = np.asarray(verdicts.column("is_tested").any(axis=0))
    if verdicts.licensed:
        is_tested = np.append(is_tested, np.any([each.columns["is_tested"] for each in verdicts.licensed], axis=0))
    errors = verdicts.errors | {count + index: reason for index, reason in verdicts.licence_errors.items()}
    for at, (site, (share_percent, distance_km)) in enumerate(zip(sites, figures, strict=True)):
        if at - count in verdicts.replaced:
            continue
        note = errors.get(at) or (None if is_tested[at] else "Untested: nothing is known of its emission in the band.")
        rows.append(
            {"name": site.name, **totals[largest[at]].dish.identity, "share_percent": share_percent}
            | {
                "latitude": rounded(site.latitude, 7),
                "longitude": rounded(site.longitude, 7),
                "distance_km": distance_km,
            }
            | {"operator": site.operator, "list": site.list_name, "file_row": site.row_number}
            | {f"{name}_cut_db": float(mending.cuts_db[at]) for name, mending in mendings.items()}
            | {"licensed": bool(totals[0].is_licensed[at]), "note": note}
        )
    return sorted(rows, key=lambda row: (not is_cut(row), -row["share_percent"]))


def _criterion_row(total: Sum, network: Network, worst: Worst) -> dict[str, Any]:
    low, high = total.interval(network, worst)
    (over,) = network.emitters.spread(worst.levels, 1.0).exceeded_shares(np.ones(1))
    return sums.level_figures(total, network, worst) | {
        "interference_low_dbw": rounded(level_dbw(network.criterion, low), 3),
        "interference_high_dbw": rounded(level_dbw(network.criterion, high), 3),
        "exceedance_percent": float(f"{100 * round(over, 9):.3g}"),
    }


def _distribution(total: Sum) -> dict[str, list[Any]]:
    """Of the deciding sum: the percentage of time for which each level is exceeded."""
    network, worst = total.deciding
    levels = max(worst.level, 1e-30) * 10 ** (_CURVE_DB / 10)
    levels = levels[levels[:, -1] >= min(worst.level / 1000, 1)]
    shares = np.concatenate([network.emitters.spread(worst.levels, row.max()).exceeded_shares(row) for row in levels])
    shown = (shares >= _RAREST_SHOWN * network.emitters.states.allowed_share) & (np.append(shares[1:], 0) < 0.9999)
    return {
        "station": [total.dish.label] * int(shown.sum()),
        "interference_dbw": [rounded(level_dbw(network.criterion, level), 3) for level in levels.ravel()[shown]],
        "exceeded_percent": [float(f"{100 * share:.4g}") for share in shares[shown]],
    }


def _charts(total: Sum, curve: Columns, row: Mapping[str, Any]) -> list[Chart]:
    network = total.deciding[0]
    criterion, bounds_dbw = network.criterion, [row["interference_low_dbw"], row["interference_high_dbw"]]
    over_time = Chart(
        title=f"{total.dish.label}: the sum over the year",
        x_label="Time for which it is exceeded (%)",
        y_label=f"Interference, {criterion.unit}",
        series=(
            Series("Sum", curve["exceeded_percent"], curve["interference_dbw"]),
            Series(f"Its interval at {criterion.time_percent:g} %", [criterion.time_percent] * 2, bounds_dbw),
            Series("Allowed", [criterion.time_percent], [criterion.level_dbw]),
        ),
        levels={"Criterion": criterion.level_dbw},
        log_x=True,
    )
    is_listed = network.emitters.counts is None
    return [over_time, sums.spectrum_chart(total)] if is_listed and network.has_channels else [over_time]


def _criterion_line(row: Mapping[str, Any], label: str) -> Line:
    where = f" at {row['worst_frequency_ghz']:.6g} GHz" if row["worst_frequency_ghz"] else ""
    text = (
        "{interference_dbw:.1f} {unit}{where} for {time_percent:g} % of the time ({interference_low_dbw:.1f} to "
        "{interference_high_dbw:.1f}), margin {margin_db:.1f} dB: {verdict}. The level is exceeded for "
        "{exceedance_percent:g} %"
    ).format(where=where, **row)
    return Line(f"Sum at {label}" if label else "Sum", text + ("" if row["complete"] else ". It is incomplete"))


def _radius_interval(figures: Mapping[str, Any]) -> str:
    if not figures.get("exclusion_radius_high_km"):
        return ""
    return " ({exclusion_radius_low_km:g} to {exclusion_radius_high_km:g} km)".format(**figures)


def _radius_line(total: Sum, several: bool, sampling: Mapping[str, Any]) -> Line:
    radius_km, where = total.exclusion_radius_km, f" round {total.dish.label}" if several else ""
    if radius_km is None:
        return Line("Exclusion radius", f"none would do{where}, since the licensed sites fail on their own")
    if not sampling.get("settled", True):
        return Line("Exclusion radius", f"{radius_km:g} km{_radius_interval(sampling)}{where}. It has not settled")
    if radius_km or _radius_interval(sampling):
        return Line("Exclusion radius", f"{radius_km:g} km{_radius_interval(sampling)}{where}")
    return Line("Exclusion radius", f"none is needed{where}")


def _features(totals: Sequence[Sum], contributors: Sequence[Mapping[str, Any]]) -> list[Feature]:
    """Every site that is cut, and the chief contributors."""
    features = station_features(total.dish for total in totals)
    for total in totals:
        if radius_km := total.exclusion_radius_km:
            about = {**total.dish.identity, "radius_km": radius_km}
            features.append(Feature("exclusion_radius", total.dish.origin.to_degrees(circle(radius_km)), about))
    for number, row in enumerate(contributors):
        if is_cut(row) or (number < _ON_THE_MAP and row["share_percent"]):
            about = {key: value for key, value in row.items() if key not in ("latitude", "longitude")}
            point = shapely.Point(row["longitude"], row["latitude"])
            features.append(Feature("contributor", point, about | {"cut_db": row.get("least_total_cut_db")}))
    return features


def aggregate_of(summed: Summed, accounts: Mapping[Dish, Account], **fields: Any) -> Findings:
    """`fields` are the further `tables`, and the `errors` and `_read_files` of a list."""
    totals = [total for station in summed.stations for total in station]
    heard, several, first = [total for total in totals if total.networks], len(totals) > 1, totals[0].dish
    rows = {
        total: [
            {**_criterion_row(total, *pair), **summed.sampling.get(total, {})}
            for pair in zip(total.networks, total.worst, strict=True)
        ]
        for total in heard
    }
    criteria, curves = [row for own in rows.values() for row in own], [_distribution(total) for total in heard]
    deciding = {total: min(own, key=lambda row: row["margin_db"]) for total, own in rows.items()}
    worst = deciding.get(sums.worst_sum(totals)) or sums.sum_figures(totals[0])
    if worst["verdict"] == "pass" and any(row["verdict"] == "untested" for row in criteria):
        worst = worst | {"verdict": "untested"}

    notes = [
        Caution("station_unjudged", f"{name} could not be judged, so the result is incomplete.", why)
        for name, why, _ in summed.unjudged
    ]
    notes += [
        Caution("untested_sites", f"{total.dish.label} hears none of the sites.")
        for total in totals
        if not total.networks
    ]
    reach_km = max([1.0, *(float(totals[0].distances_km[each.sites].max()) for each in totals[0].networks)])
    warnings = {total: [*accounts[total.dish].warnings, *horizon_warnings(total.dish)] for total in totals}
    records = [site_record([(total.dish, warnings[total]) for total in own], reach_km) for own in summed.stations]
    names = [own[0].dish.name for own in summed.stations]
    record = with_unjudged(joint_record(names, records, [*notes, *summed.account.warnings]), summed.unjudged)
    record["_basis"] = Basis(record["_basis"].citations, (sums.CONVENTION, *first.models.kind.choices))

    largest = sorted(summed.contributors, key=lambda row: -row["share_percent"])[:_NAMED]
    chief = [row for row in largest if row["share_percent"] >= _LEAST_PERCENT]
    radii_km = [total.exclusion_radius_km for total in heard]
    tables = {"criteria": columns_of(criteria)}
    tables["distribution"] = {key: [cell for curve in curves for cell in curve[key]] for key in (curves or [{}])[0]}
    tables |= {"contributors": columns_of(summed.contributors), **fields.pop("tables", {})}
    described = (
        list(dict.fromkeys(station_lines(total.dish)[0] for total in totals))
        if several
        else [*station_lines(first), *accounts[first].lines]
    )
    return Findings(
        kind=AGGREGATE,
        title=f"Sum of interference at {listed(names, 4)}",
        summary={
            **worst,
            "station": listed(names, 4),
            "worst_station": worst["station"],
            "exclusion_radius_km": None if None in radii_km else max(filter(None, radii_km), default=0.0),
            "criteria": criteria,
            "top_contributors": chief,
            "cuts": {},
            "failed_stations": {each.name: each.reason for each in summed.unjudged},
            "convention": sums.CONVENTION,
            **summed.account.summary,
        },
        lines=(
            *(
                [_criterion_line(row, total.dish.label * several) for total, own in rows.items() for row in own]
                or sums.sum_lines(worst)
            ),
            *(_radius_line(total, several, summed.sampling.get(total, {})) for total in heard),
            *summed.account.lines,
            Line("Top contributors", ", ".join(f"{row['name']} with {row['share_percent']:.3g} %" for row in chief)),
            Line("Convention", sums.CONVENTION),
            *described,
        ),
        tables={name: table for name, table in tables.items() if table},
        charts=tuple(
            chart
            for total, curve in zip(heard, curves, strict=True)
            for chart in _charts(total, curve, deciding[total])
        ),
        features=tuple(_features(totals, summed.contributors)),
        relief=first.ground.relief(reach_km),
        **fields,
        **record,
    )


def aggregate_of_list(verdicts: Verdicts, accounts: Mapping[Dish, Account], *, is_register: bool) -> Findings:
    """A list that `is_register` holds only licensed sites."""
    if len(verdicts.errors) == len(verdicts.places.rows) and not verdicts.licensed:
        raise InputError(f"No site could be counted, so there is no sum. {next(iter(verdicts.errors.values()))}")
    totals, sites = sums_of(verdicts, is_register=is_register), sums.summed_sites(verdicts)
    lacking, warnings = sums.left_out(verdicts, is_register=is_register)
    fails = sums.worst_sum(totals).margin_db < 0
    mendings = _mendings(verdicts, totals) if fails else {}
    if fails and not mendings:
        fact = (
            "No cuts can mend the sum: the licensed sites, or emissions that do not fall with a site's power, already "
            "break the criterion."
        )
        warnings.append(Caution("no_cuts", fact))
    cuts = {
        name: {"total_db": round(float(each.cuts_db.sum()), 1), "sites": int(np.count_nonzero(each.cuts_db))}
        | {"deepest_db": float(each.cuts_db.max()), "margin_db": rounded(each.margin_db, 3)}
        for name, each in mendings.items()
    }
    cut_text = (
        "{total_db:g} dB in all, off {sites} of the sites and at most {deepest_db:g} dB off any, "
        "leaving a margin of {margin_db:.2f} dB"
    )
    count = len(sites) - len(verdicts.replaced)
    untested = lacking["untested_rows"] + lacking["untested_licences"]
    lines = [Line(_LABELS[name], cut_text.format(**each)) for name, each in cuts.items()]
    lines.append(
        Line("List", f"{count} sites, of which {untested} are untested and {lacking['bad_rows']} could not be counted")
    )
    lists = [verdicts.places.list, *(each.places.list for each in verdicts.licensed[:1])]
    warnings += [text for each in lists for text in each.warnings]
    parts = sums.parts_table(totals, sites)
    account = Account(lines, warnings, {"sites": count, "cuts": cuts, "parts": rows_of(parts or {}), **lacking})
    by_dish = {total.dish: total for total in totals}
    stations = [[by_dish[each.dish] for each in own] for own in verdicts.stations]
    passing = zip(PASSING_LISTS, _SHARINGS, strict=True)
    return aggregate_of(
        Summed(stations, _contributors(verdicts, totals, mendings), account, verdicts.unjudged),
        accounts,
        tables={
            "parts": parts,
            **{file: _list_table(mendings[name].rows) for file, name in passing if name in mendings},
        },
        errors=sums.errors_of(verdicts),
        _read_files=tuple(path for each in lists for path in (each.path, *each.other_paths)),
    )
