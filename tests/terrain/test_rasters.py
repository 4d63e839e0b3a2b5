import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
from hypothesis import example, given
from hypothesis import strategies as st

from terrain import raster_io
from terrain.errors import TerrainError
from terrain.options import Layer, TerrainOptions
from terrain.rasters import NearestValues
from terrain.sample import write_sample
from tests.fuzzing import may_refuse
from tests.terrain.made_up import plane, terrain_at, tile, write_raster, write_tiles

AZIMUTHS = np.arange(0, 360, 15)
SLOPE = plane(40.5, -4.5)


def sloping(path, *, west=-4.6, north=40.6, size=200, pixel=0.001, slope=SLOPE, encode=np.float32, **settings):
    centres = (np.arange(size) + 0.5) * pixel
    x, y = np.meshgrid(west + centres, north - centres)
    crs = settings.get("crs") or "EPSG:4326"
    longitudes, latitudes = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    return write_raster(path, encode(slope(latitudes, longitudes)), west=west, north=north, pixel=pixel, **settings)


def flat(path, height, *, west=-4.51, north=40.51, size=20, dtype="float32", **settings):
    return write_raster(path, np.full((size, size), height, dtype), west=west, north=north, pixel=0.001, **settings)


def error_m(dem, latitude=40.5, longitude=-4.5, length_km=5):
    profiles = terrain_at(latitude, longitude, dem).profiles(AZIMUTHS, length_km)
    return np.abs(profiles.height_m - plane(latitude, longitude)(profiles.latitude, profiles.longitude)).max()


@pytest.mark.parametrize("registration", ["Area", "Point"])
def test_a_geotiff_gives_the_same_profile_as_a_tile(tmp_path, registration):
    tiles = write_tiles(tmp_path / "hgt", "N40W005", SLOPE)
    raster = sloping(tmp_path / "año 1.tif", size=1100, pixel=0.0002, tags={"AREA_OR_POINT": registration})
    from_tile, from_raster = (terrain_at(40.5, -4.5, dem).profiles(AZIMUTHS, 8).height_m for dem in (tiles, raster))
    assert np.abs(from_tile - from_raster).max() < 1e-3


@pytest.mark.parametrize(
    ("driver", "name"), [("COG", "a.tif"), ("AAIGrid", "a.asc"), ("VRT", "a.vrt"), ("HFA", "a.img")]
)
def test_formats(tmp_path, driver, name):
    (tmp_path / "dem").mkdir()
    rasterio.shutil.copy(sloping(tmp_path / "source.tif"), tmp_path / "dem" / name, driver=driver)
    assert error_m(tmp_path / "dem") < 1e-3


@pytest.mark.parametrize(
    ("crs", "latitude", "longitude"),
    [(25830, 40.5, -4.5), (3035, 40.5, -4.5), (27700, 51.5, -0.3), (32760, -16.8, 179.99), (3413, 78.2, 15.4)],
)
def test_projections(tmp_path, crs, latitude, longitude):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(longitude, latitude)
    grid = {"west": x - 6000, "north": y + 6000, "size": 120, "pixel": 100, "crs": f"EPSG:{crs}"}
    assert error_m(sloping(tmp_path / "a.tif", slope=plane(latitude, longitude), **grid), latitude, longitude) < 0.01


@pytest.mark.parametrize(("west", "longitude"), [(179.9, 179.99), (-180.1, 179.99), (355.4, -4.5)])
def test_longitudes_past_180(tmp_path, west, longitude):
    path = sloping(tmp_path / "a.tif", west=west, slope=plane(40.5, longitude))
    assert error_m(path, longitude=longitude) < 1e-3


def test_rows_from_south_to_north(tmp_path):
    transform = rasterio.Affine(0.001, 0, -4.6, 0, 0.001, 40.4)
    assert error_m(sloping(tmp_path / "a.tif", encode=lambda h: np.float32(h[::-1]), transform=transform)) < 1e-3


def test_scale_offset_and_feet(tmp_path):
    def packed(heights_m):
        return np.round((heights_m - 4000) / 0.1).astype("int16")

    def feet(heights_m):
        return np.float32(heights_m / 0.3048)

    assert error_m(sloping(tmp_path / "a.tif", encode=packed, attributes={"scales": 0.1, "offsets": 4000})) < 0.051
    assert error_m(sloping(tmp_path / "b.tif", encode=feet, attributes={"units": "ft"})) < 1e-3
    assert error_m(Layer(path=sloping(tmp_path / "c.tif", encode=feet), unit="ft")) < 1e-3
    with pytest.raises(TerrainError, match="in 'cubit'"):
        error_m(sloping(tmp_path / "d.tif", attributes={"units": "cubit"}))


