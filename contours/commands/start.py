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
from contours.study.bands import bands_of, blank_in_band, with_first_band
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
    return _filled_in_band(with_first_band(study))


def _filled_in_band(study: Study) -> Study:
    study = with_climate(with_station(study))
    require_frequency(model_kind(study.model), study.frequency_ghz)
    if study.bands_ghz and not method_of(study).has_sums:
        raise InputError(
            f"bands_ghz belongs to the general method and those of SA.2142, not {study.method}. "
            "Give one frequency or, for a telescope, --protect and --against."
        )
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


def start(given: Study, command: Command | None = "build", reuse: SharedTerrain | None = None) -> Dish:
    """One dish, in its first band. Its warnings name the settings that this command, or else each, leaves unread."""
    study = resolve(given)
    return _opened(study, command, path_climate(study), Ground.of(study, study.terrain, to_caller, reuse))


def _opened(study: ResolvedStudy, command: Command | None, climate: PathClimate, ground: Ground) -> Dish:
    input_sha256, station = input_checksums(study) | dict(climate.maps_sha256), study.station
    if not jit.is_compiled():
        to_caller("Compiling the numerical kernels for this machine. This happens once, and takes 10 to 30 s.", 0, 0)
    radials, models = RadialFan(ground, study.search), LinkModels.of(study, climate)
    ground.antenna_m = models.raised_station_height_m
    measured = read_horizon(station.horizon_file, station.name) if station.horizon_file else None
    horizon = HorizonFinder(radials, models.raised_station_height_m, models.earth_radius_km, measured)
    return _dish(study, command, models, horizon, input_sha256)


def _dish(
    study: ResolvedStudy,
    command: Command | None,
    models: LinkModels,
    horizon: HorizonFinder,
    input_sha256: dict[str, str],
) -> Dish:
    method, measured = method_of(study), horizon.measured
    has_clutter = models.clutter.station or models.clutter.transmitter
    also_cited = cited(pattern_code(study.antenna.pattern), "P.2108-1" if has_clutter else None)
    warnings = [*input_warnings(study), *(measured.warnings if measured else ()), *unused_settings(study, command)]
    if (margin_db := study.model_margin_db) and is_read(study, "model_margin_db", command):
        fact = f"A margin of {margin_db:g} dB is taken off every predicted loss, to cover the model's error."
        warnings.append(Caution("model_margin", fact))
    return Dish(
        study,
        method,
        horizon.radials,
        models,
        horizon,
        method.basis(study, models.kind).including(also_cited),
        input_sha256,
        tuple(warnings),
        chose_smooth=study.terrain.source == "smooth" and study.source_of(TERRAIN_SOURCE) == USER,
        band_ghz=study.frequency_ghz if study.bands_ghz else None,
    )


def one_dish(study: Study, *, takes_bands: bool = False) -> Study:
    if only_station(study).dishes:
        raise InputError("This command takes one dish. Run it for one at a time, with --set dishes=[].")
    if not takes_bands and len(bands_of(only_station(study))) > 1:
        raise InputError("This command takes one band, and bands_ghz has several. Run it for each, with --frequency.")
    return study


def _in_each_band(first: Dish, command: Command | None) -> list[Dish]:
    """Each is filled in for its own frequency, and all share the ground, the horizon and the models."""
    dishes = [first]
    for frequency_ghz in bands_of(first.study)[1:]:
        study = narrowed(ResolvedStudy, _filled_in_band(blank_in_band(first.study, frequency_ghz)))
        dish = _dish(study, command, first.models, first.horizon, first.input_sha256)
        dishes.append(replace(dish, saved_study=first.study))
    return dishes


def _with_dishes(first: Dish, command: Command | None) -> tuple[Dish, ...]:
    """In each band. The further dishes keep the source of the first one's terrain, and stand among its obstacles."""
    bands = _in_each_band(first, command)
    if not first.study.dishes:
        return tuple(bands)
    terrain, others = first.ground.record() if first.ground.terrain and not first.study.terrain.dem else {}, []
    for station in first.study.dishes:
        ground = None
        for band in bands:
            alone = {"station": station, "dishes": (), "bands_ghz": (), "provenance": Provenance()}
            study = resolve(with_run(band.study, terrain, {}).model_copy(update=alone))
            ground = ground or Ground.of(study, study.terrain, to_caller, rings_round=first.origin)
            dish = _opened(study, command, first.models.climate, ground)
            whole = first.study if study.obstacles else None  # its own study would put the rings round it
            others.append(
                replace(dish, warnings=(), chose_smooth=first.chose_smooth, band_ghz=band.band_ghz, saved_study=whole)
            )
    return *bands, *others


def open_stations(
    study: Study, command: Command | None, licensed: SiteList | None = None, reuse: SharedTerrain | None = None
) -> PreparedStation:
    """Of several, one that cannot be opened is kept with its reason, unless none can."""
    stations, unopened, studies = [], list[Unjudged](), station_studies(study)
    for number, each in enumerate(studies, start=1):
        try:
            if len(studies) == 1 and len(bands_of(each)) > 1:  # so that horizons and profiles are read once for all
                reuse = reuse or SharedTerrain(keep_losses=False)
            stations.append(_with_dishes(start(each, command, reuse), command))
        except BAD_INPUT as error:
            if len(unopened) == len(studies) - 1:
                raise
            unopened.append(Unjudged(each.station.name or f"Station {number}", str(error), each))
    return PreparedStation(study, tuple(stations), tuple(unopened), licensed)
