import math
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from contours.commands.satellites import epfd
from contours.core.errors import InputError
from contours.methods.satellites.epfd import defaults, sky
from contours.methods.satellites.epfd.assessment import observatory_of
from contours.methods.satellites.epfd.fleet import fleets_of
from contours.methods.satellites.epfd.settings import EpfdStudy
from contours.methods.satellites.epfd.statistics import headroom_db, loss_percent
from contours.methods.satellites.studies import create
from stations.orbits import angle_between_deg, look_angles

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"
GALILEO = EXAMPLES / "epfd-galileo.toml"
QUICK = "--set simulation.trials_per_cell=5"
GEOSTATIONARY = {"altitude_km": 35_786, "inclination_deg": 0, "nodes_deg": 7}
# Vanguard 1, the first case of the SGP4 verification set.
TLE = (
    "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753\n"
    "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667\n"
)


def run(source=GALILEO, trials=10, **settings):
    return epfd(source, progress=False, **{"simulation.trials_per_cell": trials} | settings)


def prepared(source, **settings):
    study = defaults.with_telescope(create(EpfdStudy, source, settings))
    fleets = fleets_of(study)
    return defaults.with_simulation(study, fleets), fleets


def test_the_grid_is_that_of_s1586():
    low, high = np.sin(np.radians([sky.CELL_ELEVATION_DEG, sky.CELL_ELEVATION_DEG + 3]))
    square_deg = sky.CELL_WIDTH_DEG * np.degrees(high - low)
    assert sky.CELLS == 2334
    assert square_deg.sum() == pytest.approx(360 * 180 / math.pi)
    assert (square_deg.min(), square_deg.max()) == pytest.approx((7.7, 10.2), abs=0.05)


@pytest.mark.parametrize(("name", "published_db"), [("galileo", -212), ("gps", -211)])
def test_navigation_systems_meet_sm2091(name, published_db):
    found = run(EXAMPLES / f"epfd-{name}.toml", 50).summary
    low, high = found["max_pfd_interval_dbw_m2"]
    assert found["max_pfd_dbw_m2"] == pytest.approx(published_db, abs=1.5)
    assert low < found["max_pfd_dbw_m2"] < high < low + 1


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("epfd-*.toml")), ids=lambda path: path.stem)
def test_every_example_is_a_whole_study(path):
    study, fleets = prepared(path)
    assert not [warning for warning in defaults.setting_warnings(study, fleets) if "wavelengths" not in warning]


@pytest.mark.parametrize("name", ["galileo", "g-1400", "l-150", "qzss"])
def test_halving_the_time_step_moves_the_result_by_under_0_3_db(name):
    first = run(EXAMPLES / f"epfd-{name}.toml", 5)
    second = run(first.study, 5, simulation={"time_step_s": first.summary["time_step_s"] / 2, "trials_per_cell": 5})
    assert second.summary["time_step_s"] == first.summary["time_step_s"] / 2
    assert second.summary["max_pfd_dbw_m2"] == pytest.approx(first.summary["max_pfd_dbw_m2"], abs=0.3)


@pytest.mark.parametrize(
    ("table", "step_s"),
    [
        ({"altitude_km": 23_616, "planes": 3, "per_plane": 4, "pfd_dbw_m2": list(range(-212, -200))}, 0.5),
        ({"altitude_km": 800, "planes": 2, "per_plane": 3, "eirp_dbw": -60}, 0.02),
        ({"altitude_km": 1000, "apogee_altitude_km": 20_000, "planes": 4, "per_plane": 2, "eirp_dbw": -50}, 0.1),
        ({"tle_file": "one.tle", "pfd_dbw_m2": -200}, 0.05),
    ],
)
def test_trials_match_plain_fine_steps(table, step_s, tmp_path, monkeypatch):
    """The twin adds up every satellite at every step, from look angles and the pattern itself."""
    monkeypatch.chdir(tmp_path)
    Path("one.tle").write_text(TLE, encoding="utf-8")
    table = table if "tle_file" in table else table | {"inclination_deg": 56}
    study, (fleet,) = prepared(GALILEO, constellation=[table], latitude=30)
    site, pattern = {"latitude": 30, "longitude": 7, "height_m": 0}, defaults.pattern_of(study)
    scan_s = np.arange(1000, 200_000, 100.0)
    highest_deg = look_angles(**site, positions_km=fleet.orbits.positions_km(scan_s)).elevation_deg.max(axis=1)
    start_s = scan_s[(highest_deg > 50).argmax()] - 1000
    look = look_angles(**site, positions_km=fleet.orbits.positions_km(start_s + np.arange(step_s / 2, 2000, step_s)))
    seen = look.elevation_deg >= 0
    azimuth, elevation = look.azimuth_deg[seen], look.elevation_deg[seen]
    levels_db = np.broadcast_to(table.get("pfd_dbw_m2", table.get("eirp_dbw")), seen.shape)[seen]
    pfd = 10 ** (levels_db / 10) / (4 * math.pi * (1000 * look.range_km[seen]) ** 2 if fleet.is_eirp else 1)
    on_track = np.random.default_rng(1).choice(np.flatnonzero((elevation > 5) & (elevation < 70)), 8)
    aims = azimuth[on_track], elevation[on_track] + [0, 0, 0.03, 0.1, 0.5, 2, 8, 19]
    expected = [
        (
            pfd * 10 ** ((pattern.gain_dbi(angle_between_deg(*aim, azimuth, elevation)) - pattern.peak_gain_dbi) / 10)
        ).sum()
        for aim in zip(*aims, strict=True)
    ]
    a, e = np.radians(aims)
    pointings = np.column_stack([np.cos(e) * np.sin(a), np.cos(e) * np.cos(a), np.sin(e)])
    computed = observatory_of(study, np.zeros(360), [fleet]).observe(pointings, start_s)[1]
    assert np.abs(10 * np.log10(computed * len(seen) / expected)).max() < 0.3


