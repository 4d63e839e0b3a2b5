"""The user's regions, such as municipalities or countries."""

from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from contours.core.errors import InputError
from contours.core.geometry import polygons_of, turned_into
from contours.core.tables import listed
from contours.inputs.areas import read_features

MAX_REGIONS = 50_000
_NAMES = ["name", "nameunit", "shapename", "lau_name", "name_latn", "nombre", "nom", "nome", "naam", "gen", "admin"]
_NAMES += [f"name_{level}" for level in range(5, -1, -1)]  # GADM, whose finest level is the polygon's own


def _name_column(path: Path, texts: list[str], columns: list[str], wanted: str | None) -> str | None:
    by_case = {column.casefold(): column for column in columns}
    for name in [wanted.casefold()] if wanted else _NAMES:
        if name in by_case:
            return by_case[name]
    if wanted or len(texts) > 1:
        problem = f"has no property {wanted!r}" if wanted else "has several properties that could name a region"
        raise InputError(f"{path} {problem}. Set people.region_name to one of: {listed(columns, 20)}.")
    return next(iter(texts or columns), None)


def read_regions(path: Path, name_column: str | None) -> list[tuple[str, BaseGeometry]]:
    """Each feature's name and area, in WGS84 degrees. Namesakes stay apart."""
    frame = read_features(path, MAX_REGIONS)
    columns = [str(column) for column in frame.columns if column != "geometry"]
    texts = [column for column in columns if frame[column].dtype.kind not in "biufM"]
    column = _name_column(path, texts, columns, name_column)
    names = frame[column].astype(object).where(frame[column].notna(), "") if column else [""] * len(frame)
    regions = []
    for number, (name, shape) in enumerate(zip(names, shapely.force_2d(frame.geometry.to_numpy()), strict=True), 1):
        if not shape.is_valid:
            shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
        if not shape.area:
            raise InputError(f"Feature {number} of {path} is not a polygon. Give the regions' areas.")
        if shape.bounds[0] < -180 or shape.bounds[2] > 180:
            shape = turned_into(shape, shapely.box(-180, -90, 180, 90))
        regions.append((str(name).strip() or f"Region {number}", polygons_of(shape)))
    return regions
