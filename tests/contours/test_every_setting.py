"""A changed setting changes the result or brings a warning that names it, and one said to be unused changes nothing."""

import re
from functools import cache

import pytest

import contours
from contours import BAD_INPUT, Study
from contours.commands.start import resolve, unused_settings
from contours.methods.table import METHODS as TABLE
from contours.study.base import dotted_keys
from contours.study.usage import readers_of

SYSTEM = {"beam_radius_km": 4, "power_density_dbw_4khz": -95, "traffic_erlang": 3, "trials": 200, "mean_call_s": 100}
SYSTEM |= {"channels_mhz": [1612], "channel_bandwidth_khz": 1230, "calls_per_channel": 20}
METHODS = {
    "srs": {"base_station.power_dbm": -10},
    "eess-ngso": {"orbit.days": 0.5},
    "eess-gso": {"gso_longitude": -84},
    "mss": {f"mss.{key}": value for key, value in SYSTEM.items()},
}
IN_THE_BEAM = {"pointing.min_elevation_deg": 0, "pointing.horizon_clearance_deg": 0.03}
WIDE_BEAM = {"antenna.pattern": "sa509", "station.diameter_m": 0.02, "station.height_m": 400}
MASK = {"mss.channels_mhz": [1616], "mss.mask": [[700, -60], [9000, -70]]}
AIMED = {"mss.pattern": [[0, 10], [180, -20]], "mss.elevation_deg": 20}
NO_LOAD = {"mss.traffic_erlang": None}
SUBURB = {"frequency_ghz": 1.612, "station.height_m": 5, "criterion.level_dbw": -150}
SUBURB |= {"criterion.reference_bandwidth_mhz": 1, "criterion.time_percent": 1}
SUBARRAYS = {"base_station.row_spacing": 4, "base_station.subarray_elements": 3, "base_station.tilt_deg": -20}
FILES = {
    "horizon.csv": "azimuth_deg,horizon_deg\n" + "".join(f"{a},3.5\n" for a in range(0, 360, 10)),
    "dish.csv": "off_axis_deg,gain_dbi\n0,60\n5,20\n180,5\n",
    "gain.csv": "percent,gain_dbi\n1,15\n100,0\n",
    "panel.csv": "azimuth_deg,elevation_deg,gain_dbi\n-90,-90,3\n90,-90,3\n-90,90,9\n90,90,9\n",
    "mask.csv": "offset_khz,level_dbw\n700,-60\n9000,-70\n",
    "sites.csv": "lat,lon,x\n36.32,-84.2,9\n36.31,-84.19,\n36.29,-84.21,\n36.3,-84.17,\n36.3101,-84.2,\n",
}
# For each key: a new value, and any other settings without which it would not matter.
CHANGES = {
    "frequency_ghz": (26.9, {}, {"mss": 1.6133}),
    "step": 1,
    "model_margin_db": 6,
    "seed": 7,
    "columns": {"height_m": "x"},
    "station.name": "Other",
    "station.latitude": 36.312,
    "station.longitude": -84.202,
    "station.height_m": 60,
    "station.diameter_m": (0.08, WIDE_BEAM),
    "station.ground_height_m": 2000,
    "station.horizon_file": "horizon.csv",
    "antenna.pattern": "ra1631",
    "antenna.pattern_file": "dish.csv",
    "antenna.peak_gain_dbi": (9, WIDE_BEAM),
    "antenna.efficiency": (0.3, WIDE_BEAM),
    "antenna.beamwidth_deg": (80, WIDE_BEAM),
    "antenna.surface_error": (0.06, WIDE_BEAM | {"antenna.pattern": "sa1811-jp"}),
    "climate.delta_n": 120,
    "climate.n0": (490, {"base_station.power_dbm": 60}),
    "search.azimuth_step_deg": 60,
    "search.max_distance_km": 0.5,
    "search.profile_step_m": 10,
    "search.loss_step_m": 300,
    "search.horizon_range_km": 0.2,
    "search.refine": 1,
    "propagation.pressure_hpa": 500,
    "propagation.temperature_c": -60,
    "clutter.station_loss_db": 10,
    "clutter.transmitter.location_percent": (
        90,
        {"clutter.transmitter": {"model": "statistical", "location_percent": 9}},
    ),
    "clutter.station.location_percent": (
        90,
        {"station.height_m": 5, "clutter.station": {"model": "statistical", "location_percent": 9}},
    ),
    **{
        f"clutter.{end}.{key}": (value, SUBURB | {f"clutter.{end}": {"model": "height-gain", "category": "suburban"}})
        for end in ("station", "transmitter")
        for key, value in (("category", "urban"), ("clutter_height_m", 25), ("street_width_m", 5))
    },
    "base_station.element_power_dbm": (-20, {"base_station.power_dbm": None}),
    "base_station.power_dbm": 3,
    "base_station.eirp_dbm": (20, {"base_station.power_dbm": None}),
    "base_station.eirp_levels_dbm": ([10, 20], {"base_station.power_dbm": None}),
    "base_station.ohmic_loss_db": 9,
    "base_station.bandwidth_mhz": 50,
    "base_station.height_m": 30,
    "base_station.tilt_deg": -40,
    "base_station.panel_offset_deg": 80,
    "base_station.rows": 16,
    "base_station.columns": 16,
    "base_station.row_spacing": (
        3,
        {
            "base_station.panel_offset_deg": 80,
            "base_station.rows": 9,
            "base_station.fixed_terminals": [{"azimuth_deg": 0, "range_m": 20}],
        },
    ),
    "base_station.column_spacing": (1, {"base_station.panel_offset_deg": 80, "base_station.rows": 9}),
    "base_station.subarray_elements": (2, SUBARRAYS),
    "base_station.subarray_spacing": (0.3, SUBARRAYS),
    "base_station.subarray_tilt_deg": (20, SUBARRAYS),
    "base_station.element_gain_dbi": 9,
    "base_station.element_azimuth_width_deg": (120, {"base_station.panel_offset_deg": 50}),
    "base_station.element_elevation_width_deg": 10,
    "base_station.front_to_back_db": (0, {"base_station.panel_offset_deg": 50}),
    "base_station.side_lobe_limit_db": 0,
    "base_station.correlation": 0.2,
    "base_station.floor_dbi": (0, {"base_station.panel_offset_deg": 180, "base_station.rows": 2}),
    "base_station.beam": (
        "rotated",
        {"base_station.panel_offset_deg": 70, "base_station.tilt_deg": -40, "base_station.rows": 9},
    ),
    "base_station.terminal_height_m": (5.9, {"base_station.range_sigma_m": 1, "base_station.power_dbm": 20}),
    "base_station.azimuth_sigma_deg": (0.1, {"base_station.panel_offset_deg": 50, "base_station.power_dbm": 45}),
    "base_station.azimuth_limit_deg": (5, {"base_station.panel_offset_deg": 50, "base_station.rows": 9}),
    "base_station.range_sigma_m": 1,
    "base_station.switched_beams": ([{"azimuth_deg": 40, "elevation_deg": -30}], {"base_station.rows": 9}),
    "base_station.fixed_terminals": ([{"azimuth_deg": 40, "range_m": 5}], {"base_station.rows": 9}),
    "base_station.pattern_file": "panel.csv",
    "base_station.gain_distribution_file": "gain.csv",
    "base_station.clutter_db": 19,
    "base_station.horizon_deg": (30, {"base_station.horizon_deg": 1}),
    "criterion.crewed": False,
    "criterion.level_dbw": -140,
    "criterion.reference_bandwidth_mhz": (4, {"criterion.level_dbw": -140}),
    "criterion.time_percent": 20,
    "criterion.apportionment_db": 6,
    "criterion.aggregation_db": 12,
    "criterion.station_gain": ("highest", {"gso_longitude": -20}),
    "criterion.percentages_per_decade": (37, {"criterion.time_percent": 0.0017, "base_station.power_dbm": 60}),
    "pointing.deep_space": True,
    "pointing.min_elevation_deg": 30,
    "pointing.horizon_clearance_deg": (29, {"orbit.days": 4}),
    "pointing.gso_longitudes_deg": [-20],
    "orbit.altitude_km": 3000,
    "orbit.inclination_deg": 40,
    "orbit.days": 2,
    "telescope.frequency_mhz": 1613.3,
    "telescope.bandwidth_khz": 3000,
    "telescope.mode": "vlbi",
    "telescope.system_temperature_k": 500,
    "telescope.integration_s": 100,
    "telescope.time_percent": 40,
    "telescope.min_elevation_deg": 40,
    "telescope.max_elevation_deg": 20,
    "telescope.threshold_dbw": -200,
    "telescope.continuum_threshold_dbw": (
        -230,
        {"telescope.continuum_bandwidth_khz": 3000, "telescope.continuum_threshold_dbw": -200},
    ),
    "telescope.continuum_bandwidth_khz": (
        100,
        {"telescope.continuum_bandwidth_khz": 3000, "telescope.continuum_threshold_dbw": -230},
    ),
    "telescope.band_mhz": ([1611, 1616], MASK),
    "mss.access": "tdma",
    "mss.channels_mhz": [1611, 1613],
    "mss.channel_count": 2,
    "mss.channel_spacing_khz": (9000, {"mss.channel_count": 2}),
    "mss.channel_bandwidth_khz": 5,
    "mss.reuse_factor": (2, {"mss.channel_count": 2}),
    "mss.calls_per_channel": 1,
    "mss.assignment": ("in-order", {"mss.channel_count": 3}),
    "mss.power_density_dbw_4khz": -80,
    "mss.power_reference": ("eirp", {"mss.gain_dbi": 9}),
    "mss.duty_factor_db": 9,
    "mss.power_control_db": 9,
    "mss.power_control_range_db": 20,
    "mss.mask": ([[700, -99], [9000, -110]], MASK),
    "mss.mask_file": ("mask.csv", {"mss.channels_mhz": [1612, 1616]}),
    "mss.mask_bandwidth_khz": (90_000, MASK),
    "mss.mask_reference": ("antenna-input", MASK | {"mss.gain_dbi": 30, "mss.power_density_dbw_4khz": -60}),
    "mss.duty_applies_to_mask": (True, MASK | {"mss.duty_factor_db": 9}),
    "mss.power_control_applies_to_mask": (True, MASK | {"mss.power_control_db": 9}),
    "mss.height_m": 40,
    "mss.gain_dbi": 9,
    "mss.peak_gain_dbi": (9, {"mss.power_reference": "eirp"}),
    "mss.pattern": ([[0, 20], [180, 0]], AIMED),
    "mss.pattern_file": ("dish.csv", AIMED | {"mss.pattern": None, "mss.pattern_file": "other/dish.csv"}),
    "mss.azimuth_deg": (90, AIMED),
    "mss.elevation_deg": (80, AIMED),
    "mss.traffic_erlang": 12,
    "mss.calls_per_hour": (9, NO_LOAD | {"mss.calls_per_hour": 1, "mss.users": 50}),
    "mss.users": (400, NO_LOAD | {"mss.calls_per_hour": 1, "mss.users": 50}),
    "mss.users_per_km2": (9, NO_LOAD | {"mss.calls_per_hour": 1, "mss.users_per_km2": 1}),
    "mss.active_users_per_km2": (0.3, NO_LOAD | {"mss.active_users_per_km2": 0.05}),
    "mss.blocking_probability": (0.3, NO_LOAD | {"mss.blocking_probability": 1e-6}),
    "mss.mean_call_s": 9000,
    "mss.beam_radius_km": 2,
    "mss.trials": 300,
    "mss.shielding_deg": (0, {"step": 1, "mss.beam_radius_km": 300, "mss.power_density_dbw_4khz": -50}),
    "mss.site_model": "horizon",
    "mss.terminal_horizon_deg": (
        9,
        {"mss.site_model": "horizon", "mss.beam_radius_km": 300, "mss.power_density_dbw_4khz": -50},
    ),
    "mss.land.height_m": 40,
    "mss.land.speed_kmh": 200,
}
# These need a coast, a gap, a second file or a long path to matter, and are tested where those are set up.
ELSEWHERE = (
    *("people.", "map.", "licensing.", "lists.", "search.between_radials", "bands_ghz", "obstacles"),
    *("protect", "against", "criteria", "receiver", "transmitter", "emission", "victim", "antenna.gain_dbi"),
    *("pointing.azimuth_deg", "pointing.elevation_deg", "pointing.tracking"),
    *("format", "method", "model", "dishes", "terrain", "station.at_sea", "station.band_mhz", "search.include_sea"),
    *("search.stop_at_terrain_edge", "propagation.polarization", "propagation.transmitter_gain_dbi"),
    *("propagation.receiver_gain_dbi", "orbit.tle_file", "mss.name", "mss.illustrative", "mss.sea", "mss.land.density"),
    *("mss.annex2_beyond_terrain", "mss.measurement", "clutter.station.model", "clutter.transmitter.model"),
    *(
        "base_station.switched_beams.",
        "base_station.fixed_terminals.",
        "provenance",
        "stations",
        "limits.",
        "lists.",
        "deployment.",
    ),
    *("model", "climate.at_path_centres", "climate.p2001", "clutter.station_terminal", "clutter.transmitter_terminal"),
)
PAIRS = [("srs", "build"), ("srs", "explain of a site"), ("srs", "loss-map"), ("eess-gso", "check"), ("mss", "build")]
# A dish that stares at a satellite shows these places only its far lobes, and Annex 4 takes only the highest gain.
TOO_FINE_FOR_ANNEX_4 = (
    "antenna.peak_gain_dbi",
    "antenna.efficiency",
    "sigma_deg",
    "sigma_m",
    "per_decade",
    "terminal_height_m",
)
TRACKING = [("eess-ngso", "explain --azimuth")]


