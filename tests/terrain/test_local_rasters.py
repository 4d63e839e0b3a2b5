"""A raster's heights come from files on this machine, each with a checksum."""

import numpy as np
import pytest

from terrain.errors import TerrainError
from tests.terrain.made_up import srtmgl1_file, terrain_at, write_raster


def vrt(path, source):
    path.write_text(
        '<VRTDataset rasterXSize="100" rasterYSize="100"><SRS>EPSG:4326</SRS>'
        '<GeoTransform>-5, 0.01, 0, 41, 0, -0.01</GeoTransform><VRTRasterBand dataType="Float32" band="1">'
        f'<SimpleSource><SourceFilename relativeToVRT="1">{source}</SourceFilename></SimpleSource>'
        "</VRTRasterBand></VRTDataset>"
    )
    return path


@pytest.mark.parametrize("prefix", ["", "/vsicurl/", "/vsigzip//vsicurl/"])
def test_an_address_is_refused_whatever_the_name_or_depth(server, tmp_path, prefix):
    server.files |= srtmgl1_file("N40W005", 700)
    inner = vrt(tmp_path / "inner.tif", f"{prefix}{server.url}/N40W005.tif")
    for path in (inner, vrt(tmp_path / "outer.vrt", "inner.tif")):
        with pytest.raises(TerrainError, match="not a raster file on this machine"):
            terrain_at(40.5, -4.5, path, offline=True).profiles(0, 1)
    assert server.gets == []


def test_a_map_service_is_refused(server, tmp_path):
    (tmp_path / "a.tif").write_text(
        f'<GDAL_WMS><Service name="TiledWMS"><ServerUrl>{server.url}/</ServerUrl></Service></GDAL_WMS>'
    )
    for path in (tmp_path / "a.tif", vrt(tmp_path / "b.vrt", "a.tif")):
        with pytest.raises(TerrainError, match="raster"):
            terrain_at(40.5, -4.5, path, offline=True)
    assert server.gets == []


def test_every_file_behind_a_disguised_vrt_has_a_checksum(tmp_path):
    write_raster(tmp_path / "c.tif", np.full((100, 100), 700.0), west=-5, north=41, pixel=0.01)
    vrt(tmp_path / "b.tif", "c.tif")
    terrain = terrain_at(40.5, -4.5, vrt(tmp_path / "a.tif", "b.tif"))
    assert terrain.ground_height_m == 700
    assert [file.name for file in terrain.provenance().files] == ["a.tif", "b.tif", "c.tif"]
