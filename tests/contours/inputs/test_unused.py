"""Whatever a file holds is used, or the user is told that it was not."""

from functools import partial
from pathlib import Path

import pytest

from contours.inputs import attenuations, curves
from contours.inputs.masks import read_mask
from contours.inputs.measurements import read_measurements
from contours.inputs.profiles import read_profile_file
from tests.contours.inputs import foreign

EXAMPLES = Path(__file__).parents[3] / "examples"
TABLES = [
    (curves.read_horizon, "az,horizon\n0,1\n120,1\n240,1"),
    (curves.read_dish_pattern, "angle,gain\n0,60\n180,-10"),
    (curves.read_base_station_pattern, "az,el,gain\n-90,0,2\n0,0,9\n90,0,2"),
    (curves.read_gain_distribution, "percent,gain\n1,20\n51,0"),
    (partial(read_mask, bandwidth_khz=4, is_eirp=False), "offset_khz,level\n0,-25\n600,-40"),
    (attenuations.read_relative_mask, "offset_mhz,attenuation_db\n1,25\n6,40"),
    (attenuations.read_filter, "frequency_mhz,attenuation_db\n1,25\n6,40"),
    (read_measurements, "lat,lon,loss_db\n40.4,-4.2,150"),
    (read_profile_file, "distance_km,height_m\n0,5\n1,6"),
]
SECOND_FREQUENCY = "PATFRE:,6400\n" + foreign.NSMA[foreign.NSMA.index("PATCUT") :]


def warnings_of(read, text, folder):
    (folder / "file.txt").write_text(text, encoding="utf-8")
    return read(folder / "file.txt").warnings


@pytest.mark.parametrize(("read", "text"), TABLES)
def test_a_column_that_is_not_read_is_named(tmp_path, read, text):
    header, *rows = text.splitlines()
    assert warnings_of(read, text, tmp_path) == ()
    wider = "\n".join([f"{header},Correction,Empty", *(f"{row},3," for row in rows)])
    (warning,) = warnings_of(read, wider, tmp_path)
    assert warning.startswith("Column 'Correction' of file.txt was not used.")


@pytest.mark.parametrize(
    ("read", "plain", "fuller", "told"),
    [
        (curves.read_base_station_pattern, foreign.MSI.replace("270 10", "270 12"), foreign.MSI, "2.0 dB, at 90°"),
        (
            curves.read_dish_pattern,
            "PATFRE:,5900\n" + foreign.NSMA,
            "NOFREQ:,2\nPATFRE:,5900\n" + foreign.NSMA.replace("ENDFIL:,EOF\n", SECOND_FREQUENCY),
            "5900, 6400 MHz",
        ),
        (read_profile_file, foreign.P2001, "TxCoordE,-4.2,\n" + foreign.P2001, "positions"),
        (
            read_profile_file,
            "Tx LAT:,\n" + foreign.SG3.removesuffix("26000,6,,20,2\n"),
            "Tx LAT:,40\nAverage annual values dN (N-units/km):,40\n" + foreign.SG3,
            "positions of its ends, a climate, frequencies",
        ),
    ],
)
def test_what_a_foreign_format_loses_is_told(tmp_path, read, plain, fuller, told):
    assert warnings_of(read, plain, tmp_path) == ()
    (warning,) = warnings_of(read, fuller, tmp_path)
    assert told in warning


HORIZON, PANEL, GAINS, MASK, SKIRT = (TABLES[at][1] for at in (0, 2, 3, 4, 5))
SRS, MSS = (
    "build --station Robledo --azimuth-step 120 --max-distance 1 --set",
    "build --station Yebes --step 1 --set mss.trials=200 --set",
)
GENERAL = "build --station Robledo --azimuth-step 120 --max-distance 1 --protect fss-c-band --against imt-3500 --set"


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (f"{SRS} station.horizon_file=file.csv", HORIZON),
        (f"{SRS} base_station.pattern_file=file.csv", PANEL),
        (f"{SRS} base_station.gain_distribution_file=file.csv", GAINS),
        (f"{MSS} mss.mask_file=file.csv", MASK + "\n9000,-60"),
        (f"{GENERAL} transmitter.mask_file=file.csv", SKIRT + "\n90,50"),
        (f"{GENERAL} transmitter.pattern_file=file.csv", PANEL),
        (f"pfd {EXAMPLES}/pfd-gso.toml --set unwanted.filter_file=file.csv", "frequency_mhz,loss\n1,2\n90000,2"),
    ],
)
def test_the_warning_reaches_the_user(contour, tmp_path, words, text):
    header, *rows = text.splitlines()
    (tmp_path / "file.csv").write_text("\n".join([f"{header},Correction", *(f"{row},3" for row in rows)]))
    assert "Column 'Correction' of file.csv was not used" in contour(words).err
