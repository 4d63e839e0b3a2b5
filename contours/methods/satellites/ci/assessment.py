"""`contour ci`: the margin of each pair of overlapping carriers, in both directions and both scenarios."""

import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
import shapely

from contours.core.caution import Caution
from contours.core.display import Figures, Line
from contours.core.errors import InputError
from contours.core.features import Feature, Grid
from contours.core.geometry import finished, turned_into
from contours.core.tables import columns_of, rounded
from contours.methods.satellites.ci.case import Budget, Case, Stations
from contours.methods.satellites.ci.ground import Points, Region
from contours.methods.satellites.ci.links import Link, links_of
from contours.methods.satellites.ci.settings import CiStudy
from contours.methods.satellites.studies import SatelliteWorkings, recorded
from data_fetch.progress import Progress

MAX_CASES = 20_000
_RULE = "the draft Rule of Procedure in Circular Letter CCRR/53 (2015); the adopted rule may differ"
_MOST_CASES_SHOWN = 12
_NOTABLE_DB = 0.5
_NAMES = ("case", "scenario", "direction", "wanted", "interfering", "overlap_mhz")
_PLACES = ("wanted_latitude", "wanted_longitude", "interfering_latitude", "interfering_longitude")
_HEADINGS = (*_NAMES, *_PLACES, *Budget._fields, "verdict", "note")
_ON_POINTS = ("case", "scenario", "direction", "wanted", "interfering", "cn_db", "required_ci_db", "ci_db", "margin_db")
_VICTIMS = {"I": "the examined network is the victim", "II": "the existing network is the victim"}


def _cases(examined: list[Link], existing: list[Link], min_elevation_deg: float) -> tuple[list[Case], list[Caution]]:
    overlapping = [(first, second) for first in examined for second in existing if first.overlap_mhz(second)]
    pairs = [(first, second) for first, second in overlapping if first.beam.direction == second.beam.direction]
    if 2 * len(pairs) > MAX_CASES:
        raise InputError(f"{2 * len(pairs)} cases are over the limit of {MAX_CASES}. Study one band at a time.")
    cases = [Case(scenario="I", wanted=a, interfering=b, min_elevation_deg=min_elevation_deg) for a, b in pairs]
    cases += [Case(scenario="II", wanted=b, interfering=a, min_elevation_deg=min_elevation_deg) for a, b in pairs]
    reverse = Caution(
        "not_tested",
        "An uplink of one network overlaps a downlink of the other. CCRR/53 does not cover that, so it is not judged.",
    )
    return cases, [reverse] if len(pairs) < len(overlapping) else []


def _degrees(point: Points) -> list[float]:
    return rounded([float(point.latitudes[0]), float(point.longitudes_near(0)[0])], 4)


class _Row(NamedTuple):
    """Of ci.csv. A case in which nothing is seen has only a `note`, and no places or budget."""

    case: int
    scenario: str
    direction: str
    wanted: str
    interfering: str
    overlap_mhz: float
    places: Mapping[str, list[float]]  # the latitude and longitude of each station, by its role
    budget: Mapping[str, float]
    note: str | None = None

    @property
    def margin_db(self) -> float:
        return self.budget.get("margin_db", math.inf)

    def cells(self) -> Figures:
        cells = {name: getattr(self, name) for name in _NAMES}
        for role in ("wanted", "interfering"):
            cells[f"{role}_latitude"], cells[f"{role}_longitude"] = self.places.get(role, (None, None))
        verdict = "not visible" if not self.budget else "pass" if self.margin_db >= 0 else "fail"
        return (
            cells | {name: self.budget.get(name) for name in Budget._fields} | {"verdict": verdict, "note": self.note}
        )


def _row(number: int, case: Case, stations: Stations | None) -> _Row:
    wanted, interfering = case.wanted, case.interfering
    overlap_mhz = wanted.overlap_mhz(interfering)
    row = _Row(number, case.scenario, wanted.beam.direction, wanted.label, interfering.label, overlap_mhz, {}, {})
    if stations is None:
        return row._replace(note=case.why_unseen)
    places = {"wanted": _degrees(stations.wanted)}
    if case.is_uplink:
        places["interfering"] = _degrees(stations.interfering)
    budget = {name: rounded(float(values[0]), 3) for name, values in case.budget(stations)._asdict().items()}
    return row._replace(places=places, budget=budget)


def _point_features(row: _Row) -> list[Feature]:
    cells = row.cells()
    return [
        Feature(
            "test_point",
            shapely.Point(longitude, latitude),
            {"name": f"Case {row.case}: {role} station", "role": role, **{key: cells[key] for key in _ON_POINTS}},
        )
        for role, (latitude, longitude) in row.places.items()
    ]


def _area_feature(link: Link, region: Region) -> Feature:
    area = finished(turned_into(region.area, shapely.box(-180, -90, 180, 90)))
    return Feature("service_area", area, {"label": f"{link.network.name}, {link.beam.name}"})


def _mapped_row(study: CiStudy, judged: list[_Row]) -> _Row | None:
    if study.map_case is None:
        return min(judged, key=lambda row: row.margin_db, default=None)
    if not (chosen := [row for row in judged if row.case == study.map_case]):
        raise InputError(f"map_case is {study.map_case}, but no such case has a margin. Take a number from ci.csv.")
    return chosen[0]


class _Map(NamedTuple):
    features: tuple[Feature, ...] = ()
    grid: Grid | None = None
    lines: tuple[Line, ...] = ()
    warnings: tuple[Caution, ...] = ()


