"""Each reader, on a sound file with a few slips in it, gives finite numbers or a message."""

import json
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from contours.core.errors import InputError
from contours.inputs import attenuations, curves
from contours.inputs.masks import read_mask
from contours.inputs.measurements import read_measurements
from contours.inputs.profiles import read_profile_file
from contours.inputs.sites import read_sites
from contours.inputs.tles import read_tles
from contours.study.files import parse_assignments, read_study
from contours.study.model import Study
from tests.contours.inputs import foreign
from tests.contours.inputs.test_registers import KML
from tests.fuzzing import may_refuse
from tests.stations.test_orbits import VANGUARD

pytestmark = pytest.mark.slow


def profile_values(path):
    return np.hstack(list(read_profile_file(path).between_ends(None).ground.values()))


POINT = {"type": "Feature", "properties": {"eirp_dbm": 50}, "geometry": {"type": "Point", "coordinates": [-4.2, 40.4]}}
STUDY = """format = 1
method = "srs"
[station]
latitude = "40 25 N"
longitude = -4.2
[terrain]
dem = ["a", {path = "b"}]
land_cover = "c"
cover_heights_m = {10 = 2}
"""


def usable_sites(path):
    return [(site.latitude, site.longitude, site.eirp_dbm or 0) for site in read_sites(path).sites if not site.error]


def horizon(path, station=None):
    return list(curves.read_horizon(path, station))


READERS = {
    "horizon.csv": (horizon, "az,horizon\n" + "".join(f"{a},1.5\n" for a in range(0, 360, 40))),
    "dish.csv": (lambda path: curves.read_dish_pattern(path).gain_dbi(5), "angle,gain\n0,60\n1,29.5\n180,-10\n"),
    "panel.csv": (
        lambda path: curves.read_base_station_pattern(path).gain_dbi,
        "az,el,gain\n0,0,20\n0,9,10\n270,9,1\n270,0,2\n90,0,4\n90,9,3\n",
    ),
    "gains.csv": (lambda path: curves.read_gain_distribution(path).exceeded_dbi(9), "percent,gain\n1%,20\n51,0.5\n"),
    "mask.csv": (partial(read_mask, bandwidth_khz=4, is_eirp=False), "offset_khz,level (dBW/4 kHz)\n0,-25\n600,-40\n"),
    "filter.csv": (attenuations.read_filter, "frequency_ghz;attenuation_db\n1,38;48\n1,45;0,5\n"),
    "losses.csv": (lambda path: read_measurements(path)[:3], "lat,lon,loss_db\n40.4,4°15'W,150\n40.5,-4.3,160.5\n"),
    "profile.csv": (profile_values, "d,h,zone\n0,5,A1\n1.5,0,B\n"),
    "orbit.tle": (lambda path: len(read_tles(path).line_pairs), "\n".join(VANGUARD)),
    "sites.csv": (usable_sites, "lat,lon,EIRP (W/100 MHz),bw (MHz)\n40.4,-4.2,500,200\n"),
    "sites.geojson": (usable_sites, json.dumps({"type": "FeatureCollection", "features": [POINT]})),
    "register.csv": (
        usable_sites,
        "lat,lon,E/W,ERP,ERP unit,emission,freq\n402552N,0041453,W,5,dBW/MHz,50M0G7W,25-26\n",
    ),
    "sites.kml": (usable_sites, KML),
    "pvgis.csv": (horizon, foreign.PVGIS),
    "sched.dat": (partial(horizon, station="Ours"), foreign.SCHED),
    "mask.aem": (horizon, foreign.STK),
    "panel.msi": (lambda path: curves.read_base_station_pattern(path).gain_dbi, foreign.MSI),
    "dish.adf": (lambda path: curves.read_dish_pattern(path).gain_dbi(5), foreign.NSMA),
    "sg3.csv": (profile_values, foreign.SG3),
    "p2001.csv": (profile_values, foreign.P2001),
    "omm.json": (lambda path: read_tles(path).positions_km(0), json.dumps([foreign.OMM])),
    "omm.csv": (lambda path: read_tles(path).positions_km(0), foreign.OMM_CSV),
    "omm.xml": (lambda path: read_tles(path).positions_km(0), foreign.OMM_XML),
    "study.toml": (lambda path: read_study(Study, path).station.latitude or 0, STUDY),
}
PATCHES = ["", *"\n\t ,;.-0\"'([]{}=%²٣\0", "nan", "1e308", "e-320", "null", "true", "9" * 400, "9" * 5000]
SLIPS = st.lists(st.tuples(st.integers(0, 400), st.integers(0, 4), st.sampled_from(PATCHES)), min_size=1, max_size=3)


@pytest.mark.parametrize("name", READERS)
def test_a_file_with_slips(tmp_path, name):
    path, (read, sound) = tmp_path / name, READERS[name]
    path.write_text(sound, encoding="utf-8")
    assert np.size(read(path))

    @settings(max_examples=150)
    @given(SLIPS)
    def with_slips(slips):
        text = sound
        for place, length, patch in slips:
            start = place % len(sound)
            text = text[:start] + patch + text[start + length :]
        path.write_text(text, encoding="utf-8")
        with suppress(InputError):
            assert np.isfinite(np.array(read(path), float)).all()

    with_slips()


@given(st.lists(st.sampled_from(PATCHES), max_size=4))
@example(["true"])
def test_any_setting_gives_a_value_or_a_message(pieces):
    with may_refuse(InputError, unless=pieces == ["true"]):
        assert list(parse_assignments(["key=" + "".join(pieces)])) == ["key"]
