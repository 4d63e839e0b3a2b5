"""The wording of terrain's errors and warnings."""

import math
from collections.abc import Collection, Iterable

import numpy as np

from data_fetch.cells import Cell
from data_fetch.supply import OFFLINE_REASON, TileSupply
from terrain import landmask
from terrain.options import TerrainOptions
from terrain.provenance import Usage

COARSE_M = 150.0
MOST_NAMED = 6  # files or tiles in a warning


def listed(names: Iterable[str], most: int = 40) -> str:
    ordered = sorted(set(names))
    return ", ".join(ordered[:most]) + (f" and {len(ordered) - most} more" if len(ordered) > most else "")


def where_terrain_ends(distance_km: float, azimuth_deg: float) -> str:
    if math.isinf(distance_km):
        return "Terrain is missing."
    whole_km = math.floor(distance_km * 10) / 10
    return f"Terrain is missing: it is whole only to {whole_km:g} km, where it ends on azimuth {azimuth_deg:g}°."


def missing_tiles(
    absent: Collection[Cell],
    with_voids: Collection[Cell],
    supply: TileSupply | None,
    options: TerrainOptions,
    can_shorten: bool,
) -> str:
    """Which tiles are absent or too full of voids, why, and the cure."""
    sentences, cures = [], ["supply the terrain with --dem"]
    if absent:
        names = listed(cell.name for cell in absent)
        sentences.append(
            f"Your terrain has no heights for land in {names}." if options.dem else f"Tiles needed: {names}."
        )
        if options.source == "none":
            cures.append('set source = "auto" to download it')
        elif supply and (failed := sorted(cell for cell in absent if cell in supply.failures)):
            sentences.append(f"{failed[0].name} could not be downloaded: {supply.failures[failed[0]]}.")
            if not supply.lacks(failed[0]):
                cures.append("fill the cache with 'contour terrain fetch'")
            if supply.lacks(failed[0]) or not options.is_offline():
                cures.append("choose another source")
    if with_voids:
        names = listed(cell.name for cell in with_voids)
        sentences.append(f"There are voids over {options.max_void_km:g} km wide in {names}.")
        cures.append("raise max_void_km")
    if can_shorten:
        cures.append("lower --max-distance")
    return " ".join([*sentences, f"To go on, {', or '.join(cures)}."])


def smooth_earth_warnings(options: TerrainOptions, failure: str | None) -> list[str]:
    messages = [f"No terrain could be downloaded: {failure}."] if failure not in (None, OFFLINE_REASON) else []
    if options.land_cover or options.zone_polygons:
        messages.append("Land cover and zone polygons are left out on a smooth Earth.")
    return messages


def false_sample_warnings(usage: Usage) -> list[str]:
    messages = []
    found = usage.false_samples()
    for grid, count, first in found[:MOST_NAMED]:
        place = np.divmod(np.array([first]), grid.shape[1])
        (latitude,), (longitude,) = grid.coordinates(*place)
        messages.append(
            f"{grid.path.name} has spikes or fill values that no ground has, which are treated as voids: {count:,} "
            f"sample{'s' * (count > 1)} on the radials, such as {grid.stored_samples(*place)[0]:.0f} m at latitude "
            f"{latitude:.4f}, longitude {longitude:.4f}."
        )
    if others := found[MOST_NAMED:]:
        messages.append(f"So have {len(others)} more files, with {sum(count for _, count, _ in others):,} samples.")
    return messages


def usage_warnings(usage: Usage, options: TerrainOptions, source: str, supply: TileSupply | None) -> list[str]:
    messages = false_sample_warnings(usage)
    grids = usage.grids()
    downloaded = [grid for grid in grids if grid.credit]
    if supply and downloaded and options.mirror_url not in (None, options.mirror()):
        messages.append("terrain.mirror_url is not used, because CONTOUR_MIRROR is set.")
    failures = supply.failures if supply and not options.is_offline() else {}
    if failed := sorted(filter(landmask.has_land, failures)):
        names = listed((cell.name for cell in failed), MOST_NAMED)
        messages.append(f"{names} could not be downloaded: {failures[failed[0]]}.")
    if supply and downloaded and source != supply.candidates[0].name:
        failure = f" and could not be downloaded: {supply.first_failure}" if supply.first_failure else ""
        messages.append(
            f"The terrain is {source}, because {supply.candidates[0].name}, the first choice here, "
            f"is not in the cache{failure}."
        )
    if downloaded and any(layer.mode == "replace" for layer in options.dem):
        names = listed(grid.path.name.partition(".")[0] for grid in downloaded)
        messages.append(
            f'Where your terrain has no data, {source} fills in ({names}). Set source = "none" to forbid it.'
        )
    if coarse := [grid for grid in grids if grid.resolution_m > COARSE_M]:
        messages.append(
            f"{listed((grid.path.name for grid in coarse), MOST_NAMED)}: samples up to "
            f"{max(grid.resolution_m for grid in coarse):.0f} m apart are too coarse to show the ridges that "
            "set a horizon."
        )
    if options.land_cover:
        is_surface = any(grid.is_tile for grid in grids) or any(layer.mode == "add" for layer in options.dem)
        doubt = "These heights already hold" if is_surface else "Unless your terrain is bare ground, it already holds"
        messages.append(f"Ground cover may be counted twice, which shrinks the zone. {doubt} some trees and roofs.")
    return messages
