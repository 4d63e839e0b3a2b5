import json

import pytest

from terrain import towns
from terrain.errors import TerrainError
from terrain.towns import towns_within

PLACES = [
    ("Westby", "FJ", 900, -16.5, 179.5),
    ('Ēast "}, "7": {', "WS", 4000, -17.5, -179.5),
    ("Far", "ES", 70_000, -16.5, 0.0),
    ("North", "NO", 600, 78.2, 15.6),
]


def forget():
    towns._index.cache_clear()
    towns._band.cache_clear()


@pytest.fixture
def few_places(tmp_path, monkeypatch):
    keys = ("name", "countrycode", "population", "latitude", "longitude")
    file = tmp_path / "cities.json"
    file.write_text(json.dumps({str(n): dict(zip(keys, place, strict=True)) for n, place in enumerate(PLACES)}))
    monkeypatch.setattr(towns, "_data_file", lambda: file)
    monkeypatch.setattr(towns, "_PIECE_CHARACTERS", 50)
    monkeypatch.setenv("CONTOUR_CACHE", str(tmp_path / "cache"))
    forget()
    yield tmp_path / "cache"
    forget()


@pytest.mark.parametrize(("west", "east"), [(179, -179), (179, 181), (-181, -179)])
def test_across_the_antimeridian(few_places, west, east):
    found = towns_within(west=west, south=-18, east=east, north=-16)
    assert list(zip(*vars(found).values(), strict=True)) == [PLACES[1], PLACES[0]]


def test_the_whole_earth_and_nothing(few_places):
    assert len(towns_within(west=-180, south=-95, east=180, north=95)) == len(PLACES)
    assert len(towns_within(west=10, south=10, east=11, north=11)) == 0
    with pytest.raises(TerrainError, match="south"):
        towns_within(west=10, south=12, east=11, north=11)


def test_the_source_is_read_once_and_a_damaged_index_is_mended(few_places, monkeypatch):
    svalbard = {"west": 15, "south": 78, "east": 16, "north": 78.5}
    towns_within(**svalbard)
    next(few_places.glob("towns/*[0-9]-78.zlib")).write_bytes(b"cut short")
    forget()
    assert list(towns_within(**svalbard).name) == ["North"]
    forget()
    monkeypatch.setattr(towns, "_rows_in", None)
    assert len(towns_within(west=-180, south=-90, east=180, north=90)) == len(PLACES)


def test_a_cache_that_cannot_be_written(few_places):
    few_places.write_text("a file where the folder should be")
    assert list(towns_within(west=-1, south=-17, east=1, north=-16).name) == ["Far"]


def test_geonames_has_the_villages_round_robledo():
    found = towns_within(west=-4.4, south=40.3, east=-3.6, north=40.6)
    assert (found.name[0], found.country[0]) == ("Madrid", "ES")
    assert 500 < found.population[list(found.name).index("Fresnedillas")] < 3000


def test_a_city_is_not_counted_again_by_its_districts():
    """The whole Community of Madrid has about 7 million people, and the city, which this box holds, 3.3 million."""
    found = towns_within(west=-3.9, south=40.3, east=-3.5, north=40.56)
    whole = found[~found.are_districts()]
    assert 3.3e6 < whole.population.sum() < 7e6 < found.population.sum()
    assert {"Madrid", "Getafe", "Leganés", "Alcobendas"} <= set(whole.name) and "Carabanchel" not in whole.name
