import math
from pathlib import Path

import numpy as np
import pytest

from contours.commands.satellites import pfd
from contours.core.errors import InputError
from contours.inputs.attenuations import read_filter, read_relative_mask
from contours.methods.satellites.band_pairs import BAND_PAIRS
from contours.methods.satellites.pfd.budget import appendix3_suppression_db
from stations import all_stations

EXAMPLES = Path(__file__).parents[2] / "examples"
GSO = EXAMPLES / "pfd-gso.toml"
CARRIER = {"frequency_mhz": 1450, "bandwidth_mhz": 10, "gain_dbi": 20}


def rows(frequency_mhz, altitude_km, **tables):
    found = pfd(telescope={"frequency_mhz": frequency_mhz}, satellite={"altitude_km": altitude_km}, **tables)
    return found.table().set_index("mode")


@pytest.mark.parametrize(("watts", "dbc"), [(25, 57), (18.2, 56), (1, 43), (32, 58)])
def test_sm2091_table_3(watts, dbc):
    carrier = {"frequency_mhz": 137.5, "bandwidth_mhz": 0.025, "gain_dbi": 0, "amplifier_w": watts}
    assert round(appendix3_suppression_db(10 * math.log10(watts))) == dbc
    assert rows(151, 950, transmitter=carrier).unwanted_dbw["continuum"] == pytest.approx(-14.3, abs=0.05)


def test_appendix_3_asks_no_more_than_60_dbc():
    found = rows(1420, 1000, transmitter=CARRIER | {"amplifier_w": 1000, "bandwidth_mhz": 1})
    assert found.unwanted_dbw["line"] == pytest.approx(30 - 60 + 10 * math.log10(20 / 4), abs=0.01)


def test_sm2091_table_7():
    found = rows(327, 1500, unwanted={"power_dbw": -34.8, "bandwidth_khz": 6600, "filter_db": 50, "gain_dbi": 3})
    assert found.unwanted_dbw["line"] == pytest.approx(-63, abs=0.05)
    assert list(found.pfd_dbw_m2[["continuum", "line"]]) == pytest.approx([-216.3, -244.5], abs=0.05)
    assert list(found.margin_db[["continuum", "line"]]) == pytest.approx([27.3, 40.5], abs=0.05)


@pytest.mark.parametrize(
    ("altitude_km", "unwanted", "printed_db", "tolerance_db"),
    [
        (23_616, {"eirp_dbw": -68.5, "bandwidth_khz": 1}, -214, 0.1),
        (20_200, {"power_dbw": -113, "bandwidth_khz": 0.001, "gain_dbi": 12}, -215.3, 0.25),  # it rounds each term
        (31_602, {"eirp_dbw": -86.9, "bandwidth_khz": 0.001}, -205, 0.15),
    ],
    ids=["table 26", "table 29", "table 32"],
)
def test_sm2091_navigation_budgets(altitude_km, unwanted, printed_db, tolerance_db):
    assert rows(1612, altitude_km, unwanted=unwanted).pfd_dbw_m2["line"] == pytest.approx(printed_db, abs=tolerance_db)


@pytest.mark.parametrize(
    "power",
    [
        {"eirp_density_dbw_hz": -40},
        {"amplifier_w": 100, "back_off_db": 7, "feeder_loss_db": 3},
        {"pfd_dbw_m2": -110.992, "pfd_bandwidth_khz": 1000},
        {"pfd_dbw_m2": -132.992, "pfd_bandwidth_khz": 1000, "pfd_distance_km": 10_000, "feeder_loss_db": 2},
        {"total_power_w": 1000, "beams": 10, "assigned_bandwidth_mhz": 70, "reuse": 7, "back_off_db": 10},
    ],
)
def test_four_descriptions_of_one_transmitter_agree(power):
    """Each is −60 dB(W/Hz). 1000 km spreads by 130.99 dB."""
    found = rows(1420, 1000, transmitter=CARRIER | power, unwanted={"suppression_db": 50})
    assert found.pfd_dbw_m2["line"] == pytest.approx(-60 - 50 + 43.01 + 20 - 130.99, abs=0.01)
    assert found.limit_dbw_m2["vlbi"] - 43.01 == pytest.approx(-210.7, abs=0.05)


