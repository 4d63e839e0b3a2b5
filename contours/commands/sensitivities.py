"""`sensitivity`: run a study again at the ends of each uncertain input's range."""

from collections.abc import Mapping, Sequence
from typing import Any

from contours.commands.lists import read_lists
from contours.commands.prepare import StationSource, study_of
from contours.commands.start import one_dish, start
from contours.commands.uncertain import Uncertain, keeps_the_loss, uncertain_inputs
from contours.commands.zones import at_position, explained_site
from contours.core.caution import Caution
from contours.core.errors import BAD_INPUT, InputError
from contours.core.progress import reporting
from contours.engine.dish import Dish
from contours.engine.height_error import HeightError
from contours.engine.station import PreparedStation
from contours.methods.table import method_of
from contours.results.findings import Findings
from contours.results.record import dish_record
from contours.results.sensitivity import MEASURES, Case, Varied, sensitivity_of
from contours.study.model import Study
from contours.study.provenance import USER
from contours.study.station import CLIMATE
from contours.study.usage import Command
from data_fetch.progress import Progress
from propagation.names import traits_of
from terrain.sharing import SharedTerrain

Site = tuple[float | str, float | str] | None
_OF_THE_TERRAIN = ("terrain_error", "profile_step")


def _measured(dish: Dish, site: Site) -> tuple[dict[str, float], Sequence[Caution], float]:
    """The figures of one run, with its warnings and how far its paths ran."""
    method = method_of(dish.study)
    if site is None:
        parts = method.draw(dish)
        figures = {key: parts.summary.get(key) for key in ("area_km2", "max_distance_km")}
        if None in figures.values():
            raise InputError("No zone meets the criterion, so there is no size to compare. See `contour build`.")
        return {**parts.summary, **figures}, parts.warnings, parts.range_km
    there = read_lists(dish.study, None, None, None, with_sites=False).licensed
    found = explained_site(PreparedStation(dish.study, ((dish,),), licensed=there), at_position(*site))
    if found.summary.get("margin_db") is None:
        raise InputError("The site has no margin under this study. See `contour explain`, or rank by area or reach.")
    return dict(found.summary), found.warnings, found.summary["distance_km"]


def _why_idle(dish: Dish, each: Uncertain) -> str:
    """Why an input is not varied, where a run would only show an effect of nothing."""
    if each.name == "n0" and traits_of(dish.study.model).takes_readings and not method_of(dish.study).has_own_physics:
        return f"{dish.models.kind.short_name} does not read it."
    if each.name in (*_OF_THE_TERRAIN, "ground_height") and not dish.ground.uses_terrain:
        return "This study reads no terrain."
    if each.name in _OF_THE_TERRAIN and dish.ground.provisional:
        return "The Earth is smooth in a provisional study."
    return ""


def _own_choice(dish: Dish, each: Uncertain) -> list[Caution]:
    """Where the first step away from the study changes more than the input itself."""
    key = f"climate.{each.name}"
    if key in CLIMATE and dish.study.climate.at_path_centres and dish.study.source_of(key) != USER:
        fact = f"When {each.name} is varied, one value serves every path, in place of the maps' at its centre."
        return [Caution("one_climate", fact)]
    return []


def sensitivity(
    source: StationSource = None,
    /,
    *,
    by: str | None = None,
    ranges: Mapping[str, Any] | None = None,
    only: Sequence[str] = (),
    site_latitude: float | str | None = None,
    site_longitude: float | str | None = None,
    progress: bool | Progress = True,
    **settings: Any,
) -> Findings:
    """Vary each uncertain input alone, and rank the inputs by their effect.

    Parameters
    ----------
    source : station, name, study file or Study
    by : {"area", "reach", "margin"}, optional
        The zone's area in km², its largest distance in km, or the margin in dB of the study's transmitter at a site.
        The default is the margin if a site is given, and otherwise the area.
    ranges : mapping, optional
        The values to try. Those of `power`, `criterion` and `clutter` (dB), `station_height`, `transmitter_height`,
        `victim_height`, `diameter`, `ground_height`, `north`, `east` and `terrain_error` (m), `delta_n` and `n0` are
        changes from the study's value. Those of `profile_step` and `fence_height` (m), `model` and any dotted key
        replace it.
    only : sequence of str, optional
        Vary only these inputs, and those that have a range.
    site_latitude, site_longitude : float or str, optional
        The site, in WGS84 degrees.
    progress : bool or callable
    **settings
        As for `Study.create`.

    Returns
    -------
    Findings
        With the tables `sensitivity` (a row for each input, ranked) and `sensitivity_cases`, and `plot()`.

    Examples
    --------
    >>> import contours
    >>> found = contours.sensitivity(contours.demo_study(), only=["power"], ranges={"power": (-20, 6)})
    >>> found.summary["ranking"][0]["input"]
    'power'
    """
    if (site_latitude is None) != (site_longitude is None):
        raise InputError("The site has only one coordinate. Give both --site-lat and --site-lon.")
    site = None if site_latitude is None or site_longitude is None else (site_latitude, site_longitude)
    by = str(by).lower() if by else "margin" if site else "area"
    if by not in MEASURES:
        raise InputError(f"Inputs cannot be ranked by {by!r:.40}. Choose from {', '.join(MEASURES)}.")
    if (by == "margin") != (site is not None):
        raise InputError(
            "A margin is that of one site. Give --site-lat and --site-lon with --by margin, and only then."
        )
    study, ranges, shared = one_dish(study_of(source, settings)), dict(ranges or {}), SharedTerrain()
    command: Command = "explain of a site" if site else "build"
    dish = start(study, command, reuse=shared)
    inputs = uncertain_inputs(dish.study, ranges, [only] if isinstance(only, str) else only)

    planned: list[tuple[bool, Uncertain, Any, Study]] = []
    cases: dict[tuple[str, str], Case] = {}
    for each in inputs:
        for value in each.values:
            try:
                changes = each.changes(value)
                planned.append((keeps_the_loss(changes), each, value, Study.create(study, **changes)))
            except BAD_INPUT as error:
                if each.name in ranges:  # the user's own range is refused before any work is done
                    raise InputError(f"{each.name} cannot be {each.text(value)}. {error}") from None
                cases[each.name, each.text(value)] = Case(each.text(value), {}, str(error))

    with reporting(progress) as report:
        report("Varying the inputs", 0, len(planned) + 1)
        own, warnings, range_km = _measured(dish, site)
        record = dish_record(
            dish, [*warnings, *(text for each in inputs for text in _own_choice(dish, each))], range_km
        )
        planned.sort(key=lambda case: not case[0])
        for done, (shares_loss, each, value, changed) in enumerate(planned, start=2):
            shared.keep_losses, label = shares_loss, each.text(value)
            if why := _why_idle(dish, each):
                case = Case(label, {}, why)
            elif each.unit and not value:
                case = Case(label, own)
            else:
                try:
                    other = start(changed, command, reuse=shared)
                    if each.name == "terrain_error":
                        other.ground.height_error = HeightError(value, dish.study.seed)
                    case = Case(label, _measured(other, site)[0])
                    if other.ground.provisional and not dish.ground.provisional:
                        case = Case(label, {}, "There is no terrain for it.")
                except BAD_INPUT as error:
                    case = Case(label, {}, str(error))
            cases[each.name, label] = case
            report("Varying the inputs", done, len(planned) + 1)
    varied = [
        Varied(
            each.name,
            each.stated,
            each.is_estimate,
            each.values,
            [cases[each.name, each.text(value)] for value in each.values],
        )
        for each in inputs
    ]
    return sensitivity_of(dish, by, own, varied, record)
