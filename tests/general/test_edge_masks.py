"""Masks from the channel's edge, and the guard band that cures a site."""

import tomllib

import numpy as np
import pandas
import pytest
import tomli_w

import contours
from contours import InputError, Study
from contours.core.geometry import Origin

PLACE = {"latitude": 50, "longitude": 10, "height_m": 20, "delta_n": 42, "n0": 327, "terrain.source": "smooth"}
PLACE |= {"search.between_radials": False, "azimuth_step_deg": 120, "max_distance_km": 5}
MASK = [[0, -5], [20, -5], [20, -13], [400, -23]]
OWN = {"station.band_mhz": [8400, 8450], "antenna.gain_dbi": 0}
OWN |= {"criteria": [{"level_dbw": -170, "reference_bandwidth_mhz": 0.001, "time_percent": 50}]}
OWN |= {"transmitter": {"eirp_dbm": 60, "gain_dbi": 10, "bandwidth_mhz": 100, "height_m": 20, "edge_mask": MASK}}
SITE = {key: float(value) for key, value in Origin(latitude=50, longitude=10).towards(0.0, 3.0).items()}


def density_dbm_mhz(frequency_mhz, **settings):
    """Of the study's own transmitter, outside its channel."""
    study = Study.create(**PLACE, protect="fss", **settings)
    spectrum = contours.prepare(study).dishes[0].coupling.transmitter.spurious
    at_mhz = np.array(frequency_mhz, float)
    with np.errstate(divide="ignore"):
        return 10 * np.log10(spectrum.power_w(at_mhz - 0.001, at_mhz + 0.001) / 0.002) + 30


@pytest.mark.parametrize(
    ("against", "frequency_ghz", "levels"),
    [
        (["imt-7700"], 8.35, {8400.01: 12, 8425: 8.5, 8475: 5, 8501: -13, 8150: -4, 7030: -4, 7020: -13}),
        (["imt-7700", "mask-imt-7700-b"], 8.0, {8075: -0.5, 8140: -4, 8490: -15, 8510: -30}),
        (["imt-26000"], 26, {26110: -5, 25870: -13, 30000: -13}),
        (["imt-26000", "mask-imt-26000-low-power"], 26, {26130: -20, 26510: -13}),
        (["imt-3500"], 3.5, {3552.5: -0.5, 3442: -4, 3561: -13}),
        (["macro-rural", "spurious-b"], 1.48, {1468: -4, 1464: -30}),
        (["resolution-750"], 24.35, {24240: -5, 24100: -13, 23900: -26.01}),
    ],
)
def test_the_presets_have_the_published_levels(against, frequency_ghz, levels):
    found = density_dbm_mhz(list(levels), against=against, frequency_ghz=frequency_ghz)
    assert found == pytest.approx(list(levels.values()), abs=0.01)


def test_the_us_mask_follows_the_width_of_the_channel():
    settings = {"against": ["imt-26000", "mask-us-mmwave"], "frequency_ghz": 26, "transmitter.bandwidth_mhz": 400}
    assert density_dbm_mhz([26239, 26241], **settings) == pytest.approx([-5, -13], abs=0.01)


@pytest.mark.parametrize("own", [{"edge_mask": []}, {"mask": [[50, 45], [90, 45]]}])
def test_a_preset_keeps_its_mask_back_for_the_users(own):
    assert density_dbm_mhz([8500], against="imt-7700", transmitter=own) == -np.inf


@pytest.mark.parametrize(("reference", "gain_dbi"), [(None, 10), ("eirp", 0)])
def test_the_margin_follows_the_mask_whatever_the_power(reference, gain_dbi):
    station = contours.prepare(**PLACE, **OWN, **{"transmitter.spurious_reference": reference})
    guards_mhz, levels_dbm = np.array([0, 19, 21, 210, 1200]), np.array([-5, -5, -13.026, -18, -23])
    rows = station.margins(**SITE, frequency_ghz=8.35 - guards_mhz / 1000, eirp_dbm=[60, 20, 60, 60, 60])
    wanted_db = -170 - (levels_dbm - 60 + gain_dbi) + station.loss_db(**SITE)
    assert rows["margin_db"].to_numpy() == pytest.approx(wanted_db, abs=0.05)


@pytest.mark.parametrize("frequency_ghz", [8.35, 8.41, 8.44, 8.51])
def test_the_cure_is_the_least_shift_that_passes(frequency_ghz):
    station = contours.prepare(**PLACE, **OWN | {"criterion.apportionment_db": 17})
    (found_ghz,) = station.margins(**SITE, frequency_ghz=frequency_ghz, cures=True)["pass_frequency_ghz"]
    tried_ghz = np.round(frequency_ghz + np.arange(-330, 331) / 1000, 3)
    passing_ghz = tried_ghz[station.margins(**SITE, frequency_ghz=tried_ghz)["verdict"] == "pass"]
    assert found_ghz == passing_ghz[np.abs(passing_ghz - frequency_ghz).argmin()]