def test_a_map_in_feet_must_say_what_its_heights_are_in(tmp_path):
    grid = {"values": np.full((50, 50), 3937, "int16"), "west": 3.14e6, "north": 1.7e6, "pixel": 100}
    longitude, latitude = pyproj.Transformer.from_crs(2232, 4326, always_xy=True).transform(3.142e6, 1.698e6)
    with pytest.raises(TerrainError, match="mapped in feet"):
        terrain_at(latitude, longitude, write_raster(tmp_path / "a.tif", crs="EPSG:2232", **grid))
    with_vertical = write_raster(tmp_path / "b.tif", crs="EPSG:2232+6360", **grid)
    assert terrain_at(latitude, longitude, with_vertical).ground_height_m == pytest.approx(1200, abs=1e-3)


def test_no_crs(tmp_path):
    path = sloping(tmp_path / "a.tif", crs=None)
    with pytest.raises(TerrainError, match=r'no coordinate system.*crs = "EPSG:4326"'):
        error_m(path)
    with pytest.raises(TerrainError, match="'EPSG:0'"):
        error_m(Layer(path=path, crs="EPSG:0"))
    assert error_m(Layer(path=path, crs="EPSG:4326")) < 1e-3
    in_metres = flat(tmp_path / "b.tif", 5, west=400_000, north=4_400_000, crs=None)
    with pytest.raises(TerrainError, match="off the Earth"):
        error_m(Layer(path=in_metres, crs="EPSG:4326"))


def test_pieces_with_no_shared_edge_have_no_seam(tmp_path):
    corners = [(west, north) for west in (-4.6, -4.5) for north in (40.6, 40.5)]
    pieces = [sloping(tmp_path / f"{west}{north}.tif", west=west, north=north, size=100) for west, north in corners]
    assert max(error_m(tmp_path), error_m(pieces)) < 1e-3


def test_outside_a_raster_and_in_its_collar_is_missing(tmp_path):
    values = np.zeros((40, 40), "int16")
    values[10:30, 10:30] = 700
    collared = write_raster(tmp_path / "a.tif", values, west=-4.52, north=40.52, pixel=0.001, nodata=0)
    for path in (collared, flat(tmp_path / "b.tif", 700)):
        profiles = terrain_at(40.5, -4.5, path).profiles(AZIMUTHS, 3)
        off_centre_deg = np.maximum(np.abs(profiles.latitude - 40.5), np.abs(profiles.longitude + 4.5))
        assert np.isnan(profiles.height_m[off_centre_deg > 0.01]).all()
        assert profiles.height_m[off_centre_deg < 0.0095] == pytest.approx(700)


def test_a_gap_in_a_mosaic_is_not_sea_level(tmp_path):
    flat(tmp_path / "piece.tif", 700)
    (tmp_path / "all.vrt").write_text(
        """<VRTDataset rasterXSize="40" rasterYSize="20"><SRS>EPSG:4326</SRS>
        <GeoTransform>-4.51, 0.001, 0, 40.51, 0, -0.001</GeoTransform>
        <VRTRasterBand dataType="Float32" band="1"><SimpleSource>
        <SourceFilename relativeToVRT="1">piece.tif</SourceFilename><SourceBand>1</SourceBand>
        <SrcRect xOff="0" yOff="0" xSize="20" ySize="20"/><DstRect xOff="0" yOff="0" xSize="20" ySize="20"/>
        </SimpleSource></VRTRasterBand></VRTDataset>""",
        encoding="utf-8",
    )
    heights_m = terrain_at(40.5, -4.5, tmp_path / "all.vrt").heights_m(latitudes=40.5, longitudes=[-4.5, -4.48])
    assert heights_m == pytest.approx([700, np.nan], nan_ok=True)


def test_the_checksums_of_a_mosaic_cover_its_members(tmp_path):
    def checksums(height_m):
        flat(tmp_path / "piece.tif", height_m)
        terrain = terrain_at(40.5, -4.5, tmp_path / "outer.vrt")
        assert terrain.ground_height_m == height_m
        return {file.name: file.sha256 for file in terrain.provenance().files}

    rasterio.shutil.copy(flat(tmp_path / "piece.tif", 1), tmp_path / "inner.vrt", driver="VRT")
    inner = (tmp_path / "inner.vrt").read_text(encoding="utf-8")
    (tmp_path / "outer.vrt").write_text(inner.replace("piece.tif", "inner.vrt"), encoding="utf-8")
    before, after = checksums(700), checksums(710)
    assert set(before) == {"outer.vrt", "inner.vrt", "piece.tif"}
    assert [name for name in before if before[name] != after[name]] == ["piece.tif"]


