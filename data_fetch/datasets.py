"""The terrain datasets that can be downloaded: addresses, file names and credits."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import urlsplit

from data_fetch.cells import Cell
from data_fetch.tile_files import check_geotiff, unpack_hgt


@dataclass(frozen=True)
class Dataset:
    name: str
    base_url: str
    remote_path: str  # {lat} stands for N40, {lon} for W005
    suffix: str
    typical_tile_mb: int
    credit: str
    latitudes: tuple[int, int] = (-90, 90)
    apart: str = ""  # marks the cache folder of a mirror whose tiles must not serve other studies

    def kept_apart(self, mirror_url: str) -> "Dataset":
        return replace(self, apart=hashlib.sha256(public_url(mirror_url).rstrip("/").encode()).hexdigest()[:24])

    def limit_passed(self, cell: Cell) -> str | None:
        """Why the cell lies outside the dataset, if it does."""
        south, north = self.latitudes
        if south <= cell.south < north:
            return None
        limit = f"{north}° N" if cell.south >= north else f"{-south}° S"
        return f"SRTM ends at {limit}, so {self.name} has no such tile; copernicus and skadi go further"

    def url(self, cell: Cell, mirror_url: str | None) -> str:
        path = self.remote_path.format(lat=cell.latitude_label, lon=cell.longitude_label)
        return f"{(mirror_url or self.base_url).rstrip('/')}/{path}"

    def check(self, path: Path, cell: Cell) -> None:
        """Raise FetchError unless the file is a whole tile."""
        if self.suffix == ".tif":
            check_geotiff(path, cell)
        else:
            unpack_hgt(path, zipped=False)


SKADI = Dataset(
    name="skadi",
    base_url="https://s3.amazonaws.com/elevation-tiles-prod/skadi",
    remote_path="{lat}/{lat}{lon}.hgt.gz",
    suffix=".hgt.gz",
    typical_tile_mb=8,
    # The words that github.com/tilezen/joerd/blob/master/docs/attribution.md requires.
    credit="Mapzen Terrain Tiles. "
    "ArcticDEM terrain data DEM(s) were created from DigitalGlobe, Inc., imagery and funded under National Science "
    "Foundation awards 1043681, 1559691, and 1542736; "
    "Australia terrain data © Commonwealth of Australia (Geoscience Australia) 2017; "
    "Austria terrain data © offene Daten Österreichs – Digitales Geländemodell (DGM) Österreich; "
    "Canada terrain data contains information licensed under the Open Government Licence – Canada; "
    "Europe terrain data produced using Copernicus data and information funded by the European Union - EU-DEM layers; "
    "Global ETOPO1 terrain data U.S. National Oceanic and Atmospheric Administration; "
    "Mexico terrain data source: INEGI, Continental relief, 2016; "
    "New Zealand terrain data Copyright 2011 Crown copyright (c) Land Information New Zealand and the New Zealand "
    "Government (All rights reserved); "
    "Norway terrain data © Kartverket; "
    "United Kingdom terrain data © Environment Agency copyright and/or database right 2015. All rights reserved; "
    "United States 3DEP (formerly NED) and global GMTED2010 and SRTM terrain data courtesy of the U.S. Geological "
    "Survey. https://github.com/tilezen/joerd/blob/master/docs/attribution.md",
)
SRTMGL1 = Dataset(
    name="srtmgl1",
    base_url="https://opentopography.s3.sdsc.edu/raster/SRTM_GL1/SRTM_GL1_srtm",
    remote_path="{lat}{lon}.tif",
    suffix=".tif",
    typical_tile_mb=12,
    credit="NASA SRTMGL1 v3 (public domain), distributed by OpenTopography",
    latitudes=(-56, 60),
)
_COPERNICUS_TILE = "Copernicus_DSM_COG_10_{lat}_00_{lon}_00_DEM"
COPERNICUS = Dataset(
    name="copernicus",
    base_url="https://copernicus-dem-30m.s3.amazonaws.com",
    remote_path=f"{_COPERNICUS_TILE}/{_COPERNICUS_TILE}.tif",
    suffix=".tif",
    typical_tile_mb=40,
    credit="Produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 "
    "provided under COPERNICUS by the European Union and ESA; all rights reserved. The organisations in charge of the "
    "Copernicus programme by law or by delegation do not incur any liability for any use of the Copernicus WorldDEM-30",
)
# The skadi tiles again, which the elevation package turns into GeoTIFF.
ELEVATION = replace(SKADI, name="elevation", suffix=".tif")

DATASETS = {dataset.name: dataset for dataset in (SKADI, SRTMGL1, COPERNICUS, ELEVATION)}


def public_url(url: str) -> str:
    """The address without any user name and password, fit to print and record."""
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def datasets_for(latitude: float) -> tuple[Dataset, ...]:
    """The datasets that suit a site, best first. SRTM flew from 56°S to 60°N."""
    if not -56 <= latitude < 60:
        return COPERNICUS, SKADI
    if not -53 <= latitude < 57:  # radials would run off the end of SRTMGL1
        return SKADI, COPERNICUS
    return SKADI, SRTMGL1, COPERNICUS
