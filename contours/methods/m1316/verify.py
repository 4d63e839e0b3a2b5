"""`contour verify` for M.1316: simulate again with new random numbers, and on radials that the zone never saw."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from contours.core import geometry
from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.tables import columns_of
from contours.engine.dish import Dish
from contours.methods.account import Workings, dish_summary, station_lines
from contours.methods.m1316.field import Field, Flags
from contours.methods.m1316.simulation import Exceedance, Simulation, Stream
from contours.methods.m1316.site_field import between_radials
from contours.methods.m1316.steps import Steps, filled, plane_shape

_NAMES = {
    "separation": "Separation distance",
    "smaller_separation": "A shorter separation",
    "restriction_zone": "Restriction zone",
    "smaller_restriction_zone": "A smaller zone",
    "zone_on_new_radials": "Zone, on new radials",
    "outline_on_new_radials": "Outline, on new radials",
}
_LEAKS = {
    "restriction_zone": Caution(
        "zone_leaks", "The restriction zone fails with new random numbers.", "Raise mss.trials."
    ),
    "zone_on_new_radials": Caution(
        "zone_leaks",
        "The restriction zone fails on new radials: exposed ground lies between its own.",
        "Use a finer --azimuth-step, or the outline if that passes.",
    ),
}


def _with_polygons(steps: Steps, ground: Field, zones: list[Flags], trials: int) -> Exceedance:
    """Bar each group from the polygons drawn for it. Neither the ranking nor the threshold plays a part."""
    points = geometry.plane_xy(ground.azimuths_deg[:, np.newaxis], ground.distances_km)
    groups_barred = np.zeros(points.shape[:2])
    for count, flagged in enumerate(zones, start=1):  # each zone lies inside the one before
        shape = plane_shape(steps.restriction.field, flagged)
        groups_barred[shapely.intersects_xy(shape, points[..., 0], points[..., 1])] = count
    simulation = Simulation(steps.sharing, ground, groups_barred, -steps.sharing.spectrum.group_of.astype(float))
    lost = simulation.exceedance_percent(np.array([0.5]), trials, Stream.VERIFY, "Simulating on new radials")
    return Exceedance.of(float(lost[0]), trials)


def _tests(steps: Steps, trials: int) -> dict[str, Exceedance | None]:
    tests = dict(zip(_NAMES, steps.separation.fresh(trials, Stream.VERIFY, "Simulating Step 1"), strict=False))
    if steps.last > 1:
        solution = steps.restriction
        tests["restriction_zone"], tests["smaller_restriction_zone"] = solution.fresh(trials, Stream.VERIFY, "Step 2")
        ground = between_radials(steps.sharing, Stream.VERIFY)
        zones = [solution.barred(group) for group in steps.groups]
        tests["zone_on_new_radials"] = _with_polygons(steps, ground, zones, trials)
        tests["outline_on_new_radials"] = _with_polygons(steps, ground, [filled(zone) for zone in zones], trials)
    return tests


def _unmet(steps: Steps) -> set[str]:
    """The tests of a zone that is the whole beam. They leave its channels' calls out, so a low figure is no pass."""
    tested = [(steps.separation, {"separation"})]
    if steps.last > 1:
        tested.append((steps.restriction, {"restriction_zone", "zone_on_new_radials", "outline_on_new_radials"}))
    return {name for solution, names in tested if solution.is_closed(steps.groups[0]) for name in names}


def verify(dish: Dish, trials: int | None, azimuths_deg: Sequence[float]) -> Workings:
    if azimuths_deg:
        raise InputError("M.1316 limits the sum of calls from all round, so no azimuth is tested alone. Leave it out.")
    steps = Steps(dish)
    sharing, allowed = steps.sharing, steps.sharing.allowed_percent
    trials = trials or sharing.trials
    sharing.require_feasible(trials)
    tests = {name: found for name, found in _tests(steps, trials).items() if found}
    unmet = _unmet(steps)
    rows: dict[str, dict[str, Any]] = {
        name: {f"exceedance_{key}": value for key, value in found._asdict().items()}
        | {"allowed_percent": allowed, "verdict": "fail" if name in unmet else found.verdict(allowed)}
        for name, found in tests.items()
    }
    warnings = [
        each for name, each in _LEAKS.items() if rows.get(name, {}).get("verdict") == "fail" and name not in unmet
    ]
    if unmet:
        fact = "The criterion cannot be met inside the beam. The figures leave the barred channels' calls out."
        warnings.append(Caution("criterion_unmet", fact))
    texts = {
        name: "cannot be met inside the beam" if name in unmet else f"exceeded in {found}"
        for name, found in tests.items()
    }
    return Workings(
        title=f"Monte Carlo test of the M.1316 zones of {dish.name}",
        summary=dish_summary(dish) | {"step": steps.last, "trials": trials, "allowed_percent": allowed} | rows,
        lines=(
            station_lines(dish)[0],
            sharing.criterion_line(),
            *(Line(_NAMES[name], f"{text}: {rows[name]['verdict']}") for name, text in texts.items()),
        ),
        tables={"verify": columns_of([{"test": name, **row} for name, row in rows.items()])},
        dish=dish,
        warnings=[*warnings, *steps.warnings()],
        range_km=sharing.mss.beam_radius_km,
    )