def ascii_height_m(folder, middle, newline="\n"):
    header = "ncols 3\nnrows 3\nxllcorner -4.5015\nyllcorner 40.4985\ncellsize 0.001\nNODATA_value -9999\n"
    text = f"{header}700 700 700\n700 {middle} 700\n700 700 700"
    (folder / "grid.asc").write_text(text, encoding="utf-8", newline=newline)
    return terrain_at(40.5, -4.5, Layer(path=folder / "grid.asc", crs="EPSG:4326")).ground_height_m


@pytest.mark.parametrize(
    "middle", ["NA", "nan", "*", "-", ".", "n/a", "7OO", "1,700.5", "700m", "700 700", "", "#VALUE!"]
)
def test_a_word_in_an_ascii_grid_is_not_sea_level(tmp_path, middle):
    with pytest.raises(TerrainError, match=r"not a number|header promises"):
        ascii_height_m(tmp_path, middle)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("middle", ["700", "700,0", "+7.0e2", "-9999"])
def test_the_numbers_and_gaps_of_an_ascii_grid(tmp_path, middle, newline):
    assert ascii_height_m(tmp_path, middle, newline) == pytest.approx(700)


def test_nan_is_a_gap_in_an_ascii_grid_of_fractions(tmp_path):
    values = np.full((3, 3), 700.5, "float32")
    values[1, 1] = np.nan
    grid = write_raster(tmp_path / "grid.asc", values, west=-4.5015, north=40.5015, pixel=0.001, driver="AAIGrid")
    assert terrain_at(40.5, -4.5, grid).ground_height_m == pytest.approx(700.5)


@given(st.text("07.,-+eEna \n", max_size=6))
@example("707.7")
def test_any_value_in_an_ascii_grid_is_read_as_written_or_refused(tmp_path_factory, middle):
    with may_refuse(TerrainError, unless=middle == "707.7"):
        height_m = ascii_height_m(tmp_path_factory.mktemp("grid"), middle)
        written_m = float(middle.replace(",", "."))
        assert height_m == pytest.approx(written_m, abs=0.01) or (height_m == 700 and not abs(written_m - 700) < 300)


def test_layers_stack(tmp_path):
    tiles = write_tiles(tmp_path / "hgt", "N40W005", 600)
    survey = np.full((20, 20), 700, "float32")
    survey[2:5, 8:12] = np.nan
    fine = write_raster(tmp_path / "fine.tif", survey, west=-4.51, north=40.51, pixel=0.001)
    roofs = Layer(path=flat(tmp_path / "roofs.tif", 30, west=-4.502, north=40.502, size=4), mode="add")
    points = {"latitudes": [40.5, 40.495, 40.5065, 40.6], "longitudes": -4.5}
    assert terrain_at(40.5, -4.5, [fine, tiles]).heights_m(**points) == pytest.approx([700, 700, 600, 600])
    assert terrain_at(40.5, -4.5, [tiles, fine]).heights_m(**points) == pytest.approx([600] * 4)
    assert terrain_at(40.5, -4.5, fine).heights_m(**points)[2] == pytest.approx(700)
    for dem in ([roofs, fine, tiles], [fine, tiles, roofs]):
        terrain = terrain_at(40.5, -4.5, dem)
        assert terrain.heights_m(**points) == pytest.approx([730, 700, 600, 600])
        assert "30.0 m under the station" in terrain.warnings()[-1]


def test_other_rasters_in_a_terrain_folder_are_not_taken_for_heights(tmp_path):
    flat(tmp_path / "tile_dem.tif", 700)
    flat(tmp_path / "a_HEM.tif", 1.5)
    assert terrain_at(40.5, -4.5, tmp_path).ground_height_m == pytest.approx(700)
    flat(tmp_path / "cover.tif", 10, dtype="uint8")
    with pytest.raises(TerrainError, match=r"cover\.tif has 8-bit values"):
        terrain_at(40.5, -4.5, tmp_path)


def test_a_huge_raster_is_read_in_windows(tmp_path, monkeypatch):
    monkeypatch.setattr(raster_io, "_MAX_BLOCK_BYTES", 2**21)
    profile = {"width": 200_000, "height": 200_000, "count": 1, "dtype": "float32", "crs": "EPSG:4326", "nodata": 0}
    layout = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True, "compress": "deflate"}
    transform = rasterio.Affine(1e-5, 0, -5.5, 0, -1e-5, 41.5)
    with rasterio.open(tmp_path / "160 GB.tif", "w", transform=transform, **profile, **layout) as dataset:
        dataset.write(np.full((1400, 1400), 700, "float32"), 1, window=((99_300, 100_700), (99_300, 100_700)))
    assert terrain_at(40.5, -4.5, tmp_path).profiles(AZIMUTHS, 0.5).height_m == pytest.approx(700)