@pytest.fixture(scope="module")
def study_of(hills, tmp_path_factory):
    folder = tmp_path_factory.mktemp("settings")
    (folder / "other").mkdir()
    for name, text in (FILES | {"other/dish.csv": FILES["dish.csv"].replace("5,20", "5,0")}).items():
        (folder / name).write_text(text)

    def make(method, changes):
        given = hills | {"max_distance_km": 4, "azimuth_step_deg": 90, "station.name": "Test"} | METHODS[method]
        given |= {} if method == "mss" else {"search.between_radials": False}
        study = Study.create(method=method, **{k: v for k, v in given.items() if changes.get(k, 0) is not None})
        return Study.create(study, **{k: folder / v if str(v).endswith(".csv") else v for k, v in changes.items()})

    make.sites = folder / "sites.csv"
    return make


@cache
def found_by(command, study_json, sites):
    study, quiet = Study.model_validate_json(study_json), {"progress": False}
    result = {
        "build": lambda: contours.build(study, **quiet),
        "check": lambda: contours.check(study, sites=sites, **quiet),
        "explain --azimuth": lambda: contours.explain(study, azimuth_deg=90, **quiet),
        "explain of a site": lambda: contours.explain(study, site_latitude=36.3, site_longitude=-84.17, **quiet),
        "loss-map": lambda: contours.loss_map(study, resolution_m=500, **quiet),
    }[command]()
    shapes = [feature.geometry.wkb for feature in getattr(result, "features", ())]
    grid = result.grid.values.tobytes() if command.startswith("loss-map") else None
    return repr((result.summary, result.tables, shapes, grid)), result.warnings


