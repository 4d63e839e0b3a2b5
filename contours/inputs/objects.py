"""Arrays, DataFrames and geometry in place of a study's files.

Each becomes a file in the cache, named after its content, so that it is read and traced like any other. A saved study
holds that content, and needs neither the object nor the cache.
"""

import hashlib
import json
import os
import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from contours.core.errors import InputError

MAX_BYTES = 10_000_000  # a study file must have room for it
_FOLDER = "objects"
_KEPT_NAME = re.compile(r"[a-z_]+-[0-9a-f]{16}\.(csv|geojson|txt)")
_DISH, _PANEL = ("off_axis_deg", "gain_dbi"), ("azimuth_deg", "elevation_deg", "gain_dbi")
# The columns that arrays without names stand for, by the end of the dotted key.
_UNNAMED = {
    "horizon_file": ("azimuth_deg", "horizon_deg"),
    "base_station.pattern_file": _PANEL,
    "transmitter.pattern_file": _PANEL,
    "pattern_file": _DISH,
    "gain_distribution_file": ("percent", "gain_dbi"),
    "mss.mask_file": ("offset_khz", "level_dbw"),
    "mask_file": ("offset_mhz", "attenuation_db"),
    "filter_file": ("frequency_mhz", "attenuation_db"),
    "profile": ("distance_km", "height_m"),
}
_SHAPES = ("service_area_file", "contours_file", "density_file", "line_file", "zone_polygons")


def with_files(data: Mapping[str, Any]) -> dict[str, Any]:
    """A study's values, with a file for each object that stands in place of one."""
    return _changed(data, as_file)


def with_contents(data: Mapping[str, Any]) -> dict[str, Any]:
    """A study's values for saving, with the content of each file that was an object."""

    def content(key: str, name: Any) -> Any:
        path = Path(name)
        if path.parent.name == _FOLDER and _KEPT_NAME.fullmatch(path.name) and path.is_file():
            return {"format": path.suffix[1:], "lines": path.read_text(encoding="utf-8").split("\n")}
        return name

    return _changed(data, content)


def _changed(data: Mapping[str, Any], change: Callable[[str, Any], Any], prefix: str = "") -> dict[str, Any]:
    changed = dict(data)
    for name, value in data.items():
        if value is None or isinstance(value, float | int) or name == "provenance":
            continue
        if str(name).endswith("zone_polygons"):
            files = value if isinstance(value, list | tuple) else [value]
            changed[name] = [change(f"{prefix}{name}", each) for each in files]
        elif str(name).endswith("_file"):
            changed[name] = change(f"{prefix}{name}", value)
        elif isinstance(value, Mapping):
            changed[name] = _changed(value, change, f"{prefix}{name}.")
        elif isinstance(value, list | tuple) and any(isinstance(item, Mapping) for item in value):
            changed[name] = [
                _changed(item, change, f"{prefix}{name}.") if isinstance(item, Mapping) else item for item in value
            ]
    return changed


def as_file(key: str, value: Any) -> Any:
    """The name of a file that holds the value. A name is returned as it is."""
    if isinstance(value, str | os.PathLike):
        return value
    if isinstance(value, Mapping) and value.keys() == {"format", "lines"}:
        if value["format"] not in ("csv", "geojson", "txt") or not _is_text(value["lines"]):
            raise InputError(f"{key} needs the format csv, geojson or txt, and its lines as a list of texts.")
        return _kept(key, value["format"], "\n".join(value["lines"]))
    if key.endswith(_SHAPES):
        return _kept(key, "geojson", _geojson(key, value))
    if key.endswith("tle_file") and _is_text(value):
        return _kept(key, "txt", "\n".join(value))
    return _kept(key, "csv", _frame(key, value).to_csv(index=False, lineterminator="\n"))


def _is_text(lines: Any) -> bool:
    return isinstance(lines, list | tuple) and all(isinstance(line, str) for line in lines)


def _frame(key: str, value: Any) -> Any:
    import pandas

    names = next((names for end, names in _UNNAMED.items() if key.endswith(end)), ())
    try:
        if isinstance(value, pandas.Series):
            value = value.index, value.to_numpy()
        if isinstance(value, pandas.DataFrame) and not isinstance(value.columns, pandas.RangeIndex):
            frame = pandas.DataFrame(value.reset_index() if any(value.index.names) else value)
            if getattr(value, "crs", None) and key.endswith("measurements_file"):
                points = value.geometry.to_crs(4326)
                frame = frame.drop(columns=points.name).assign(geometry_x=points.x.values, geometry_y=points.y.values)
            return frame
        if isinstance(value, Mapping) or (isinstance(value, list) and isinstance(value[0], Mapping)):
            return pandas.DataFrame(value)
        if names == _PANEL and isinstance(value, tuple | list) and len(value) == 3 and np.ndim(value[2]) == 2:
            azimuths, elevations = np.meshgrid(value[0], value[1], indexing="ij")
            if np.shape(value[2]) == azimuths.shape:
                value = azimuths.ravel(), elevations.ravel(), np.ravel(value[2])
        array: np.ndarray = np.ma.filled(np.ma.asarray(value, dtype=float), np.nan)
        is_columns = len(array) == len(names) and (isinstance(value, tuple) or array.shape[1] != len(names))
        if names and array.ndim == 2:
            return pandas.DataFrame(array.T if is_columns else array, columns=names)
    except (ValueError, TypeError, IndexError, OverflowError):
        pass
    arrays = f", or arrays of equal length ({', '.join(names)})" if names else ""
    raise InputError(
        f"{key} is a {type(value).__name__} that makes no table. Give a file's name, a DataFrame or a dict of named "
        f"columns{arrays}."
    )


def _geojson(key: str, value: Any) -> str:
    import geopandas
    import shapely

    if isinstance(value, geopandas.GeoDataFrame | geopandas.GeoSeries):
        if value.crs is None:
            raise InputError(f"{key} has no coordinate system. Give it one with set_crs, such as set_crs(4326).")
        return value.to_crs(4326).to_json(default=str)
    shapes = value if isinstance(value, list | tuple) else [value]
    if not (shapes and all(isinstance(shape, shapely.Geometry) for shape in shapes)):
        raise InputError(
            f"{key} is a {type(value).__name__}. Give a file's name, a GeoDataFrame, or shapely geometry in degrees."
        )
    features = [{"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__} for shape in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features})


def _kept(key: str, suffix: str, text: str) -> Path:
    from data_fetch.cache import cache_folder

    content = text.encode(errors="replace")
    if len(content) > MAX_BYTES:
        raise InputError(f"{key} is over the limit of {MAX_BYTES / 1e6:g} MB for an object. Save it as a file.")
    stem = re.sub("[^a-z_]", "_", key.rpartition(".")[2].removesuffix("_file")) or "table"
    path = cache_folder().absolute() / _FOLDER / f"{stem}-{hashlib.sha256(content).hexdigest()[:16]}.{suffix}"
    try:
        if not (path.is_file() and path.read_bytes() == content):
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
                Path(scratch, path.name).write_bytes(content)
                Path(scratch, path.name).replace(path)
    except OSError as error:
        raise InputError(
            f"{key} cannot be kept in {path.parent}: {error.strerror}. Set CONTOUR_CACHE to a writable folder."
        ) from None
    return path
