"""`contour aggregate`: the sums at all the dishes, and the cuts that mend them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from contours.core.basis import Basis
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.features import Feature
from contours.core.geometry import circle
from contours.core.tables import Columns, columns_of, listed, rounded
from contours.coupling.cuts import cuts_db, equal_shares, one_ceiling
from contours.coupling.network import CONVENTION
from contours.inputs.sites import PlannedSite
from contours.methods.register.licensed import left_out_warnings
from contours.methods.register.sums import DishSum
from contours.results.aggregate import PASSING_LISTS, Aggregate
from contours.results.record import horizon_warnings, joint_record, site_record, station_feature, station_lines
from propagation.arrays import Floats

_ON_THE_MAP, _NAMED, _LEAST_PERCENT = 200, 5, 0.01
_LIST_COLUMNS = {
    **{key: key for key in ("name", "operator", "latitude", "longitude", "height_m", "eirp_dbm")},
    **{"frequency_ghz": "frequency_ghz", "bandwidth_mhz": "bandwidth_mhz"},
    **{"panel_azimuth_deg": "azimuth_deg", "tilt_deg": "tilt_deg"},
}
_RULES = {"least_total": one_ceiling, "equal_share": equal_shares}
_LABELS = {"least_total": "Least cuts", "equal_share": "Equal shares"}


class Mending(NamedTuple):
    """`margin_db` is that of the list with these cuts, worked out afresh."""

    cuts_db: Floats
    rows: list[PlannedSite]
    margin_db: float


def _as_eirp(sums: Sequence[DishSum], row: PlannedSite, cut_db: float) -> PlannedSite:
    """Whichever way its power was given. A row that gave none keeps the study's, unless it is cut."""
    if not cut_db and row.power_dbm is None and row.power_bandwidth_mhz is None:
        return row
    eirp_dbm = min(each.rules.planned(row, 0.0).eirp_dbm for each in sums) - cut_db
    return replace(row, eirp_dbm=math.floor(eirp_dbm * 1000 + 1e-6) / 1000, power_dbm=None, power_bandwidth_mhz=None)


def _mendings(sums: Sequence[DishSum], sound: Sequence[int]) -> dict[str, Mending]:
    rows, found = sums[0].places.rows, {}
    groups = np.unique([row.operator or row.list_name or "" for row in rows], return_inverse=True)[1]
    for name, rule in _RULES.items():
        cuts = cuts_db([network for each in sums for network in each.networks], groups, sums[0].is_fixed, rule)
        if cuts is not None:
            new = {index: _as_eirp(sums, rows[index], cuts[index]) for index in sound if not sums[0].is_fixed[index]}
            again = [each.with_rows({index: row for index, row in new.items() if cuts[index]}) for each in sums]
            level = max(worst.level for each in again for worst in each.worst)
            found[name] = Mending(cuts, list(new.values()), -10 * math.log10(level))
    return found


def _list_table(rows: Sequence[PlannedSite]) -> Columns:
    table = {heading: [getattr(row, key) for row in rows] for heading, key in _LIST_COLUMNS.items()}
    return {heading: values for heading, values in table.items() if any(value is not None for value in values)}


def _contributors(sums: Sequence[DishSum], mendings: Mapping[str, Mending]) -> list[dict[str, Any]]:
    """The largest share first. A site of a list stands once, for the dish at which its share is largest."""
    rows, largest = [], None if sums[0].drawn else np.argmax([each.shares for each in sums], axis=0)
    for number, each in enumerate(sums):
        indices = range(len(each.shares)) if largest is None else np.flatnonzero(largest == number).tolist()
        figures = rounded(each.places.distance_km, 4), rounded(100 * each.shares, 4)
        for index in indices:
            site, errors = each.places.rows[index], (other.places.errors.get(index) for other in sums)
            row = {"name": site.name, "station": each.run.name, "share_percent": figures[1][index]}
            row |= {key: None if site.error else round(getattr(site, key), 7) for key in ("latitude", "longitude")}
            row["distance_km"] = figures[0][index]
            if not each.drawn:
                row |= {"operator": site.operator, "list": site.list_name, "file_row": site.row_number}
                row |= {f"{name}_cut_db": float(mending.cuts_db[index]) for name, mending in mendings.items()}
                row |= {"licensed": bool(each.is_fixed[index]), "note": next(filter(None, errors), None)}
            rows.append(row)
    return sorted(rows, key=lambda row: -row["share_percent"])


def _criterion_line(row: Mapping[str, Any], several: bool) -> Line:
    where = f" at {row['worst_frequency_ghz']:.6g} GHz" if row["worst_frequency_ghz"] else ""
    text = (
        "{interference_dbw:.1f} {unit}{where} for {time_percent:g} % of the time ({interference_low_dbw:.1f} to "
        "{interference_high_dbw:.1f}), margin {margin_db:.1f} dB: {verdict}. The level is exceeded for "
        "{exceedance_percent:g} %"
    ).format(where=where, **row)
    return Line(f"Sum at {row['station']}" if several else "Sum", text + ". It is incomplete" * (not row["complete"]))


def _radius_line(each: DishSum, several: bool) -> Line:
    radius_km, where = each.exclusion_radius_km, f" round {each.run.name}" if several else ""
    if radius_km is None:
        return Line("Exclusion radius", f"none would do{where}, since the licensed sites fail on their own")
    return Line("Exclusion radius", f"{radius_km:g} km{where}" if radius_km else f"none is needed{where}")