def test_a_coarse_raster_and_a_cut_file(tmp_path):
    path = sloping(tmp_path / "a.tif", west=-5, north=41, pixel=0.01)
    terrain = terrain_at(40.5, -4.5, path)
    terrain.profiles(0, 1)
    assert "too coarse" in terrain.warnings()[0]
    (tmp_path / "cut.tif").write_bytes(path.read_bytes()[:20_000])
    with pytest.raises(TerrainError, match=r"cut\.tif cannot be read"):
        error_m(tmp_path / "cut.tif")


def test_the_sample_puts_cross_mountain_in_its_place(tmp_path):
    write_sample(tmp_path / "sample.tif")
    assert terrain_at(36.1983, -84.2306, tmp_path).ground_height_m == pytest.approx(1077, abs=5)


def test_nearest_values_are_never_blended(tmp_path):
    write_raster(tmp_path / "a.tif", np.array([[10, 50], [80, 0]], "uint8"), west=0, north=2, pixel=1, nodata=0)
    values = NearestValues(tmp_path).sample(latitudes=[[1.01], [0.99]], longitudes=[0.99, 1.01, 2.01])
    assert np.array_equal(values, [[10, 50, np.nan], [80, np.nan, np.nan]], equal_nan=True)


def cover_along(tmp_path, classes, **options):
    """Cover in each of a row of pixels running east from the site, and past their end."""
    tile("N40W005", 700).tofile(tmp_path / "N40W005.hgt")
    path = write_raster(tmp_path / "cover.tif", np.array([classes], "int16"), west=-4.505, north=40.505, pixel=0.01)
    terrain = terrain_at(40.5, -4.5, tmp_path / "N40W005.hgt", land_cover=path, **options)
    return terrain.profiles(90, 0.848 * len(classes), step_m=848).cover_m[0].tolist(), terrain


@pytest.mark.parametrize(
    ("classes", "options", "expected_m"),
    [
        ([10, 30, 50, 80, 95], {"land_cover_scheme": "worldcover"}, [15, 0, 10, 0, 15]),
        ([111, 112, 122, 211, 312, 324], {"land_cover_scheme": "corine"}, [15, 10, 0, 0, 15, 0]),
        ([1, 2, 4, 12, 24, 44], {"land_cover_scheme": "corine", "cover_heights_m": {312: 25}}, [15, 10, 0, 0, 25, 0]),
        ([1, 2, 3], {"cover_heights_m": {1: 4.5, 3: 20}}, [4.5, 0, 20]),
    ],
)
def test_ground_cover(tmp_path, classes, options, expected_m):
    cover_m, terrain = cover_along(tmp_path, classes, **options)
    assert cover_m == [*expected_m, 0]
    assert "counted twice" in terrain.warnings()[0]
    assert "no land cover for some" in terrain.warnings()[1]
    assert [file.origin for file in terrain.provenance().files] == ["dem", "land_cover"]


def test_ground_cover_needs_the_right_table(tmp_path):
    with pytest.raises(TerrainError, match="311, which is not a worldcover class"):
        cover_along(tmp_path, [10, 311, 10], land_cover_scheme="worldcover")
    with pytest.raises(ValueError, match="needs land_cover_scheme"):
        TerrainOptions(land_cover="cover.tif")


@pytest.mark.parametrize(
    ("survey_m", "message"),
    [(612, None), (651, "lies 51 m above tiles"), (183, "lies 417 m below tiles"), (0, 'give it mode = "add"')],
)
def test_layers_that_disagree_are_reported(tmp_path, survey_m, message):
    survey = write_raster(
        tmp_path / "survey.tif", np.full((100, 100), survey_m, "float32"), west=-4.55, north=40.55, pixel=0.001
    )
    terrain = terrain_at(40.5, -4.5, [survey, write_tiles(tmp_path / "tiles", "N40W005", 600)])
    terrain.profiles(0, 10)
    found = [warning for warning in terrain.warnings() if warning.startswith("Near the station, survey.tif")]
    assert [message in warning for warning in found] == ([True] if message else [])


@pytest.mark.parametrize(
    ("width", "height", "block", "message"),
    [(10_000_001, 16, 1024, "10,000,000 pixels across"), (10_016, 10_016, 10_016, "tiled GeoTIFF")],
)
def test_limits_on_a_raster(tmp_path, width, height, block, message):
    layout = {"tiled": True, "blockxsize": block, "blockysize": block, "sparse_ok": True, "compress": "deflate"}
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(1e-6, 0, -4.5, 0, -1e-6, 40.5)}
    rasterio.open(tmp_path / "vast.tif", "w", "GTiff", width, height, 1, dtype="int16", **layout, **place).close()
    with pytest.raises(TerrainError, match=message):
        terrain_at(40.5, -4.5, tmp_path / "vast.tif")