def test_a_mask_and_a_filter_match_a_plain_sum():
    mask, response = [[5, 0], [10, 30], [30, 45], [60, 50]], [[1390, 50], [1410.5, 5], [1411, 40], [1430, 30]]
    tables = {"transmitter": CARRIER | {"eirp_density_dbw_hz": -40}, "unwanted": {"mask": mask, "filter": response}}
    found, mhz = rows(1420, 1000, **tables), np.arange(1400.00005, 1427, 1e-4)
    watts = 100 * 10 ** (
        (-40 - np.interp(1450 - mhz, *zip(*mask, strict=True)) - np.interp(mhz, *zip(*response, strict=True))) / 10
    )
    assert found.eirp_dbw["continuum"] == pytest.approx(10 * math.log10(watts.sum()), abs=0.01)
    assert found.eirp_dbw["line"] == pytest.approx(10 * math.log10(np.convolve(watts, np.ones(200)).max()), abs=0.1)
    assert found.frequency_mhz["line"] == pytest.approx(1410.5, abs=0.02)


def test_a_gso_satellite_is_judged_wherever_it_is_seen():
    """On a sphere, it is visible within 81.3° of the point below it."""
    table, expected = pfd(GSO).table().drop_duplicates("telescope").set_index("telescope"), {}
    for each in all_stations():
        cosine = math.cos(math.radians(each.latitude)) * math.cos(math.radians(each.longitude - 21))
        if each.service == "ras" and cosine > 6378 / 42_164:
            expected[each.name] = math.sqrt(6378**2 + 42_164**2 - 2 * 6378 * 42_164 * cosine)
    assert table.distance_km.to_dict() == pytest.approx(expected, abs=15)
    spreading_db = 10 * np.log10(4 * math.pi * (1000 * table.distance_km) ** 2)
    assert list(table.pfd_dbw_m2) == pytest.approx(list(table.eirp_dbw - spreading_db), abs=0.011)
    damp = pfd(GSO, satellite={"atmosphere_loss_db": 2})
    assert damp.summary["margin_db"] == pytest.approx(table.margin_db.min() + 2)


@pytest.mark.parametrize("name", BAND_PAIRS)
def test_each_band_pair_is_a_whole_preset(name):
    found = pfd(band_pair=name, satellite={"gso_longitude_deg": 0}, transmitter={"amplifier_w": 10, "gain_dbi": 0})
    low_mhz, high_mhz = found.summary["band_mhz"]
    satellite_mhz, telescope_mhz = map(int, name.split("/"))
    assert satellite_mhz == int(BAND_PAIRS[name].satellite_mhz[0]) and int(low_mhz) <= telescope_mhz < high_mhz
    assert BAND_PAIRS[name].satellite_mhz[1] <= low_mhz or high_mhz <= BAND_PAIRS[name].satellite_mhz[0]


def test_appendix_3_is_doubted_near_the_carrier_and_an_overlap_counts_in_full():
    settings = {"band_pair": "1452/1400", "satellite": {"gso_longitude_deg": 0}}
    near = pfd(**settings, transmitter=CARRIER | {"amplifier_w": 10, "frequency_mhz": 1440})
    assert "within 2 bandwidths of the assigned band" in near.warnings[0]
    inside = pfd(
        **settings, transmitter=CARRIER | {"amplifier_w": 10, "frequency_mhz": 1427}, unwanted={"suppression_db": 90}
    )
    assert inside.table().unwanted_dbw[0] == pytest.approx(10 * math.log10(5), abs=0.01)
    assert inside.summary["verdict"] == "fail" and inside.summary["shortfall_db"] > 40


def test_the_command_reruns_and_says_when_nothing_is_seen(contour):
    first = contour("pfd --json", GSO)
    assert first.status == 0 and first.json == contour("pfd pfd/pfd_study.toml --json").json
    hidden = contour("pfd --station Parkes --out pfd", GSO)
    assert hidden.status == 0 and "Parkes does not see the satellite" in hidden.out
    assert sorted(path.name for path in Path("pfd").glob("[!.]*")) == ["pfd.csv", "pfd_record.json", "pfd_study.toml"]
    assert contour("pfd --lat 0 --lon 100 --gso-longitude 100 --json", GSO).json["telescopes"] == ["0.0000N 100.0000E"]
    assert contour("pfd").status == 2


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("transmitter.eirp_density_dbw_hz=-20", "Keep one"),
        ("transmitter.beams=4", "does not apply"),
        ("satellite.altitude_km=900", "Say where"),
        ("unwanted.mask=[[0.1,30]]", "ends inside the carrier"),
        ("unwanted.mask=[[2,-30]]", "greater than or equal to 0"),
        ("unwanted.bandwidth_khz=4", "Give both"),
        ("telescope.frequency_mhz=1612", "The filter is given from"),
        ("telescope.frequency_mhz=1500", "RA.769 lists no"),
    ],
)
def test_bad_input(contour, setting, message):
    outcome = contour(f"pfd --set {setting}", GSO)
    assert outcome.status == 2 and message in outcome.err