def test_no_shift_leaves_the_tuning_range_or_what_is_known():
    for own in ({"tuning_range_mhz": [8290, 8400]}, {"edge_mask": []}):
        station = contours.prepare(Study.create(**PLACE, **OWN), criterion={"apportionment_db": 17}, transmitter=own)
        row = station.margins(**SITE, frequency_ghz=8.36, cures=True).iloc[0]
        assert row["verdict"] == "fail" and np.isnan(row["pass_frequency_ghz"])


def test_explain_plots_the_margins_of_check(tmp_path):
    study = Study.create(**PLACE, **OWN, **{"transmitter.frequency_ghz": 8.345, "criterion.apportionment_db": 17})
    found = contours.explain(study, site_latitude=SITE["latitude"], site_longitude=SITE["longitude"], progress=False)
    table = found.table("guard_band")
    wanted_db = contours.prepare(study).margins(**SITE, frequency_ghz=8.35 - table["guard_band_mhz"] / 1000)[
        "margin_db"
    ]
    assert table["margin_db"].to_numpy() == pytest.approx(wanted_db.to_numpy(), abs=0.002)
    assert len(found.plot().axes) == 3 and "move the channel's centre to" in dict(found.lines)["To pass"]


def test_check_warns_of_a_row_near_the_band_with_no_mask():
    study = Study.create(**PLACE, protect="deep-space", against="spurious-a", transmitter={"bandwidth_mhz": 100})
    for frequency_ghz, is_warned in ((8.35, True), (7.2, False)):
        rows = contours.prepare(study, transmitter={"eirp_dbm": 40}).margins(**SITE, frequency_ghz=frequency_ghz)
        assert ("no_mask" in [each.code for each in rows.attrs["warnings"]]) == is_warned


def test_blocking_alone_does_not_pass_a_site():
    station = contours.prepare(
        **PLACE, protect="us-cbrs-fss", transmitter={"eirp_dbm": 0, "bandwidth_mhz": 10, "height_m": 9}
    )
    rows = station.margins(**SITE, frequency_ghz=3.56, eirp_dbm=[0, 70])
    assert rows["verdict"].tolist() == ["untested", "fail"] and set(rows["criterion"]) == {"blocking"}


def test_a_study_that_was_saved_with_no_mask_says_so(tmp_path):
    study = contours.build(**PLACE, protect="fss-c-band", against="imt-3500", progress=False).study
    saved = tomllib.loads(study.to_toml())

    def codes():
        (tmp_path / "study.toml").write_text(tomli_w.dumps(saved))
        return [each.code for each in contours.prepare(tmp_path / "study.toml").warnings]

    assert "new_mask" not in codes()
    (record,) = (each for each in saved["provenance"]["derived"] if "transmitter.edge_mask" in each["values"])
    saved["provenance"]["derived"].remove(record)
    for key in record["values"]:
        del saved["transmitter"][key.removeprefix("transmitter.")]
    assert "new_mask" in codes() and "unconfirmed_source" not in codes()


def test_the_register_judges_by_bands_masks_and_fences(tmp_path):
    settings = {"protect": "deep-space", "against": "imt-7700", "bands_ghz": [2.295, 8.425]}
    study = Study.create(**PLACE, **settings, obstacles=[{"height_m": 35, "radius_m": 60}])
    places = Origin(latitude=50, longitude=10).towards([0, 90], [3.0, 400.0])
    sites = pandas.DataFrame(places | {"id": ["near", "far"], "operator": "A", "frequency_ghz": 8.35, "eirp_dbm": 70})
    register = contours.Register.create(tmp_path / "register.sqlite", study)
    rows = register.apply(sites, date="2027-01-01").table("decisions")
    assert rows["decision"].tolist() == ["refused", "granted"]
    wanted_db = (
        contours.prepare(study).margins(**places, frequency_ghz=8.35, eirp_dbm=70)["margin_db"] - 0.1
    )  # the reserve
    assert rows["margin_db"][0] == pytest.approx(wanted_db[0], abs=0.01)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"transmitter.mask": [[50, 45]]}, "mask and edge_mask"),
        ({"transmitter.fills_band": True}, "fills_band leaves no channel for transmitter.edge_mask"),
        ({"transmitter.edge_mask": [[5, -5], [20, -5]]}, "rise from 0"),
        ({"transmitter.edge_mask": [], "transmitter.edge_mask_unit": "percent"}, "without transmitter.edge_mask"),
        ({"transmitter.edge_mask": [], "against": "mask-wide-area"}, "drops the mask"),
    ],
)
def test_contradictions_are_refused_by_name(settings, words):
    with pytest.raises(InputError, match=words):
        contours.prepare(Study.create(**PLACE, **OWN), **settings)


def test_a_mask_leaves_the_margin_of_a_channel_inside_the_band_as_it_is():
    study = Study.create(**PLACE, protect="fss-c-band", against="imt-3500")
    masked, bare = (contours.prepare(study, transmitter=own).margins(**SITE) for own in ({}, {"edge_mask": []}))
    assert masked["margin_db"][0] == pytest.approx(bare["margin_db"][0], abs=0.01)
