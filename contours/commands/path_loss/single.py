"""The loss on one path."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from contours.commands.path_loss.case import Case, PathGround
from contours.commands.path_loss.sweep import Sweep
from contours.core.caution import not_used
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.geometry import Origin
from contours.core.progress import reporting
from contours.core.tables import columns_of
from contours.engine.ground import Ground
from contours.engine.obstructed import outwards
from contours.engine.radials import RadialFan
from contours.inputs.objects import as_file
from contours.inputs.profiles import ProfileFile, read_profile_file
from contours.methods.account import path_lines
from contours.results.findings import Findings
from contours.results.path_loss import PATH_LOSS, profile_chart, profile_parts
from contours.study.base import validated
from contours.study.completion import environment_dem
from contours.study.sections import MAX_RANGE_KM, SearchSettings
from data_fetch.progress import Progress
from propagation.great_circle import EARTH_RADIUS_KM
from terrain.options import TerrainOptions
from terrain.sharing import SharedTerrain

if TYPE_CHECKING:
    import pandas

FileName = str | os.PathLike[str]


def _from_file(file: ProfileFile, case: Case) -> PathGround:
    file = file.between_ends(case.apart_km)
    return PathGround(file.ground, [*file.warnings, *file.length_warnings(case.apart_km)])


def _from_terrain(options: TerrainOptions, progress: Progress, shared: SharedTerrain, case: Case) -> PathGround:
    if case.receiver_latitude is None or case.receiver_longitude is None:
        raise InputError(
            "A path needs a profile (--profile FILE), or the receiver's position too (--rx-lat, --rx-lon)."
        )
    start = Origin(latitude=case.transmitter_latitude, longitude=case.transmitter_longitude)
    bearing = start.bearing_of(latitude=case.receiver_latitude, longitude=case.receiver_longitude)
    if not 0.001 <= bearing["distance_km"] <= MAX_RANGE_KM:
        raise InputError(
            f"The two ends are {bearing['distance_km']:.6g} km apart, but a path over terrain must be from 1 m to "
            f"{MAX_RANGE_KM:g} km long. Check the coordinates."
        )
    ground = Ground(start, options, may_be_at_sea=True, progress=progress, reuse=shared)
    radial = RadialFan(ground, SearchSettings()).one(float(bearing["azimuth_deg"]), float(bearing["distance_km"]))
    points = outwards(radial)
    profile = {"distance_km": points.distance_km, "height_m": points.height_m, "zone": points.zone}
    return PathGround(profile, ground.warnings())


def path_loss(
    profile: "FileName | pandas.DataFrame | Mapping[str, ArrayLike] | ArrayLike | None" = None,
    *,
    dem: FileName | Sequence[FileName] = (),
    offline: bool = False,
    progress: bool | Progress = True,
    **inputs: Any,
) -> Findings:
    """Compute the loss on one path: over a profile, or over the terrain between two positions.

    Parameters
    ----------
    profile : path, DataFrame, dict or pair of arrays, optional
        The ground from the transmitter to the receiver, as ``distance_km`` and ``height_m`` above the sea.
    dem : path or list of paths, optional
        Terrain for a path between two positions. By default it is downloaded.
    offline : bool, default False
        Download nothing.
    progress : bool or callable, default True
        True for bars on stderr, False for silence, or a function of (label, done, total).
    **inputs
        Any number may be an array, and they broadcast as in NumPy.

        - ``frequency_ghz`` and ``time_percent``.
        - ``height_m``, ``latitude`` and ``longitude``, each after ``transmitter_`` and after ``receiver_``.
        ``gain_dbi`` and ``coast_km`` are optional, and are named likewise.
        - ``delta_n``, ``n0``, ``polarization``, ``pressure_hpa`` and ``temperature_c``.
        - ``model``: "p452-18" (the default), "p452-17", "p452-16" or "p2001".
        - For the two older editions, ``transmitter_clutter`` and ``receiver_clutter``: a category, or a dict of
          ``height_m`` and ``distance_km``.
        - For P.2001, ``readings`` in place of its maps: a dict such as ``{"rho": 5.0}``.

    Returns
    -------
    Findings
        Its summary has the loss ``Lb`` in dB and the intermediates, by the Recommendation's symbols. For arrays, each
        value is an array of their shape, and the table has a row for each case, with the index of any Series. The
        table ``profile`` has the ground, and ``plot()`` draws it.

    Examples
    --------
    >>> import contours
    >>> ends = {"transmitter_latitude": 40, "transmitter_longitude": 0, "transmitter_height_m": 50}
    >>> ends |= {"receiver_latitude": 40.009, "receiver_longitude": 0, "receiver_height_m": 50}
    >>> profile = [0, 0.25, 0.5, 0.75, 1], [0, 0, 0, 0, 0]
    >>> found = contours.path_loss(profile, frequency_ghz=1, time_percent=50, delta_n=40, n0=320, **ends)
    >>> round(found.summary["Lb"])
    92
    """
    given = {key: value for key, value in inputs.items() if value is not None}
    with reporting(progress) as report:
        if profile is not None:
            ground_of = partial(_from_file, read_profile_file(Path(as_file("profile", profile))))
        else:
            layers = [dem] if isinstance(dem, str | os.PathLike) else list(dem) or environment_dem()
            options = validated(TerrainOptions, {"dem": layers, "offline": offline, "require_terrain": True})
            ground_of = partial(_from_terrain, options, report, SharedTerrain(keep_losses=False))
        if sweep := Sweep.among(given):
            found = sweep.findings(given, ground_of)
        else:
            case = validated(Case, given)
            found = _one_path(case, ground_of(case))
    unused = [not_used("dem", "a profile is given")] if profile is not None and dem else []
    return replace(found, warnings=(*found.warnings, *unused))


def _one_path(case: Case, ground: PathGround) -> Findings:
    computed = case.computed(ground.profile, [case.time_percent])
    row, tables = computed.row(case.time_percent), profile_parts(ground.profile)
    climate = ", ".join(f"{symbol} {value:g}" for symbol, value in computed.climate.items()).replace("DN", "ΔN")
    radius_km = EARTH_RADIUS_KM * 157 / (157 - computed.climate["DN"])  # P.452, eqs (5) and (6a)
    heights_m = case.transmitter_height_m, case.receiver_height_m
    return Findings(
        kind=PATH_LOSS,
        study=case,
        title=f"{case.kind.name} at {case.frequency_ghz:g} GHz, not exceeded for {case.time_percent:g} % of the time",
        summary=row,
        lines=(Line("Climate", climate), *path_lines(computed.paths, case.time_percent)),
        warnings=(*ground.warnings, *computed.warnings),
        tables={"loss": columns_of([row]), **tables},
        charts=(profile_chart(tables["profile"], heights_m, radius_km, row["Lb"]),),
    )