def test_curves_as_people_save_them(tmp_path):
    file = tmp_path / "curve.csv"
    file.write_text("Mask\n\nOffset (kHz);Attenuation (dB)\n2500;35,5\n2500;25\n500;0\n", encoding="utf-8-sig")
    assert read_relative_mask(file) == ((0.5, 0), (2.5, 25), (2.5, 35.5))
    for text, message in (("frequency,attenuation_db\n1,2\n", "no unit"), ("frequency_ghz,loss\n1,-2\n", "negative")):
        file.write_text(text, encoding="utf-8")
        with pytest.raises(InputError, match=message):
            read_filter(file)


def test_a_frequency_outside_the_band_pair_is_pointed_out():
    def warned(frequency_mhz):
        found = pfd(EXAMPLES / "pfd-galileo.toml", telescope={"frequency_mhz": frequency_mhz})
        return any("not in the band pair 1559/1610" in warning for warning in found.warnings)

    assert warned(1420) and not warned(1611)


def test_a_rerun_says_when_an_input_file_has_changed(tmp_path):
    curve = tmp_path / "filter.csv"
    curve.write_bytes((EXAMPLES / "pfd-filter.csv").read_bytes())
    first = pfd(GSO, unwanted={"filter_file": curve})
    first.write(tmp_path / "out")
    assert pfd(tmp_path / "out" / "pfd_study.toml").warnings == first.warnings
    curve.write_bytes(curve.read_bytes().replace(b"48", b"50"))
    (new,) = set(pfd(tmp_path / "out" / "pfd_study.toml").warnings) - set(first.warnings)
    assert "checksums" in new and "filter.csv" in new


def below_gso(pair, edges_mhz, pfd_dbw_m2, in_khz, service=None, **unwanted):
    carrier = {"frequency_mhz": sum(edges_mhz) / 2, "bandwidth_mhz": edges_mhz[1] - edges_mhz[0], "gain_dbi": 40}
    carrier |= {"pfd_dbw_m2": pfd_dbw_m2, "pfd_bandwidth_khz": in_khz, "service": service}
    return pfd(band_pair=pair, satellite={"altitude_km": 35_786}, transmitter=carrier, unwanted=unwanted)


def test_the_level_of_appendix_3_is_not_capped_at_the_carriers_density():
    """SM.2091, Table 16."""
    power = {"amplifier_w": 10 ** (-20.2 / 10), "gain_dbi": 13}
    row = pfd(band_pair="1525/1400", satellite={"altitude_km": 1500}, transmitter=power).table().iloc[0]
    assert (row.unwanted_dbw, row.pfd_dbw_m2) == pytest.approx((-4.7, -126.2), abs=0.05)


@pytest.mark.parametrize(
    ("carrier", "continuum_db", "narrow_db"),
    [
        (("2655/2690", (2652, 2670), -137, 4), -121.3, -146.3),
        (("2655/2690", (2670, 2690), -137, 4), -108.4, -130.0),
    ],
)
def test_the_out_of_band_masks_of_sm2091(carrier, continuum_db, narrow_db):
    found = below_gso(*carrier).table().set_index("mode").pfd_dbw_m2
    assert (found["continuum"], found["vlbi"]) == pytest.approx((continuum_db, narrow_db), abs=0.1)


