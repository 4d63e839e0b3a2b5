"""The files that a study names, packed for a worker that cannot see this disk."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from contours.batch.plan import stamp_of
from contours.batch.work import BatchCommand
from contours.commands.lists import read_lists
from contours.commands.start import start
from contours.core.errors import InputError
from contours.engine.dish import Dish
from contours.engine.ground import RELIEF_BEYOND
from contours.methods.table import method_of
from contours.study.base import paths_in
from contours.study.model import Study
from contours.study.sections import MAX_RANGE_KM
from data_fetch.cache import replacing
from data_fetch.cells import Cell
from terrain.files import companions, raster_files
from terrain.hgt import HGT_SUFFIXES
from terrain.local_rasters import is_vrt, local_members
from terrain.sharing import SharedTerrain

_GRID_ROOM = 2.0  # a grid of limits may be for a higher power or mast than the zone


class Parcel(NamedTuple):
    """Where each of the study's paths will be, and each file to send, by place under the worker's folder."""

    places: dict[str, str]
    files: dict[str, Path]


def _with_companions(path: Path) -> list[Path]:
    """A raster or a shapefile may keep its coordinate system, or its data, in other files."""
    files = [path, *companions(path)]
    if is_vrt(path):
        members = [Path(os.path.normpath(member)) for member in local_members(path)]
        if outside := [member for member in members if not member.is_relative_to(path.parent)]:
            raise InputError(f"{path} reads {outside[0]}, outside its own folder, so it cannot be sent to a worker.")
        files += members
    return files


def _is_in_reach(path: Path, dish: Dish, range_km: float) -> bool:
    if not path.name.lower().endswith(HGT_SUFFIXES) or not (cell := Cell.named_in(path.name)):
        return True
    west, south, east, north = dish.ground.bounds(RELIEF_BEYOND * range_km + 1)
    return south - 1 <= cell.south <= north and (cell.west + 1 - west) % 360 <= east - west + 1


def _range_km(dish: Dish, command: BatchCommand) -> float:
    range_km = method_of(dish.study).terrain_range_km(dish)
    if command != "build":
        lists = read_lists(dish.study, None, None, None)[1:]
        sites = [site for each in lists if each for site in each.sites if not site.error]
        places = {key: [getattr(site, key) for site in sites] for key in ("latitude", "longitude")}
        deployment = dish.study.deployment
        deployed_km = deployment.radius_km or (MAX_RANGE_KM if deployment.density_per_km2 else 0.0)
        range_km = max(range_km, deployed_km, *dish.origin.bearing_of(**places)["distance_km"])
        range_km = min(MAX_RANGE_KM, range_km * (_GRID_ROOM if command == "limits" else 1))
    dishes = (each.model_dump(include={"latitude", "longitude"}) for each in dish.study.dishes)
    return range_km + max((float(dish.origin.bearing_of(**each)["distance_km"]) for each in dishes), default=0.0)


def pack(study: Study, command: BatchCommand, reuse: SharedTerrain) -> Parcel:
    """Of a folder of tiles, only those that the study can reach. Several stations reach each other's."""
    dish = None if study.stations else start(study, command, reuse=reuse)
    range_km = _range_km(dish, command) if dish else 0.0
    places: dict[str, str] = {}
    files: dict[str, Path] = {}
    for path in paths_in(study):
        if path.is_dir():
            everything = sorted(file for file in path.rglob("*") if file.is_file())
            members, root = [file for file in everything if not dish or _is_in_reach(file, dish, range_km)], path
            members = members or raster_files(path, HGT_SUFFIXES)[:1]  # an empty folder would be another error
        else:
            members, root = _with_companions(path), path.parent
        folder = stamp_of(members)[:16]
        places[str(path)] = folder if path.is_dir() else f"{folder}/{path.name}"
        files |= {f"{folder}/{file.relative_to(root).as_posix()}": file for file in members}
    return Parcel(places, files)


def unpack(contents: Mapping[str, bytes], folder: Path) -> None:
    """A place is named after its content, so a file that is there already is right."""
    for place, content in contents.items():
        if not (target := folder / place).exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            with replacing(target) as partial:
                partial.write_bytes(content)
