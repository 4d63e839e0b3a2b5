"""The inputs of a study that are uncertain, and the changes that take each to the ends of its range."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from contours.core.errors import InputError
from contours.methods.table import method_of
from contours.results.sensitivity import FENCE_HEIGHT
from contours.study.base import Settings, dotted_keys, shifted, unknown_key, value_at
from contours.study.model import Study
from contours.study.obstacles import HIGHEST_OBSTACLE_M
from contours.study.resolved import ResolvedStudy
from contours.study.station import ESTIMATE, POSITION
from propagation.names import DEFAULT_MODEL, MODEL_KEYS
from terrain.geodesics import KM_PER_DEGREE

MAX_VALUES = 12
_LENGTHS = ("profile_step", FENCE_HEIGHT)  # in metres, in place of the study's own
_FENCE_SHARES = (0, 0.5, 0.75, 1.25, 1.5)
_LOSSLESS_TABLES = ("base_station", "criterion", "criteria", "pointing", "orbit", "antenna", "transmitter", "emission")
_LOSSLESS_KEYS = ("station.diameter_m", "clutter.station_loss_db", "model_margin_db")


class Uncertain(NamedTuple):
    """`values` are changes from the study's own value if they have a `unit`, and otherwise stand in its place."""

    name: str
    unit: str
    values: Sequence[Any]
    changes: Callable[[Any], Settings]
    stated: str = ""  # the study's own value
    is_estimate: bool = False

    def text(self, value: Any) -> str:
        if self.unit:
            return f"{value:+g} {self.unit}".replace("-", "−")
        if self.name in _LENGTHS:
            return f"{value:g} m"
        return f"{value:g}" if isinstance(value, float) else str(value)


def keeps_the_loss(changes: Settings) -> bool:
    """Only a guess at which cases to run first. What is reused is decided by the loss's own inputs."""
    return bool(changes) and all(
        key in _LOSSLESS_KEYS or (key.partition(".")[0] in _LOSSLESS_TABLES and not key.endswith(("height_m", "_ghz")))
        for key in changes
    )


def _step_changes(study: Study, step_m: float) -> Settings:
    """The tested points move only if they must: a path needs four points of the profile."""
    if not step_m > 0:
        raise InputError("A profile step must be above 0 m.")
    stride = max(3, round(study.search.loss_step_m / step_m))
    return {"search.profile_step_m": step_m, "search.loss_step_m": stride * step_m}


def _fence_height(study: Study) -> Uncertain:
    """That of the tallest obstacle. The others keep their proportions."""
    tallest_m = max(each.height_m for each in study.obstacles)

    def changes(height_m: float) -> Settings:
        shares = (each.height_m / tallest_m if tallest_m else 1.0 for each in study.obstacles)
        entries = (each.model_dump(exclude_none=True) for each in study.obstacles)
        return {"obstacles": [own | {"height_m": share * height_m} for own, share in zip(entries, shares, strict=True)]}

    usual_m = tallest_m or study.station.height_m or 0.0
    heights_m = sorted({min(round(share * usual_m, 1), HIGHEST_OBSTACLE_M) for share in _FENCE_SHARES} - {tallest_m})
    return Uncertain(FENCE_HEIGHT, "", heights_m, changes, f"{tallest_m:g} m")