def test_a_fixed_satellite_loses_a_cap_of_the_sky():
    """2 % of the hemisphere lies within 11.48° of it, where RA.1631 gives 34 − 30 log φ."""
    found = run(constellation=[GEOSTATIONARY], trials=40).summary
    gain_dbi = 34 - 30 * math.log10(math.degrees(math.acos(0.98)))
    assert found["max_pfd_dbw_m2"] == pytest.approx(-258 + 64.55 - gain_dbi, abs=0.3)
    assert found["data_loss_percent"] is None


def test_the_pfd_found_gives_the_allowed_loss():
    first = run()
    again = run(**{"constellation.pfd_dbw_m2": first.summary["max_pfd_dbw_m2"]}).summary
    assert again["data_loss_percent"] == pytest.approx(2, abs=0.01)
    louder = run(**{"constellation.1.pfd_dbw_m2": -200}).summary
    assert louder["shortfall_db"] == pytest.approx(-200 - first.summary["max_pfd_dbw_m2"], abs=0.011)
    assert (first.summary["verdict"], louder["verdict"]) == ("pass", "fail")
    assert first.table("epfd_loss").data_loss_percent.is_monotonic_increasing


def test_planes_in_separate_tables_add_up():
    plane = {"altitude_km": 20_200, "inclination_deg": 55, "per_plane": 4, "pfd_dbw_m2": -205}
    whole = run(constellation=[plane | {"planes": 2}]).summary
    split = run(constellation=[plane | {"nodes_deg": node} for node in (0, 180)]).summary
    assert split["margin_db"] == pytest.approx(whole["margin_db"], abs=0.02)


def test_threads_do_not_change_the_result_but_the_seed_does(monkeypatch):
    tables = []
    for threads, seed in (("1", 4), ("3", 4), ("3", 5)):
        monkeypatch.setenv("CONTOUR_THREADS", threads)
        tables.append(run(seed=seed).tables)
    assert tables[0] == tables[1] != tables[2]


def test_intervals_cover_the_truth_when_periods_are_correlated():
    rng, period, hits = np.random.default_rng(0), np.repeat(np.arange(60), 200), []
    for _ in range(200):
        values_db = 0.6 * rng.normal(size=60)[period] + 0.8 * rng.normal(size=len(period))
        loss, room = loss_percent(values_db > 1.2816, period), headroom_db(10 ** (values_db / 10), period, 0, 10)
        hits.append([loss.low < 10 < loss.high, room.low < -1.2816 < room.high])
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.04)


def test_one_tundra_satellite_is_active_at_a_time():
    _, (fleet,) = prepared(EXAMPLES / "epfd-tundra.toml")
    positions_km = fleet.orbits.positions_km(np.arange(0, 86_164, 20.0))
    active = fleet.is_active(positions_km)
    assert active.sum(axis=0) * 20 / 3600 == pytest.approx(8, abs=0.02)
    assert active.sum(axis=1).min() == 1
    assert positions_km[active][:, 2].min() > 0