def _features(sums: Sequence[DishSum], contributors: Sequence[Mapping[str, Any]]) -> list[Feature]:
    radii = [
        Feature(
            "exclusion_radius",
            each.run.origin.to_degrees(circle(radius_km)),
            {"station": each.run.name, "radius_km": radius_km},
        )
        for each in sums
        if (radius_km := each.exclusion_radius_km)
    ]
    points = [
        Feature(
            "contributor",
            shapely.Point(row["longitude"], row["latitude"]),
            {key: value for key, value in row.items() if key not in ("latitude", "longitude")}
            | {"cut_db": row.get("least_total_cut_db")},
        )
        for row in contributors[:_ON_THE_MAP]
        if row["share_percent"]
    ]
    return [*(station_feature(each.run) for each in sums), *radii, *points]


def aggregate_of(stations: Sequence[Sequence[DishSum]], failed: Mapping[str, str]) -> Aggregate:
    """`stations` holds the dishes of each, and `failed` says why others have no sum."""
    sums = [each for dishes in stations for each in dishes]
    if not (heard := [each for each in sums if each.networks]):
        errors = sums[0].places.errors
        why = errors[min(errors)] if errors else "Check the sites' frequencies against the station's band."
        raise InputError(f"No site could be counted, so there is no sum. {why}")
    places, drawn, several = sums[0].places, sums[0].drawn, len(sums) > 1
    criteria = [row for each in heard for row in each.criterion_rows()]
    worst = min(criteria, key=lambda row: row["margin_db"])
    errors = {index: why for each in sums for index, why in each.places.errors.items()}
    sound = [index for index in range(len(places.rows)) if index not in errors]
    mendings = _mendings(heard, sound) if worst["verdict"] == "fail" and not drawn else {}
    contributors, radii_km = _contributors(sums, mendings), [each.exclusion_radius_km for each in heard]
    cuts = {
        name: {"total_db": round(float(each.cuts_db.sum()), 1), "sites": int(np.count_nonzero(each.cuts_db))}
        | {"deepest_db": float(each.cuts_db.max()), "margin_db": rounded(each.margin_db, 3)}
        for name, each in mendings.items()
    }
    cut_text = (
        "{total_db:g} dB in all, off {sites} of the sites and at most {deepest_db:g} dB off any, "
        "leaving a margin of {margin_db:.2f} dB"
    )
    notes = [f"{name} could not be judged, so the result is incomplete. {why}" for name, why in failed.items()]
    notes += [f"{each.run.name} hears none of the sites." for each in sums if not each.networks]
    if any(each.margin_db < 0 for each in mendings.values()):
        notes.append("The cuts do not mend the sum, since some emissions do not fall with a site's power.")
    if worst["verdict"] == "fail" and not (drawn or mendings):
        notes.append("No cuts can mend the sum: the licensed sites already break the criterion on their own.")

    def own_warnings(each: DishSum) -> list[str]:
        lacking = left_out_warnings(each.places, "sites")
        own = [*lacking, *each.edge_warnings(), *(each.drawn.warnings if each.drawn else places.list.warnings)]
        return [*own, *horizon_warnings(each.run), *each.rules.warnings()]

    reach_km = max([1.0, *(float(places.distance_km[source.site]) for source in sums[0].sources)])
    records = [site_record([(each.run, own_warnings(each)) for each in dishes], reach_km) for dishes in stations]
    record = joint_record([dishes[0].run.name for dishes in stations], records, notes)
    record["_basis"] = Basis(record["_basis"].citations, (CONVENTION, *sums[0].run.models.kind.choices))
    name, chief = (
        listed((dishes[0].run.name for dishes in stations), 4),
        [row for row in contributors[:_NAMED] if row["share_percent"] >= _LEAST_PERCENT],
    )
    count = f"{len(places.rows)} sites, of which {len(errors)} could not be counted"
    if drawn:
        count = f"{drawn.stations:,.0f} stations on average, of which {drawn.counts.sum():,.0f} send at once"
    return Aggregate(
        title=f"Sum of interference at {name}",
        summary={
            **worst,
            "station": name,
            "worst_station": worst["station"],
            "complete": not (errors or failed),
            "exclusion_radius_km": None if None in radii_km else max(filter(None, radii_km), default=0.0),
            "sites": round(drawn.stations, 1) if drawn else len(places.rows),
            "criteria": criteria,
            "top_contributors": chief,
            "cuts": cuts,
            "failed_stations": dict(failed),
            "convention": CONVENTION,
        },
        lines=(
            *(_criterion_line(row, several) for row in criteria),
            *(_radius_line(each, several) for each in heard),
            *(Line(_LABELS[key], cut_text.format(**each)) for key, each in cuts.items()),
            Line("Deployment" if drawn else "List", count),
            Line("Top contributors", ", ".join(f"{row['name']} with {row['share_percent']:.3g} %" for row in chief)),
            Line("Convention", CONVENTION),
            *(
                [station_lines(each.run)[0] for each in sums]
                if several
                else [*station_lines(sums[0].run), *sums[0].rules.lines]
            ),
        ),
        tables={
            "criteria": columns_of(criteria),
            "distribution": {
                key: [x for each in heard for x in each.distribution[key]] for key in heard[0].distribution
            },
            "contributors": columns_of(contributors),
            **{
                file: _list_table(mendings[key].rows)
                for file, key in zip(PASSING_LISTS, _RULES, strict=True)
                if key in mendings
            },
        },
        charts=tuple(chart for each in heard for chart in each.charts()),
        features=tuple(_features(sums, contributors)),
        errors={places.name(index): why for index, why in sorted(errors.items())} | dict(failed),
        site_files=() if drawn else (places.list.path, *places.list.other_paths),
        relief=sums[0].run.ground.relief(reach_km),
        **record,
    )
