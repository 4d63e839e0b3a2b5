import shutil
from pathlib import Path

import numpy as np
import pandas
import pytest

import contours

RADIALS = {"search.between_radials": False}


def test_robledo_has_the_horizon_that_the_recommendation_describes(contour, iberia):
    """SA.2142, Annex 1: over 4° near azimuth 75°, and above 250°."""
    outcome = contour("build --station Robledo --set search.between_radials=false --json --dem", iberia)
    assert (outcome.status, outcome.json["provisional"], outcome.json["truncated_radials"]) == (0, False, 0)
    horizon_deg = np.loadtxt("Robledo/azimuths.csv", delimiter=",", skiprows=1, usecols=4)
    assert (horizon_deg[76:84] > 4).all() and (horizon_deg[250:] > 4).all()
    assert (horizon_deg[30:60] < 4).all() and (horizon_deg[100:220] < 4).all()


@pytest.mark.parametrize("dish", ["54", "63"])
def test_robledos_horizons_follow_the_masks_of_its_dishes(test_data, iberia, dish):
    """The masks are in whole degrees, so one degree is the closest agreement that they can show."""
    masks = pandas.read_csv(test_data / "validation/measured/robledo_horizons.csv")
    mask_deg = masks[masks.station == f"DSS{dish}"].set_index("azimuth_deg").horizon_deg
    zone = contours.build(f"DSS-{dish}", dem=iberia, azimuth_step_deg=10, max_distance_km=1, progress=False, **RADIALS)
    ours_deg = zone.azimuths.set_index("azimuth_deg").horizon_deg
    errors_deg = (ours_deg - mask_deg).dropna()
    assert len(errors_deg) == 36 and abs(errors_deg.mean()) < 1 and errors_deg.std() < 1


@pytest.mark.slow
def test_an_independent_brute_force_run_is_met_within_one_loss_step(iberia):
    place = {"latitude": 40.4256, "longitude": -4.2541, "height_m": 20, "delta_n": 40.38, "n0": 326.42}
    table = contours.build(**place, dem=iberia, **RADIALS).azimuths.iloc[[0, 36, 90, 174, 198, 270]]
    assert list(table["horizon_deg"]) == pytest.approx([8.59, 1.34, 2.69, 0.00, 0.15, 7.36], abs=0.005)
    assert list(table["distance_km"]) == pytest.approx([2.8, 52.4, 1.7, 92.3, 12.4, 1.9], abs=0.1001)


@pytest.mark.parametrize("method", ["srs", "eess-ngso", "eess-gso"])
@pytest.mark.slow
def test_halving_the_grid_of_percentages_moves_under_one_percent_of_azimuths(iberia, method):
    study = contours.Study.create("Cebreros", dem=iberia, method=method, gso_longitude=0, **RADIALS)
    coarse, fine = (
        contours.build(study, criterion={"percentages_per_decade": count}).azimuths["distance_km"] for count in (10, 20)
    )
    assert coarse.max() > 1
    assert (abs(fine - coarse) > np.maximum(0.1001, 0.02 * coarse)).mean() <= 0.01


def test_a_missing_land_tile_is_an_error_that_names_it(contour, iberia):
    shutil.copytree(iberia, "tiles", ignore=shutil.ignore_patterns("N39W005*", "N5*"), copy_function=shutil.copyfile)
    outcome = contour("build --station Robledo --dem tiles")
    assert outcome.status == 2 and "N39W005" in outcome.err and not Path("Robledo").exists()


@pytest.mark.slow
def test_points_at_sea_count_unless_left_out(iberia):
    """On the Portuguese coast, where the ocean has no tiles."""
    coast = contours.Study.create(
        latitude=40.19, longitude=-8.89, height_m=40, dem=iberia, azimuth_step_deg=30, **RADIALS
    )
    west_km = [contours.build(coast, search={"include_sea": sea}).azimuths["distance_km"][9] for sea in (True, False)]
    assert west_km[0] > 25 and west_km[1] < 8
    assert contours.explain(coast, azimuth_deg=270).summary["path"]["omega"] > 0.7