def test_true_anomalies_space_qzss_evenly_in_time():
    _, (fleet,) = prepared(EXAMPLES / "epfd-qzss.toml")
    assert fleet.orbits.anomaly_deg % 360 == pytest.approx([120, 0, 240], abs=0.5)


@pytest.mark.parametrize(
    "table",
    [GEOSTATIONARY | {"nodes_deg": 187}, {"altitude_km": 900, "inclination_deg": 80, "active_latitudes_deg": [-80, 0]}],
)
def test_satellites_that_are_never_heard_set_no_limit(table, tmp_path):
    found = run(constellation=[table | {"pfd_dbw_m2": -150}])
    assert (found.summary["max_pfd_dbw_m2"], found.summary["data_loss_percent"]) == (None, 0)
    assert "in none of the trials" in found.warnings[0]
    assert found.write(tmp_path)


def test_a_horizon_hides_satellites_and_cells(tmp_path):
    """From 50.7°N the satellite stands 32° high in the south, behind a ridge of 40°."""
    file = tmp_path / "horizon.csv"
    rows = (f"{azimuth},{40 * (150 <= azimuth <= 210)}\n" for azimuth in range(0, 360, 10))
    file.write_text("azimuth_deg,horizon_deg\n" + "".join(rows), encoding="utf-8")
    found = run(constellation=[GEOSTATIONARY], **{"station.horizon_file": file, "telescope.min_elevation_deg": 6})
    cells = found.table("epfd_sky")
    assert found.summary["max_pfd_dbw_m2"] is None
    assert not cells.query("elevation_to_deg <= 6 or (azimuth_from_deg == 180 and elevation_to_deg < 40)").trials.any()
    assert (cells.query("azimuth_from_deg == 0 and elevation_from_deg >= 6").trials == 10).all()


def test_a_sched_mask_limits_the_pointing_but_hides_nothing(tmp_path):
    (file := tmp_path / "stations.dat").write_text("STATION=EB HOR_AZ=0,140,150,210,220,360 HOR_EL=0,0,40,40,0,0 /")
    found = run(constellation=[GEOSTATIONARY], **{"station.horizon_file": file})
    assert found.summary["max_pfd_dbw_m2"] is not None  # the satellite is heard, from 32° high in the south
    assert not found.table("epfd_sky").query("azimuth_from_deg == 180 and elevation_to_deg < 40").trials.any()


def test_the_terrain_horizon_is_optional_and_a_stand_in_is_provisional(hills, tmp_path):
    place = {key: hills[key] for key in ("latitude", "longitude", "height_m", "dem")}
    masked, flat = run(terrain_horizon=True, **place), run(**place)
    assert masked.table("epfd_horizon").horizon_deg.max() > 1 and not masked.provisional
    assert masked.summary["trials"] < flat.summary["trials"] == 23_340
    assert "--terrain-horizon" in flat.warnings[0]
    masked.write(tmp_path)
    assert epfd(tmp_path / "epfd_study.toml", progress=False).tables == masked.tables
    smooth = run(station="Effelsberg", terrain_horizon=True)
    assert smooth.provisional and smooth.warnings[0].startswith("PROVISIONAL")


def test_5000_satellites_take_little_memory_and_report_progress(monkeypatch):
    monkeypatch.setenv("CONTOUR_THREADS", "2")
    calls, settings = [], {"simulation.trials_per_cell": 1, "telescope.integration_s": 250}
    study = create(EpfdStudy, EXAMPLES / "epfd-large.toml", {})
    run()
    tracemalloc.start()
    found = epfd(study, progress=lambda *call: calls.append(call), **settings)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.summary["satellites"] == 5000 and peak_bytes < 50e6
    assert len(calls) == calls[-1][1] == calls[-1][2] > 10


def test_the_limit_follows_ra769_and_a_saved_one_does_not_outlive_its_band():
    first = run(None, 1, station="Effelsberg", band_pair="1559/1610", constellation=[GEOSTATIONARY])
    assert first.summary["epfd_limit_dbw_m2"] == pytest.approx(-194 - 64.55, abs=0.01)
    second = run(first.study, 1, band_pair="137/150").summary
    assert (second["bandwidth_khz"], round(second["epfd_limit_dbw_m2"])) == (2950, -238)
    assert any("RA.769 gives" in warning for warning in run(station="Yebes").warnings)


def test_the_command_writes_a_study_that_runs_again(contour):
    first = contour(f"epfd --json --seed 3 {QUICK}", GALILEO)
    again = contour("epfd Effelsberg/epfd_study.toml --json")
    assert first.status == 0 and first.json == again.json
    assert all(Path(file).name.startswith("epfd_") and Path(file).exists() for file in first.json["files"])
    assert "pfd for 2 % loss" in contour(f"epfd {QUICK} --lat 40 --lon -3 --frequency 1.6121", GALILEO).out