def test_every_setting_states_its_readers_and_is_tested():
    keys = list(dotted_keys(Study))
    leaves = [key for key in keys if key in CHANGES or not any(other.startswith(f"{key}.") for other in keys)]
    assert [key for key in leaves if key not in CHANGES and not key.startswith(ELSEWHERE)] == []
    assert all(
        any(readers_of(key, method.study_type) for method in TABLE.values()) for key in leaves if key != "provenance"
    )


@pytest.mark.slow
@pytest.mark.parametrize("key", CHANGES)
def test_a_change_shows_or_is_warned_of(study_of, key, monkeypatch):
    monkeypatch.setattr("contours.methods.m1316.site_field._FINE_STEP_DEG", 5)  # no setting changes it, and it is slow
    value, context, by_method = (*(CHANGES[key] if isinstance(CHANGES[key], tuple) else [CHANGES[key], {}]), {})[:3]
    wrong, is_read = [], False
    for method, command in PAIRS + TRACKING * key.startswith(("orbit", "pointing")):
        if method == "eess-gso" and key.endswith(TOO_FINE_FOR_ANNEX_4):
            continue
        try:
            pair = study_of(method, context), study_of(method, context | {key: by_method.get(method, value)})
            told = [text for text in unused_settings(resolve(pair[1]), command) if re.search(rf" {key}[,.]", text)]
            if told and "does not use it" in told[0]:
                continue
            (old, old_warnings), (new, warnings) = (
                found_by(command, study.model_dump_json(), study_of.sites) for study in pair
            )
        except BAD_INPUT:
            continue  # a refusal tells the user too
        is_read |= old != new or (not told and not set(warnings) <= set(old_warnings))
        if (old != new) if told else (old == new and set(warnings) <= set(old_warnings)):
            wrong.append((method, command, told))
    assert is_read and wrong == []


@pytest.mark.parametrize(
    ("flags", "key"),
    [
        ("--gso-longitude 0", "pointing.gso_longitudes_deg"),
        ("--set criterion.aggregation_db=3", "criterion.aggregation_db"),
        ("--set base_station.clutter_db=19", "base_station.clutter_db"),
        ("--step 1", "step"),
    ],
)
def test_the_warning_reaches_the_user(contour, flags, key):
    assert (
        f"Not used: {key}"
        in contour(f"build --station Robledo --azimuth-step 120 --set search.between_radials=false {flags}").err
    )