@pytest.mark.slow
def test_a_wide_carriers_mask_ends_at_the_level_of_appendix_3():
    """SM.2091 §16.4.1 follows the mask all the way. For 500 MHz, 60 dBc in 4 kHz is only 9 dB under the carrier."""
    carrier, percents = ("41500/42500", (42_000, 42_500), -117, 1000), np.linspace(0, 200, 401)
    below_db = 40 * np.log10(percents / 50 + 1)
    for mask_db, service, expected_db in ((below_db, None, -97.8), (np.minimum(below_db, 9.03), "fss", None)):
        mask = np.column_stack([250 + 5 * percents, mask_db]).tolist()
        given = below_gso(*carrier, mask=mask).table().pfd_dbw_m2
        expected = [expected_db, -120] if service is None else list(below_gso(*carrier, service).table().pfd_dbw_m2[:2])
        assert list(given[:2]) == pytest.approx(expected, abs=0.05)


def test_the_bound_of_the_occupied_bandwidth():
    found = below_gso("2655/2690", (2670, 2690), -137, 4)
    assert found.summary["occupied_bound_dbw_m2"] == pytest.approx(-123, abs=0.05)


def test_vlbi_is_judged_in_a_narrow_channel_where_no_line_is_listed():
    """SM.2091, Table 39, as a filter on −195 dB(W/(m²·Hz))."""
    skirt = [[10_570, 90], [10_656, 61], [10_662, 42], [10_680, 42], [10_700, 0]]
    flat = {"eirp_dbw": -195 + 10 * math.log10(4 * math.pi * 35_786e3**2), "bandwidth_khz": 0.001, "filter": skirt}
    row = pfd(band_pair="10700/10600", satellite={"altitude_km": 35_786}, unwanted=flat).table().iloc[-1]
    assert (row["mode"], row.bandwidth_khz, row.margin_db) == ("vlbi", 50, pytest.approx(1.9, abs=0.05))
    assert below_gso("2655/2690", (2652, 2670), -137, 4).table().iloc[-1].bandwidth_khz == 20


def test_the_pair_at_22_ghz_protects_from_22_210_mhz():
    found = below_gso("21400/22210", (21_900, 22_000), -105, 1000, mask=[[50, 0], [260, 70], [600, 70]])
    assert found.summary["band_mhz"] == [22_210, 22_500]
    assert (found.summary["verdict"], found.summary["margin_db"]) == ("pass", pytest.approx(4.4, abs=0.05))


@pytest.mark.parametrize(("name", "limit_db"), [("620/608", -185), ("10700/10600", -160), ("41500/42500", -137)])
def test_the_pairs_of_sections_6_14_and_16(name, limit_db):
    found = pfd(band_pair=name, satellite={"altitude_km": 35_786}, transmitter={"amplifier_w": 10, "gain_dbi": 0})
    assert found.table().limit_dbw_m2[0] == limit_db


def test_settings_that_change_nothing_are_named():
    found = pfd(EXAMPLES / "pfd-galileo.toml", transmitter={"bandwidth_mhz": 3}, station={"diameter_m": 30})
    assert all(key in " ".join(found.warnings) for key in ("transmitter.bandwidth_mhz", "station.diameter_m"))


@pytest.mark.parametrize("band_pair", ["2655/2690", None])
def test_the_mask_starts_at_the_edge_of_the_assigned_band(band_pair):
    """SM.2091 §13.4.1.2. The mask, 40 log(F/50 + 1), is summed by hand over the 10 MHz of 2690 to 2700."""
    carrier = {"frequency_mhz": 2672.5, "bandwidth_mhz": 5, "gain_dbi": 20, "amplifier_w": 100, "service": "fss"}
    found = rows(2695, 35_786, band_pair=band_pair, transmitter=carrier).unwanted_dbw["continuum"]
    assert found == pytest.approx(10 * math.log10(100 / 5 * 2.5 * (1 - 5**-3) / 3), abs=0.05)
    narrow = rows(2695, 35_786, band_pair=band_pair, transmitter=carrier | {"assigned_band_mhz": [2670, 2675]})
    assert narrow.unwanted_dbw["continuum"] == pytest.approx(20 - 60 + 10 * math.log10(10_000 / 4), abs=0.05)
    with pytest.raises(InputError, match="not inside"):
        rows(2695, 35_786, transmitter=carrier | {"assigned_band_mhz": [2680, 2690]})


def test_a_catalogue_station_brings_no_doubt_of_provenance():
    first = pfd(GSO, station="Effelsberg")
    assert not any("provenance" in text for found in (first, pfd(first.study)) for text in found.warnings)