def test_plots_take_an_axis():
    from matplotlib.figure import Figure

    found, (left, right) = run(), Figure().subplots(1, 2)
    assert found.plot(left) is left and found.plot_sky(right) is right
    assert len(right.collections[0].get_paths()) == 2334
    assert "data:image/png" in found._repr_html_()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("constellation.altitude_km=23616000", "altitude_km is 23616000"),
        ("constellation.altitude=900", "Did you mean constellation.altitude_km"),
        ("constellation.2.per_plane=3", "no such table"),
        ("constellation.pfd_dbw_m2=[-200,-201]", "2 levels for 27 satellites"),
        ("constellation.pfd_dbw_m2=214", "pfd_dbw_m2"),
        ("constellation.eirp_dbw=-60", "Keep one"),
        ("constellation.active_hours=8", "no apogee"),
        ("constellation.apogee_altitude_km=500", "apogee not below"),
        ("constellation.per_plane=50000", "over the limit"),
        ("constellation=[]", "no satellites"),
        ("constellation=[{altitude_km=900}]", "incomplete"),
        ("constellation=[{tle_file='none.tle'}]", "does not exist"),
        ("telescope.frequency_mhz=1.612", "frequency_mhz"),
        ("telescope.min_elevation_deg=89.9", "too few"),
        ("band_pair=L", "no band pair"),
        ("terrain_horizon=true", "antenna height"),
    ],
)
def test_bad_input_gets_one_message_and_no_files(contour, setting, message):
    outcome = contour(f"epfd {QUICK} --set {setting}", GALILEO)
    assert outcome.status == 2 and message in outcome.err
    assert not list(Path().iterdir())


def test_levels_are_given_for_all_constellations_or_none():
    with pytest.raises(InputError, match=r"constellation\.2 has no pfd"):
        run(constellation=[GEOSTATIONARY | {"pfd_dbw_m2": -200}, GEOSTATIONARY])


@pytest.mark.parametrize(
    ("name", "expected_db"), [("g-1400", -199.6), ("gonets-322", -213.8), ("tundra", -187.4), ("cospas-1400", -184.3)]
)
def test_the_examples_as_the_report_sets_them(name, expected_db):
    assert run(EXAMPLES / f"epfd-{name}.toml", 40).summary["max_pfd_dbw_m2"] == pytest.approx(expected_db, abs=0.5)


def test_glonass_is_as_short_as_the_report_finds():
    found = run(EXAMPLES / "epfd-glonass.toml").summary
    assert found["data_loss_percent"] > 99.5 and found["shortfall_db"] == pytest.approx(22, abs=0.7)
    higher = [-200, -203, -206, -206, -201, -198, -197, -194, -194, -195, -197, -201] * 2
    found = run(EXAMPLES / "epfd-glonass.toml", **{"constellation.pfd_dbw_m2": higher}).summary
    assert found["shortfall_db"] == pytest.approx(14.5, abs=1)


def test_the_line_is_judged_beside_the_continuum():
    """SM.2091 eq. 10: the limits are −180 in 27 MHz and −196 in 20 kHz."""
    weak = {"constellation.pfd_dbw_m2": -203}
    flat = run(EXAMPLES / "epfd-g-1400.toml", 5, **weak).summary
    assert flat["line_max_pfd_dbw_m2"] == pytest.approx(flat["max_pfd_dbw_m2"] - 16, abs=0.011)
    assert flat["line_margin_db"] == pytest.approx(flat["margin_db"] - 16 + 10 * math.log10(27_000 / 20), abs=0.011)
    tone = run(EXAMPLES / "epfd-g-1400.toml", 5, **weak, telescope={"line_share_db": 0}).summary
    assert (flat["verdict"], tone["verdict"]) == ("pass", "fail")


def test_equation_12_carries_system_l_to_408_mhz_and_one_second_gives_the_printed_figure():
    carried_db = -216 + (-203 - -199) + 20 * math.log10(408.05 / 151.525)
    assert run(EXAMPLES / "epfd-l-406.toml").summary["max_pfd_dbw_m2"] == pytest.approx(carried_db, abs=1)
    instant = run(EXAMPLES / "epfd-l-406.toml", 30, telescope={"integration_s": 1})
    assert instant.summary["max_pfd_dbw_m2"] == pytest.approx(-197, abs=3)
