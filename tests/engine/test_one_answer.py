"""Whatever the method, antenna, stations and licences, every way of asking gives the same answer."""

from pathlib import Path

import numpy as np
import pandas
import pytest

import contours
from contours import Study
from contours.commands.notices import site_notice

C_BAND = {"protect": "fss-c-band", "frequency_ghz": 3.8, "pointing": {"azimuth_deg": 160, "elevation_deg": 35}}
SECTOR = {"antenna": "sector", "gain_dbi": 16, "azimuth_width_deg": 65, "height_m": 25, "eirp_dbm": 40}
METHODS = {
    "space research": {},
    "a cell of a set size": {"base_station": {"range_sigma_m": 60, "panel_offset_deg": 20}},
    "a geostationary dish": {"method": "eess-gso", "gso_longitude": -80},
    "a tracking dish": {"method": "eess-ngso", "orbit.days": 1},
    "an array, two criteria": C_BAND | {"against": "imt-3500", "transmitter.edge_mask": []},
    "a sector with a spurious level": C_BAND | {"against": "spurious-a", "transmitter": SECTOR | {"bandwidth_mhz": 20}},
}
FIGURES = ["verdict", "margin_db", "max_eirp_dbm"]


def random_sites(rng, count, frequency_ghz):
    sites = pandas.DataFrame(
        {
            "latitude": 36.31 + rng.uniform(-0.05, 0.05, count),
            "longitude": -84.2 + rng.uniform(-0.05, 0.05, count),
            "eirp_dbm": rng.uniform(20, 70, count).round(1),
            "height_m": rng.uniform(4, 40, count).round(1),
            "azimuth_deg": rng.uniform(0, 360, count).round(),
            "tilt_deg": rng.uniform(-12, -2, count).round(1),
            "frequency_ghz": frequency_ghz + rng.choice([0, 0.01, 0.05], count),
        }
    )
    sites = sites.mask((rng.random(sites.shape) < 0.25) & (np.arange(sites.shape[1]) > 2))
    return sites.assign(operator=rng.choice(["North", "South"], count))


class Case:
    def __init__(self, hills, folder, seed):
        rng, settings = np.random.default_rng(seed), list(METHODS.values())[seed % len(METHODS)]
        studies = [Study.create(**hills | {"azimuth_step_deg": 120, "station.name": "First"}, **settings)]
        if seed % 3 == seed // len(METHODS):
            studies.append(Study.create(studies[0], latitude=36.29, longitude=-84.23, **{"station.name": "Second"}))
        self.folder, self.study, alone = folder, Study.create(studies), contours.prepare(studies)
        frequency_ghz, self.licensed = alone.dishes[0].study.frequency_ghz, None
        if (seed + seed // len(METHODS)) % 2:  # they take a good part of the level
            there = random_sites(rng, 5, frequency_ghz)
            there["eirp_dbm"] = alone.margins(**there)["max_eirp_dbm"] - rng.uniform(6, 12, 5)
            self.licensed = self.saved(there[np.isfinite(there["eirp_dbm"])], "licensed.csv")
        self.station = contours.prepare(studies, licensed=self.licensed)
        self.sites = random_sites(rng, int(rng.choice([3, 8, 14])), frequency_ghz)
        self.sites.loc[0, ["latitude", "longitude", "eirp_dbm"]] = 36.311, -84.2, 100  # so that one fails
        self.file = self.saved(self.sites, "planned.csv")
        self.checked = contours.check(self.study, sites=self.file, licensed=self.licensed, progress=False)
        self.rows = self.checked.table()
        self.checked.write(folder / "checked")

    def saved(self, sites, name):
        sites.to_csv(self.folder / name, index=False)
        return self.folder / name

    def verdicts(self, **changes):
        sites = self.sites.assign(**changes)
        return set(self.station.margins(**sites[np.isfinite(sites[list(changes)]).all(axis=1)])["verdict"])


SEEDS = [seed if seed < 2 else pytest.param(seed, marks=pytest.mark.slow) for seed in range(2 * len(METHODS))]


@pytest.fixture(scope="module", params=SEEDS)
def case(request, hills, tmp_path_factory):
    return Case(hills, tmp_path_factory.mktemp("case"), request.param)


def assert_same(found, expected):
    assert list(found["verdict"]) == list(expected["verdict"])
    np.testing.assert_allclose(found["margin_db"], expected["margin_db"], rtol=0, atol=0.001)
    np.testing.assert_allclose(found["max_eirp_dbm"], expected["max_eirp_dbm"].astype(float), rtol=0, atol=1e-9)


def test_python_agrees_with_check_in_any_company(case):
    assert_same(case.station.margins(**case.sites), case.rows)
    for chosen in ([1], [2, 0]):
        assert_same(case.station.margins(**case.sites.loc[chosen]), case.rows.loc[chosen])


def test_explain_and_the_notice_agree_with_check(case):
    found = contours.explain(case.station, sites=case.file, row=3, progress=False).summary
    assert (found["verdict"], found["margin_db"]) == tuple(case.rows.loc[1, ["verdict", "margin_db"]])
    explanation, _, notice = site_notice(case.folder / "checked", "2")
    assert explanation.summary["margin_db"] == case.rows["margin_db"][0] < 0
    if (cut_db := case.rows["pass_power_cut_db"].astype(float)[0]) > 0:
        assert f"{cut_db:g} dB" in notice.content.decode()


def test_aggregate_has_the_sum_of_check_and_its_cuts_pass(case):
    summed = contours.aggregate(case.station, sites=case.file, progress=False)
    for key in ("interference_dbw", "margin_db", "verdict"):
        assert summed.summary[key] == case.checked.summary["sum"][key]
    if summed.summary["cuts"]:
        mended = contours.check(case.station, sites=summed.table("sites_least_cuts"), progress=False)
        assert mended.summary["sum"]["verdict"] == "pass" and mended.summary["fail"] == 0
    else:
        assert "No cuts can mend" in " ".join(summed.warnings)


def test_a_rerun_and_a_batch_give_the_same_file(case, contour):
    saved, first = case.folder / "checked" / "sites_study.toml", (case.folder / "checked" / "sites.csv").read_bytes()
    assert contour("check --out again --sites", case.file, saved).status == 0
    assert contour("batch --command check --out batch --sites", case.file, saved).status == 0
    for folder in ("again", "batch"):
        assert next(Path(folder).rglob("sites.csv")).read_bytes() == first


def test_a_site_passes_at_its_limit_or_allowance_and_fails_just_above(case):
    highest_dbm = case.rows["allowance_eirp_dbm" if case.licensed else "max_eirp_dbm"].astype(float)
    assert case.verdicts(eirp_dbm=highest_dbm) == {"pass"}
    assert case.verdicts(eirp_dbm=highest_dbm + 0.2) == {"fail"}


def test_a_site_passes_with_each_cure(case):
    rows = case.rows
    cut_dbm = case.sites["eirp_dbm"] - rows["pass_power_cut_db"].astype(float)
    assert case.verdicts(eirp_dbm=cut_dbm) <= {"pass"} and case.verdicts(eirp_dbm=cut_dbm + 0.2) <= {"fail"}
    assert case.verdicts(azimuth_deg=rows["pass_panel_azimuth_deg"].astype(float)) <= {"pass"}
    assert case.verdicts(height_m=rows["pass_height_m"].astype(float)) <= {"pass"}
    has_power_that_passes = (rows["verdict"] == "fail") & rows["max_eirp_dbm"].notna()
    assert (cut_dbm.notna() == has_power_that_passes).all() or case.licensed
