"""A build that shares an earlier one's losses, against a fresh one in the same warm process. Neither writes files."""

from collections.abc import Iterator
from pathlib import Path

import contours
from benchmarks.measure import Row, best_seconds

_CHANGES = {"eirp_dbm": (47.0, 49.0, 46.0, 50.0, 48.5), "tilt_deg": (-9.0, -11.0, -8.0, -12.0, -10.5)}


def rows(tiles: Path) -> Iterator[Row]:
    study, shared = (
        contours.Study.create("Robledo", dem=tiles, search={"between_radials": False}),
        contours.SharedTerrain(),
    )

    def timed(setting: dict[str, float], reuse: contours.SharedTerrain | None) -> tuple[float, str]:
        found = []
        seconds = best_seconds(
            lambda: found.append(contours.build(study, reuse=reuse, progress=False, base_station=setting)), repeats=1
        )
        return seconds, found[0].to_geojson() + found[0].study.to_toml()

    timed({}, shared)
    for key, values in _CHANGES.items():  # each value is new to the process when the sharing build gets it
        again, fresh = ([timed({key: value}, reuse) for value in values] for reuse in (shared, None))
        again_s, fresh_s = min(again)[0], min(fresh)[0]
        is_same = [text for _, text in again] == [text for _, text in fresh]
        measured = (
            f"{1000 * again_s:.0f} ms, {fresh_s / again_s:.1f} × quicker, {'identical' if is_same else 'different'}"
        )
        yield Row(f"`reuse=` with a new `{key}`", measured, "≥ 8 ×, identical", is_same and fresh_s >= 8 * again_s)
