"""Each setting of a transmitter changes the margin of a site."""

import pytest

import contours
from contours.study.services import TransmitterSettings
from stations.base_station_settings import ArraySettings
from tests.general.studies import SMOOTH, limit

STUDY = SMOOTH | {"height_m": 5, "frequency_ghz": 3.8, "station.band_mhz": [3800, 4200], "antenna.gain_dbi": 0}
STUDY |= {"azimuth_step_deg": None, "criteria": [limit(5, level_dbw=-150)]}
STUDY |= {"search.between_radials": None}  # which `explain` would name as unused
PLAIN = {"height_m": 30, "power_dbm": 30, "bandwidth_mhz": 100}
FIELD = {"power_dbm": None, "field_strength_dbuv_m": 37, "field_distance_m": 30}
BESIDE = {"frequency_ghz": 3.7, "spurious_dbm": -30, "spurious_bandwidth_mhz": 1, "spurious_reference": "trp"}
SECTOR = {"antenna": "sector", "gain_dbi": 18, "tilt_deg": -15, "panel_offset_deg": 40}
DISH = {"antenna": "dish", "diameter_m": 2, "panel_offset_deg": 10}
INDOORS = {"building": "traditional", "building_percent": 50}
FILES = {
    "mask.csv": "offset_mhz,attenuation_db\n50,20\n200,30\n",
    "panel.csv": "azimuth_deg,elevation_deg,gain_dbi\n-90,-90,3\n90,-90,3\n-90,90,9\n90,90,9\n",
    "gain.csv": "percent,gain_dbi\n1,15\n100,0\n",
}
CHANGES = {
    "power_dbm": (20, {}),
    "eirp_dbm": (20, {"power_dbm": None, "eirp_dbm": 30}),
    "field_strength_dbuv_m": (30, FIELD),
    "field_distance_m": (10, FIELD),
    "feeder_loss_db": (3, {}),
    "bandwidth_mhz": (20, {}),
    "frequency_ghz": (4.1, {}),
    "fills_band": (True, {"bandwidth_mhz": 0.1}),
    "mask": ([[50, 20], [200, 30]], BESIDE),
    "mask_file": ("mask.csv", BESIDE),
    "edge_mask": ([[0, -5], [200, -5]], BESIDE),
    "edge_mask_unit": ("percent", BESIDE | {"bandwidth_mhz": 50, "edge_mask": [[0, -5], [100, -5]]}),
    "edge_mask_band_mhz": ([3600, 3900], BESIDE | {"edge_mask": [[0, -5], [10, -5]]}),
    "spurious_dbm": (-13, BESIDE),
    "spurious_bandwidth_mhz": (4, BESIDE),
    "spurious_reference": ("eirp", BESIDE | {"gain_dbi": 9}),
    "spurious_band_mhz": ([4100, 4200], BESIDE),
    "height_m": (3, SECTOR),
    "antenna": ("array", {}),
    "gain_dbi": (9, {}),
    "tilt_deg": (-2, SECTOR),
    "panel_offset_deg": (90, SECTOR),
    "azimuth_width_deg": (90, SECTOR),
    "elevation_width_deg": (20, SECTOR),
    "electrical_tilt_deg": (8, SECTOR),
    "side_lobes": ("average", SECTOR),
    "side_lobe_factors": ([0.7, 0.7, 0.7], SECTOR),
    "pattern": ("f1245", DISH),
    "diameter_m": (1, DISH),
    "pattern_file": ("panel.csv", {}),
    "gain_distribution_file": ("gain.csv", {}),
    "building": ("thermally-efficient", INDOORS),
    "building_percent": (5, INDOORS),
    "array": ({"columns": 16}, {"antenna": "array"}),
}


def test_none_is_left_out():
    assert {*CHANGES, "tuning_range_mhz"} == set(TransmitterSettings.model_fields)  # which only bounds a cure
    assert set(dict(TransmitterSettings().array)) == set(ArraySettings.model_fields)


@pytest.mark.parametrize("key", CHANGES)
def test_a_change_shows(tmp_path, monkeypatch, key):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    value, context = CHANGES[key]
    old, new = (
        contours.explain(site_latitude=50.01, site_longitude=10, transmitter=PLAIN | each, progress=False, **STUDY)
        for each in (context, context | {key: value})
    )
    assert abs(new.summary["margin_db"] - old.summary["margin_db"]) > 0.1
    assert not [warning for warning in new.warnings if "Not used" in warning]
