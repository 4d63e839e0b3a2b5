"""A study's dish pattern."""

from contours.core.errors import InputError
from contours.inputs.curves import read_dish_pattern
from contours.study.sections import AntennaSettings
from stations.dish import DishPattern, dish_pattern


def station_pattern(antenna: AntennaSettings, frequency_ghz: float, diameter_m: float | None) -> DishPattern:
    if antenna.pattern_file and antenna.pattern:
        raise InputError("antenna.pattern and antenna.pattern_file each give the station's pattern. Keep one.")
    if antenna.pattern_file:
        return read_dish_pattern(antenna.pattern_file)
    if antenna.pattern is None:
        raise InputError("The station has no pattern. Give antenna.pattern or antenna.pattern_file.")
    shape = antenna.model_dump(exclude={"pattern", "pattern_file", "gain_dbi"})
    return dish_pattern(antenna.pattern, frequency_ghz=frequency_ghz, diameter_m=diameter_m, **shape)