def _usual(study: ResolvedStudy) -> list[Uncertain]:
    station, step_m = study.station, study.search.profile_step_m

    def shift(name: str, key: str, unit: str, low: float, high: float) -> Uncertain:
        stated, is_estimate = f"{value_at(study, key):g} {unit}", study.source_of(key) == ESTIMATE
        return Uncertain(name, unit, (low, high), lambda by: shifted(study, [key], by), stated, is_estimate)

    def by_share(name: str, key: str, share: float) -> Uncertain:
        size_m = float(f"{share * value_at(study, key):.2g}")
        return shift(name, key, "m", -size_m, size_m)

    def moved(name: str, key: str, km_per_deg: float) -> Uncertain:
        stated, is_estimate = f"{value_at(study, key):g}°", study.source_of(key) == ESTIMATE
        return Uncertain(
            name, "m", (-500, 500), lambda m: shifted(study, [key], m / 1000 / km_per_deg), stated, is_estimate
        )

    method = method_of(study)
    far_m, model = method.transmitter_height_m(study), study.model or DEFAULT_MODEL
    far_range_m = float(f"{-0.25 * far_m:.2g}"), float(f"{0.5 * far_m:.2g}")
    far_name = f"{method.far_end}_height"
    inputs = [
        Uncertain("power", "dB", (-3, 3), lambda by_db: method.with_more_power(study, by_db)),
        Uncertain("criterion", "dB", (-3, 3), lambda by_db: method.with_higher_level(study, by_db)),
        shift("clutter", "clutter.station_loss_db", "dB", -min(10, study.clutter.station_loss_db), 10),
        by_share("station_height", "station.height_m", 0.5 if study.source_of("station.height_m") == ESTIMATE else 0.1),
        Uncertain(far_name, "m", far_range_m, lambda by_m: shifted(study, method.height_keys, by_m), f"{far_m:g} m"),
        shift("delta_n", "climate.delta_n", "N/km", -10, 10),
        shift("n0", "climate.n0", "N", -15, 15),
        Uncertain("terrain_error", "m r.m.s.", (-4, 4), lambda _: {}),
        Uncertain("profile_step", "", (step_m / 2, step_m * 2), lambda m: _step_changes(study, m), f"{step_m:g} m"),
        Uncertain("model", "", [key for key in MODEL_KEYS if key != model], lambda key: {"model": key}, model),
        moved("north", POSITION[0], KM_PER_DEGREE),
        moved("east", POSITION[1], KM_PER_DEGREE * math.cos(math.radians(station.latitude))),
    ]
    inputs += [by_share("diameter", "station.diameter_m", 0.25)] if station.diameter_m else []
    inputs += [_fence_height(study)] if study.obstacles else []
    if station.ground_height_m is not None:
        inputs.append(shift("ground_height", "station.ground_height_m", "m", -50, 50))
    return inputs


def _checked(each: Uncertain, values: Any) -> Uncertain:
    values = [values] if isinstance(values, str) or not hasattr(values, "__iter__") else list(values)
    if not 1 <= len(values) <= MAX_VALUES:
        raise InputError(f"The range of {each.name} has {len(values)} values. Give 1 to {MAX_VALUES}.")
    if each.unit or each.name in _LENGTHS:
        try:
            values = [float(value) for value in values]
        except (TypeError, ValueError):
            values = [math.nan]
        if not all(map(math.isfinite, values)):
            raise InputError(f"The range of {each.name} needs plain numbers, in {each.unit or 'm'}.")
    return each._replace(values=values)


def uncertain_inputs(study: ResolvedStudy, ranges: Mapping[str, Any], only: Sequence[str]) -> list[Uncertain]:
    """The usual ones, with the user's `ranges`. A name that is not among them is a key of the study."""
    known = {each.name: each for each in _usual(study)}
    names = ", ".join(known)
    for name, values in ranges.items():
        if name not in known:
            if name not in dotted_keys(Study):
                cure = unknown_key(Study, name) if "." in name else "Or give a key, such as base_station.tilt_deg."
                raise InputError(f"There is no input {name!r:.60} to vary. The inputs are {names}. {cure}")
            stated = "" if (own := value_at(study, name)) is None else str(own)
            known[name] = Uncertain(name, "", (), lambda value, key=name: {key: value}, stated)  # type: ignore[misc]
        known[name] = _checked(known[name], values)
    if unknown := [name for name in only if name not in known]:
        raise InputError(f"There is no input {unknown[0]!r:.60} to vary. The inputs are {names}; a key needs a range.")
    if only:
        return [each for name, each in known.items() if name in only or name in ranges]
    optional = ("north", "east", "diameter", "ground_height")
    return [each for name, each in known.items() if name not in optional or each.is_estimate or name in ranges]
