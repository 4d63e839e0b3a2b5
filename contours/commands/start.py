"""Turn a study as the user gave it into one with every value spelled out, and open its stations."""

from dataclasses import replace
from pathlib import Path

from contours.core.basis import cited, pattern_code
from contours.core.caution import Caution
from contours.core.errors import BAD_INPUT, InputError
from contours.core.progress import to_caller
from contours.engine.climate import PathClimate, path_climate, with_climate_place
from contours.engine.dish import Dish
from contours.engine.ground import Ground
from contours.engine.horizon import HorizonFinder
from contours.engine.models import LinkModels, model_kind, require_frequency
from contours.engine.radials import RadialFan
from contours.engine.station import PreparedStation
from contours.engine.verdicts import Unjudged
from contours.inputs.curves import read_horizon
from contours.inputs.sites import SiteList
from contours.methods.table import method_of
from contours.study.base import anchored, with_values
from contours.study.completion import environment_dem, with_dishes, with_station
from contours.study.model import METHOD_TABLES, Study
from contours.study.provenance import USER, Provenance
from contours.study.rerun import input_checksums, with_run
from contours.study.resolved import ResolvedStudy, narrowed
from contours.study.settle import TERRAIN_SOURCE, settle
from contours.study.several import only_station, station_studies
from contours.study.station import with_climate
from contours.study.usage import Command, MethodStudy, readers_of, unused_warnings
from contours.study.warnings import input_warnings
from propagation import jit
from terrain.sharing import SharedTerrain


def _filled(study: Study) -> Study:
    study = with_climate(with_station(study))
    require_frequency(model_kind(study.model), study.frequency_ghz)
    return with_dishes(method_of(study).with_defaults(study))


def _with_own_tables(study: Study) -> Study:
    """Mark the tables that are saved: those of its method, and any other in which the user gave something."""
    own = method_of(study).study_type.model_fields.keys() - MethodStudy.model_fields.keys()
    kept = {name for name in METHOD_TABLES if name in own or getattr(study, name) != Study.model_fields[name].default}
    return Study.model_construct(study.model_fields_set - set(METHOD_TABLES) | kept, **dict(study))


def resolve(study: Study) -> ResolvedStudy:
    study = settle(anchored(only_station(study), Path.cwd()), _filled)
    if environment_dem() and not study.terrain.dem and study.terrain.source != "smooth":
        return resolve(with_values(study, {"terrain.dem": environment_dem()}))
    return narrowed(ResolvedStudy, _with_own_tables(with_climate_place(study)))


def unused_settings(study: Study, command: Command | None) -> list[Caution]:
    method = method_of(study)
    return unused_warnings(study, command, method.study_type, method.idle_settings(study, command or "build"))


def is_read(study: Study, key: str, command: Command | None) -> bool:
    method = method_of(study)
    is_idle = any(each.applies and key in each.keys.split() for each in method.idle_settings(study, command or "build"))
    return not is_idle and (command or "build") in readers_of(key, method.study_type)


def start(
    given: Study,
    command: Command | None = "build",
    reuse: SharedTerrain | None = None,
    climate: PathClimate | None = None,
) -> Dish:
    """One dish. Its warnings name the settings that this command, or else every command, leaves unread."""
    study = resolve(given)
    climate, method = climate or path_climate(study), method_of(study)
    input_sha256, station = input_checksums(study) | dict(climate.maps_sha256), study.station
    if not jit.is_compiled():
        to_caller("Compiling the numerical kernels for this machine. This happens once, and takes 10 to 30 s.", 0, 0)
    radials = RadialFan(Ground.of(study, study.terrain, to_caller, reuse), study.search)
    models = LinkModels.of(study, climate)
    measured = read_horizon(station.horizon_file, station.name) if station.horizon_file else None
    has_clutter = models.clutter.station or models.clutter.transmitter
    also_cited = cited(pattern_code(study.antenna.pattern), "P.2108-1" if has_clutter else None)
    warnings = [*input_warnings(study), *(measured.warnings if measured else ()), *unused_settings(study, command)]
    if (margin_db := study.model_margin_db) and is_read(study, "model_margin_db", command):
        fact = f"A margin of {margin_db:g} dB is taken off every predicted loss, to cover the model's error."
        warnings.append(Caution("model_margin", fact))
    return Dish(
        study,
        method,
        radials,
        models,
        HorizonFinder(radials, models.raised_station_height_m, models.earth_radius_km, measured),
        method.basis(study, models.kind).including(also_cited),
        input_sha256,
        tuple(warnings),
        chose_smooth=study.terrain.source == "smooth" and study.source_of(TERRAIN_SOURCE) == USER,
    )


def one_dish(study: Study) -> Study:
    if only_station(study).dishes:
        raise InputError("This command takes one dish. Run it for one at a time, with --set dishes=[].")
    return study


def _with_dishes(first: Dish, command: Command | None) -> tuple[Dish, ...]:
    """The further dishes keep the source of the first one's terrain."""
    if not first.study.dishes:
        return (first,)
    terrain = first.ground.record() if first.ground.terrain and not first.study.terrain.dem else {}
    study = with_run(first.study, terrain, {}).model_copy(update={"dishes": (), "provenance": Provenance()})
    others = [
        start(study.model_copy(update={"station": each}), command, None, first.models.climate)
        for each in first.study.dishes
    ]
    return first, *(replace(each, warnings=(), chose_smooth=first.chose_smooth) for each in others)


def open_stations(
    study: Study, command: Command | None, licensed: SiteList | None = None, reuse: SharedTerrain | None = None
) -> PreparedStation:
    """Of several, one that cannot be opened is kept with its reason, unless none can."""
    stations, unopened, studies = [], list[Unjudged](), station_studies(study)
    for number, each in enumerate(studies, start=1):
        try:
            stations.append(_with_dishes(start(each, command, reuse), command))
        except BAD_INPUT as error:
            if len(unopened) == len(studies) - 1:
                raise
            unopened.append(Unjudged(each.station.name or f"Station {number}", str(error), each))
    return PreparedStation(study, tuple(stations), tuple(unopened), licensed)
