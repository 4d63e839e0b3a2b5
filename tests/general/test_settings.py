import tomllib
from pathlib import Path

import pyogrio
import pytest

import contours
from contours import BAD_INPUT, Study
from contours.commands.start import resolve, start
from contours.methods.general.scenario import Reception
from stations.presets import all_presets
from tests.general.studies import SMOOTH, build, limit

SHORT = SMOOTH | {"height_m": 20, "max_distance_km": 1}
SOUND = SHORT | {"frequency_ghz": 3.8, "antenna.gain_dbi": 0, "criteria": [limit(level_dbw=-150)]}
SOUND |= {"transmitter.height_m": 20, "transmitter.eirp_dbm": 30, "transmitter.bandwidth_mhz": 100}
TURBINE = {"protect": "ra769", "against": "wind-turbine", "frequency_ghz": 0.61}


@pytest.mark.parametrize("preset", all_presets(), ids=lambda preset: f"{preset.kind}-{preset.name}")
def test_every_preset_runs_and_says_what_is_unconfirmed(preset):
    in_range = (max(low, 150) / 1000 for low, high in preset.bands_mhz if high > 150)
    ghz = 23.8 if "750" in preset.name else preset.frequency_ghz or next(in_range, 7.5)
    other = {"against": "spurious-a", "orbit.days": 0.3} if preset.kind == "protect" else {"protect": "fss"}
    other |= {} if preset.settings.get("pointing.tracking") else {"orbit.days": None}
    other |= {"transmitter": {"eirp_dbm": 60, "bandwidth_mhz": 20, "height_m": 20}} if preset.is_mask else {}
    zone = build(SHORT, other, {preset.kind: preset.name, "frequency_ghz": ghz})
    assert zone.summary["max_distance_km"] > 0 and not any("Not used" in text for text in zone.warnings)
    assert any(f"{preset.name} has unconfirmed" in text for text in zone.warnings) == bool(preset.unconfirmed)
    assert bool(preset.unconfirmed) >= (preset.confidence == "unconfirmed")


@pytest.mark.parametrize(
    ("name", "eirp_dbm"),
    [
        ("imt-3500", 72.3),
        ("imt-6700", 72.7),
        ("imt-7700", 78.3),
        ("imt-26000", 48.1),
        ("macro-rural", 61),
        ("wind-turbine", -38.23),
    ],
)
def test_published_powers(name, eirp_dbm):
    study = Study.create(protect="fss", against=name, frequency_ghz=2, **SHORT)
    assert Reception(start(study)).emitter.eirp_dbm == pytest.approx(eirp_dbm, abs=0.05)


def test_the_quiet_zone_rises_with_frequency_and_yields_to_ra769():
    above, inside = (
        resolve(Study.create(protect="us-quiet-zone", against="spurious-a", frequency_ghz=f)) for f in (10, 1.42)
    )
    assert (above.criteria[0].pfd_dbw_m2, above.station.height_m) == (-150, 139.6)
    assert [each.level_dbw for each in inside.criteria] == [-205, -220]


def test_any_value_of_a_preset_can_be_overridden():
    changes = {"transmitter.eirp_dbm": -50, "antenna.pattern": "ra1631", "pointing.min_elevation_deg": 10}
    study = resolve(Study.create("Yebes", **TURBINE, **changes, criterion={"time_percent": 5}))
    assert (study.method, study.antenna.gain_dbi, study.transmitter.field_strength_dbuv_m) == ("general", None, None)
    assert (study.criteria[0].time_percent, study.source_of("transmitter.height_m")) == (5, "the preset wind-turbine")


