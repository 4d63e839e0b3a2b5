"""The radial sweep: against pycraf, as the job grows, on its worst terrain, and on more threads."""

import os
from collections.abc import Iterator, Sequence
from unittest import mock

import numpy as np

from benchmarks.measure import Row, best_seconds
from contours.core.threads import map_threads
from contours.engine.dish import Dish
from propagation.interface import PropagationModel
from propagation.profile import INLAND, SEA, Radial

RANGE_KM = 200.0
STRIDE = 4
PERCENTS = np.geomspace(0.001, 50, 48)


def read_radials(dish: Dish) -> list[Radial]:
    azimuths_deg = dish.radials.azimuths_deg
    radials = dish.radials.map(azimuths_deg, np.full(len(azimuths_deg), RANGE_KM), lambda _, radial: radial, "")
    return [radial for radial in radials if radial]


def field(model: PropagationModel, radials: Sequence[Radial], percents: np.ndarray = PERCENTS) -> list[float]:
    """Every loss is computed; only a sum of each radial's is kept."""
    return map_threads(lambda radial: float(model.sweep(radial, STRIDE).loss_db(percents).sum()), radials)


def _finer(radial: Radial, times: int) -> Radial:
    count = len(radial.height_m)
    places = np.arange((count - 1) * times + 1) / times
    nearest = np.rint(places).astype(int)
    height_m = np.interp(places, np.arange(count), radial.height_m)
    return Radial(
        radial.step_km / times, height_m, radial.cover_m[nearest], radial.zone[nearest], radial.latitude[nearest]
    )


def _made_up(name: str, count: int) -> Radial:
    x = np.linspace(0, 1, count)
    bowl_m = 12_000 * (x - 0.5) ** 2  # deeper than the Earth's bulge, so every path has a line of sight
    heights_m = {"smooth sea": 0 * x, "bowl": bowl_m, "sawtooth": np.arange(count) % 20 * 5.0}
    heights_m["sawtooth in a bowl"] = bowl_m + np.arange(count) % 20 * 0.2
    zone = SEA if name == "smooth sea" else INLAND
    return Radial.checked(RANGE_KM / (count - 1), heights_m[name], zone=zone, latitude=40)


def rows(model: PropagationModel, radials: Sequence[Radial], peer_s: float) -> Iterator[Row]:
    field(model, radials[:4])
    one_s = best_seconds(lambda: field(model, radials, PERCENTS[:1]), 7)
    all_s = best_seconds(lambda: field(model, radials), 7)
    yield Row(
        "Loss field, one percentage", f"{one_s:.3f} s, {peer_s / one_s:.0f} × pycraf", "≥ 100 ×", peer_s / one_s >= 100
    )
    ratio = len(PERCENTS) * peer_s / all_s
    yield Row("Loss field, 48 percentages", f"{all_s:.3f} s, {ratio:.0f} × pycraf", "≥ 2000 ×", ratio >= 2000)

    with mock.patch.dict(os.environ, CONTOUR_THREADS="1"):
        single_s, single = best_seconds(lambda: field(model, radials), 7), field(model, radials)
    with mock.patch.dict(os.environ, CONTOUR_THREADS="2"):
        ratio, same = single_s / best_seconds(lambda: field(model, radials), 7), field(model, radials) == single
    measured = f"{ratio:.2f} ×, {'identical' if same else 'DIFFERENT'} output"
    yield Row("Two threads against one", measured, "≥ 1.8 ×, identical", ratio >= 1.8 and same)

    sample = radials[::6]
    finer = [_finer(radial, 10) for radial in sample]
    ratio = best_seconds(lambda: field(model, finer)) / best_seconds(lambda: field(model, sample), 7)
    yield Row("10 × the points per radial", f"{ratio:.1f} × the time", "≤ 15 ×", ratio <= 15)

    for name in ("smooth sea", "bowl", "sawtooth", "sawtooth in a bowl"):
        usual, dense = ([_made_up(name, count)] * 20 for count in (8001, 80_001))
        usual_s = best_seconds(lambda usual=usual: field(model, usual), 7)
        ratio = best_seconds(lambda dense=dense: field(model, dense)) / usual_s
        measured = (
            f"{usual_s / len(usual) * len(radials) / all_s:.1f} × real terrain; 10 × the points, {ratio:.1f} × the time"
        )
        yield Row(f"Worst terrain: {name}", measured, "≤ 15 × (quadratic is 100)", ratio <= 15)
