"""Required losses by hand, for a site 260 m away over a smooth Earth."""

import math

import pytest

from tests.general.studies import SMOOTH, checked, limit

NEAR = SMOOTH | {"height_m": 20, "max_distance_km": 1, "antenna.gain_dbi": 0, "frequency_ghz": 3.8}
NEAR |= {"station.band_mhz": [3800, 4200], "criteria": [limit(level_dbw=-150)]}
CARRIER = {"height_m": 20, "eirp_dbm": 60, "gain_dbi": 10, "bandwidth_mhz": 100}  # 10 dB(W/MHz)
SPURIOUS = {"spurious_dbm": -30, "spurious_bandwidth_mhz": 1}
FILTER = {"receiver.filter": [[3780, 40], [3780, 0]]}
BLOCKING = {"blocking_dbm": -60, "time_percent": 20, "name": "blocking"}
SITE = "lat,lon,frequency_mhz\n50.002337,10,{}"


@pytest.mark.parametrize(
    ("mhz", "transmitter", "settings", "required_db"),
    [
        (3900, {}, {}, 160),
        (3700, {"mask": [[50, 45], [60, 45]]}, {}, 115),
        (3700, SPURIOUS | {"spurious_reference": "eirp"}, {}, 90),
        (3700, SPURIOUS | {"spurious_reference": "trp"}, {}, 100),
        (3700, SPURIOUS | {"spurious_reference": "trp", "mask": [[50, 45], [150, 45]]}, {}, 115),
        (3700, SPURIOUS | {"spurious_reference": "trp", "mask": [[50, 45], [100, 45]]}, {}, 100),
        (3760, {}, {"criteria": [limit(20, 400, level_dbw=-150)]}, 170),  # 10 MHz of it overlap
        (3900, {}, {"receiver.filter": [[3800, 3]]}, 157),
        (3900, {}, {"criterion.apportionment_db": 4, "clutter.station_loss_db": 1}, 163),
        (3700, {}, {"criteria": [BLOCKING]}, 120),
        (3700, {}, FILTER | {"criteria": [BLOCKING]}, 80),
        (3740, {}, FILTER | {"criteria": [BLOCKING]}, 10 * math.log10(1e11 + 9e7)),
        (
            3500,
            {},
            FILTER | {"criteria": [limit(pfd_dbw_m2=-16, band_mhz=[3400, 3600])]},
            47.456 + 20 * math.log10(3.5),
        ),
        (3900, {}, {"criteria": [limit(field_strength_dbuv_m=45.76)]}, 131.456 + 20 * math.log10(3.9)),
    ],
)
def test_required_loss(tmp_path, mhz, transmitter, settings, required_db):
    study = NEAR | settings | {"transmitter": CARRIER | transmitter | {"frequency_ghz": mhz / 1000}}
    (site,), _ = checked(study, tmp_path, SITE.format(mhz))
    assert site["required_loss_db"] == pytest.approx(required_db, abs=0.005)


def test_an_unknown_emission_is_never_shown_as_safe(tmp_path):
    study = NEAR | FILTER | {"transmitter": CARRIER}
    (site,), _ = checked(study, tmp_path, SITE.format(3500))
    assert (site["verdict"], site["tested"], site["margin_db"]) == ("untested", False, None)
    (site,), found = checked(study | {"criteria": [*NEAR["criteria"], BLOCKING]}, tmp_path, SITE.format(3500))
    assert (site["criterion"], site["tested"], found.summary["untested"]) == ("blocking", False, 1)


def test_resolution_750_is_radiated_by_one_element(tmp_path):
    study = SMOOTH | {"height_m": 6, "max_distance_km": 1, "frequency_ghz": 23.8}
    study |= {"protect": "ra769", "against": "resolution-750"}
    sites, _ = checked(study, tmp_path, "lat,lon,frequency_ghz,eirp_dbm\n50.002337,10,24.45,60\n50.002337,10,26,40")
    element_dbi = 5 + 4.83 - 12 * (10 / 65) ** 2
    assert [site["required_loss_db"] for site in sites] == pytest.approx([-29.99 + element_dbi + 195] * 2, abs=0.02)
    assert [site["verdict"] for site in sites] == ["fail", "fail"] and "unwanted" in sites[0]["note"]
    assert [(site["pass_power_cut_db"], site["max_eirp_dbm"]) for site in sites] == [(None, None)] * 2


def test_a_beam_and_its_unwanted_emissions_add(tmp_path):
    """Behind the panel the element is at its floor, and the beam is often weaker still."""
    array = {"antenna": "array", "height_m": 20, "power_dbm": 30, "bandwidth_mhz": 100, "frequency_ghz": 3.7501}
    study = NEAR | {"criteria": [limit(20, 400, level_dbw=-150)]}
    skirt = SPURIOUS | {"spurious_dbm": -10, "spurious_reference": "trp"}
    beam, unwanted, both = (
        checked(study | {"transmitter": each}, tmp_path, f"lat,lon,frequency_mhz\n50.002337,10,{mhz}")[0][0]
        for each, mhz in ((array, 3750.1), (array | skirt, 3000), (array | skirt, 3750.1))
    )
    watts = [10 ** (site["interference_dbw"] / 10) for site in (beam, unwanted, both)]
    assert watts[2] == pytest.approx(watts[0] + watts[1], rel=0.02) and watts[0] > 0.02 * watts[2]


def test_each_cure_passes(tmp_path):
    sector = {"antenna": "sector", "gain_dbi": 18, "height_m": 60, "power_dbm": 10, "bandwidth_mhz": 100}
    study, header = NEAR | {"transmitter": sector}, "lat,lon,conducted_power_dbm,height_m,azimuth_deg\n"
    (site,), _ = checked(study, tmp_path, header + "50.3,10,34,60,180")
    cures = (
        f"50.3,10,{34 - site['pass_power_cut_db']},60,180",
        f"50.3,10,34,{site['pass_height_m']},180",
        f"50.3,10,34,60,{site['pass_panel_azimuth_deg']}",
    )
    assert [row["verdict"] for row in [site, *checked(study, tmp_path, header + "\n".join(cures))[0]]] == ["fail"] + [
        "pass"
    ] * 3