def _map_of(row: _Row, case: Case, stations: Stations | None) -> _Map:
    features, region = tuple(_point_features(row)), case.exposed.region
    if not (region and stations):
        return _Map(features)
    features, grid = (*features, _area_feature(case.exposed, region)), case.margin_grid(region, stations)
    if np.isnan(grid.values).all():
        return _Map(features)
    low_db, high_db, is_typical = (
        np.nanmin(grid.values),
        np.nanmax(grid.values),
        not case.exposed.carrier.earth_station.place,
    )
    station = f"the {'interfering' if case.is_uplink else 'wanted'} station"
    where = "wherever it is" if is_typical else "were it elsewhere"
    line = Line("Map", f"case {row.case}: {low_db:+.1f} to {high_db:+.1f} dB for {station}, {where} in its area")
    warning = Caution(
        "lower_elsewhere",
        f"CCRR/53 picks test points by the satellites' gains alone. In case {row.case} the margin is "
        f"{row.margin_db:+.1f} dB there, but falls to {low_db:+.1f} dB elsewhere in the service area: see the map.",
    )
    return _Map(features, grid, (line,), (warning,) if is_typical and low_db < row.margin_db - _NOTABLE_DB else ())


def _case_line(row: _Row) -> Line:
    who = f"{row.direction}, scenario {row.scenario}, {row.wanted} from {row.interfering}"
    if not row.budget:
        return Line(f"Case {row.case}", f"{who}: no interference, as {row.note}")
    noise = "" if row.budget["cn_db"] is None else f"C/N {row.budget['cn_db']:.1f}, "
    ratios = f"{noise}C/I {row.budget['ci_db']:.1f} against {row.budget['required_ci_db']:.1f} required"
    return Line(f"Case {row.case}", f"margin {row.margin_db:+.1f} dB; {who}; {ratios}")


def _lines(rows: list[_Row], judged: list[_Row]) -> list[Line]:
    lines = [
        Line(f"{direction.capitalize()}s", "no carriers overlap in frequency")
        for direction in ("uplink", "downlink")
        if not any(row.direction == direction for row in rows)
    ]
    worst_first = sorted(rows, key=lambda row: row.margin_db)
    lines += map(_case_line, worst_first[:_MOST_CASES_SHOWN])
    if len(rows) > _MOST_CASES_SHOWN:
        lines.append(Line("Other cases", f"{len(rows) - _MOST_CASES_SHOWN} more, none of them worse, are in ci.csv"))
    for scenario, meaning in _VICTIMS.items():
        if margins := [row.margin_db for row in judged if row.scenario == scenario]:
            failures = f"{sum(margin < 0 for margin in margins)} of {len(margins)} cases fail"
            lines.append(Line(f"Scenario {scenario}", f"{meaning}: {failures}, least margin {min(margins):+.1f} dB"))
    return lines


def assess(study: CiStudy, progress: Progress) -> SatelliteWorkings:
    if not (study.examined and study.existing):
        raise InputError("A C/I study needs two networks, [examined] and [existing]. See examples/ci-ku-band.toml.")
    networks = study.examined, study.existing
    study, warnings = recorded(study)
    examined, existing = (links_of(network, study.grid_points) for network in networks)
    cases, unjudged = _cases(examined, existing, study.min_elevation_deg)
    warnings += unjudged
    found: dict[Hashable, Stations | None] = {}
    rows = []
    for number, case in enumerate(cases, start=1):
        if case.geometry not in found:
            stations = found[case.geometry] = case.test_points()
            warnings += case.setting_warnings(stations) if stations else []
        warnings += case.wanted.setting_warnings()
        rows.append(_row(number, case, found[case.geometry]))
        progress("Searching the service areas", number, len(cases))

    judged = [row for row in rows if row.budget]
    least_db = min((row.margin_db for row in judged), default=None)
    lines = [
        Line(role, f"{each.name}, at longitude {each.longitude_deg:g}°")
        for role, each in zip(("Examined", "Existing"), networks, strict=True)
    ]
    lines += _lines(rows, judged)
    mapped = _Map()
    if row := _mapped_row(study, judged):
        case = cases[row.case - 1]
        mapped = _map_of(row, case, found[case.geometry])
    if least_db is not None:
        verdict = "pass" if least_db >= 0 else "fail"
        reason = f"the least margin is {least_db:+.1f} dB"
    elif rows:
        verdict, reason = "not visible", "no earth station sees the other network's satellite"
    else:
        verdict, reason = "no overlap", "the two networks share no frequencies in the same direction"
    return SatelliteWorkings(
        study=study,
        title=f"C/I between {networks[0].name} and {networks[1].name}",
        summary={
            "method": study.method,
            "examined": networks[0].name,
            "existing": networks[1].name,
            "verdict": verdict,
            "margin_db": least_db,
            "mapped_case": row and row.case,
            "cases": [each.cells() for each in rows],
        },
        lines=(*lines, *mapped.lines, Line("Rule", _RULE), Line("Verdict", f"{verdict}: {reason}")),
        warnings=tuple(dict.fromkeys([*warnings, *mapped.warnings])),
        tables={"ci": columns_of([each.cells() for each in rows]) or dict.fromkeys(_HEADINGS, ())},
        features=tuple(feature for row in judged for feature in _point_features(row)),
        mapped=mapped.features,
        grid=mapped.grid,
    )