@pytest.mark.parametrize("change", [{}, {"frequency_ghz": 1.42}, {"against": "imt-26000"}, {"protect": "fss"}])
def test_a_saved_study_is_filled_in_afresh(tmp_path, change):
    (tmp_path / "study.toml").write_text(resolve(Study.create("Yebes", **TURBINE)).to_toml(), encoding="utf-8")
    again, fresh = (
        resolve(Study.create(tmp_path / "study.toml", **change)),
        resolve(Study.create("Yebes", **TURBINE | change)),
    )
    assert again.model_dump(exclude={"provenance"}) == fresh.model_dump(exclude={"provenance"})
    assert not again.provenance.notes


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"criteria": []}, "needs a criterion"),
        ({"criteria": [limit()]}, "criteria.1: it has no limit"),
        ({"criteria": [limit(level_dbw=-150, pfd_dbw_m2=-100)]}, "level_dbw and pfd_dbw_m2"),
        ({"criteria": [{"level_dbw": -150, "time_percent": 2}]}, "reference_bandwidth_mhz is missing"),
        ({"criteria": [limit(i_over_n_db=-10)]}, "noise_temperature_k is missing"),
        ({"frequency_ghz": None}, "frequency_ghz is missing"),
        ({"station.band_mhz": [4000, 4200]}, "outside station.band_mhz"),
        ({"station.band_mhz": [3700, 4200], "transmitter.frequency_ghz": 3.5}, "no unwanted emission is known"),
        ({"antenna.gain_dbi": None}, "antenna.gain_dbi"),
        ({"antenna.pattern": "s465"}, "antenna.gain_dbi and antenna.pattern"),
        ({"antenna.gain_dbi": None, "antenna.pattern": "s465"}, "no pointing"),
        ({"antenna.gain_dbi": None, "antenna.pattern": "s465", "pointing.azimuth_deg": 9}, "pointing.elevation_deg"),
        (
            {"antenna.gain_dbi": None, "antenna.pattern": "s465", "pointing.elevation_deg": 9, "gso_longitude": 0},
            "each",
        ),
        ({"transmitter.height_m": None}, "transmitter.height_m"),
        ({"transmitter.eirp_dbm": None}, "no power"),
        ({"transmitter.power_dbm": 10}, "power_dbm and eirp_dbm"),
        ({"transmitter.bandwidth_mhz": None}, "transmitter.bandwidth_mhz"),
        ({"transmitter.spurious_dbm": -30, "transmitter.spurious_bandwidth_mhz": 1}, "spurious_reference"),
        ({"transmitter.mask": [[60, -30]]}, "sign"),
        ({"transmitter.antenna": "sector", "transmitter.array.rows": 4}, "takes no transmitter.array.rows"),
        ({"transmitter.tilt_deg": -3}, "transmitter.antenna"),
        ({"transmitter.building": "traditional"}, "building_percent"),
        ({"receiver.filter": [[3700, 3]]}, "station.band_mhz"),
        ({"protect": "ra769"}, "holds in"),
        ({"protect": "wind-turbine"}, "--against"),
        ({"against": "wind-turbin"}, "Did you mean wind-turbine"),
        ({"protect": "fss", "method": "srs"}, "not srs"),
        ({"method": "uplink"}, "victim.height_m"),
        ({"victim.height_m": 3, "victim.gain_dbi": 0, "emission.power_dbm": 3}, r"\[emission\] and \[transmitter\]"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(BAD_INPUT, match=message):
        build(SOUND, change)


@pytest.mark.parametrize(
    "change",
    [
        {"pointing.elevation_deg": 9},
        {"transmitter.feeder_loss_db": 3},
        {"receiver.noise_temperature_k": 50},
        {"criterion.level_dbw": -100},
        {"base_station.height_m": 9},
        {"victim.height_m": 9},
    ],
)
def test_what_changes_nothing_is_named(change):
    assert any(
        f"Not used: {next(iter(change))}" in text for text in build(SOUND, change, {"method": "general"}).warnings
    )


def test_a_telescope_outside_m1316_is_pointed_to_the_presets(contour):
    assert "--protect ra769" in contour("build --station Yebes --frequency 0.61").err


def test_listing_showing_and_writing_out(contour, tmp_path):
    assert len(contour("presets --json").json["presets"]) == len(all_presets())
    assert (
        "\n    criteria = {" in contour("presets RA.769 --frequency 0.61").out and "imt-3500" in contour("presets").out
    )
    assert contour("init a.toml --station Yebes --protect ra769 --against wind-turbine --frequency 1.42").status == 0
    lines = [line.removeprefix("# ") for line in (tmp_path / "a.toml").read_text(encoding="utf-8").splitlines()]
    written = tomllib.loads("\n".join(line for line in lines if not line.endswith("=")))
    assert [each["level_dbw"] for each in written["criteria"]] == [-205, -220]
    assert resolve(Study.create(tmp_path / "a.toml")).transmitter.field_strength_dbuv_m == 37


@pytest.mark.slow
def test_every_command_takes_a_general_study(contour, tmp_path):
    (tmp_path / "a.toml").write_text(
        Study.create(against="macro-urban", protect="fss", frequency_ghz=2, **SHORT).to_toml()
    )
    for words in (
        "build a.toml --out zone",
        "report zone",
        "explain a.toml --azimuth 30",
        "explain a.toml --site-lat 50.01 --site-lon 10",
        "verify a.toml --trials 100",
        "loss-map a.toml --margin --resolution 500",
        "limits a.toml --resolution 200",
        "batch a.toml --vary power=40,50",
    ):
        found = contour(words)
        assert found.status == 0, found.err
        assert "unconfirmed" in found.err or words.startswith(("report", "batch")), words
    report = (tmp_path / "zone" / "report.html").read_text(encoding="utf-8")
    assert "F.1336" in report and "unconfirmed" in report and "SA.2142" not in report
    assert contours.Result.load(tmp_path / "zone").summary["criterion"] == "long term"


def test_a_border_is_saved_and_exported(contour, tmp_path):
    assert (
        contour("build --azimuth-step 90 --out zone", Path(__file__).parents[2] / "examples/gateway.toml").status == 0
    )
    assert [contour(f"export zone --format {kind}").status for kind in ("shp", "kml", "gpkg")] == [0, 0, 0]
    assert "<LineString>" in next(tmp_path.glob("zone/*.kml")).read_text(encoding="utf-8")
    layers = dict(pyogrio.list_layers(next(tmp_path.glob("zone/*.gpkg"))).tolist())
    assert (layers["lines"], layers["test_points"]) == ("MultiLineString", "Point")
    assert contours.Result.load(tmp_path / "zone").summary["line"]["verdict"] == "fail"
