"""Turn a study as the user gave it into one with every value spelled out, and start a run of it."""

from dataclasses import replace
from pathlib import Path

from contours.core.basis import cited, pattern_code
from contours.core.errors import InputError
from contours.core.progress import silent
from contours.coupling.climate import PathClimate, path_climate, with_climate_place
from contours.coupling.ground import Ground
from contours.coupling.horizon import HorizonFinder
from contours.coupling.models import LinkModels, model_kind, require_frequency
from contours.coupling.radials import RadialFan
from contours.inputs.curves import read_horizon
from contours.methods.table import method_of
from contours.results.record import with_run
from contours.results.run import Run
from contours.study.base import anchored, with_values
from contours.study.completion import environment_dem, with_dishes, with_station
from contours.study.model import METHOD_TABLES, Study
from contours.study.provenance import Provenance
from contours.study.rerun import input_checksums
from contours.study.resolved import ResolvedStudy, narrowed
from contours.study.settle import settle
from contours.study.several import only_station
from contours.study.station import with_climate
from contours.study.usage import Command, unused_warnings
from contours.study.warnings import input_warnings
from data_fetch.progress import Progress
from propagation import jit
from terrain.sharing import SharedTerrain


def _filled(study: Study) -> Study:
    study = with_climate(with_station(study))
    require_frequency(model_kind(study.model), study.frequency_ghz)
    return with_dishes(method_of(study).with_defaults(study))


def _with_own_tables(study: Study) -> Study:
    """Mark the tables that are saved: those of its method, and any other in which the user gave something."""
    own = {key.partition(".")[0] for key in method_of(study).readers}
    kept = {name for name in METHOD_TABLES if name in own or getattr(study, name) != Study.model_fields[name].default}
    return Study.model_construct(study.model_fields_set - set(METHOD_TABLES) | kept, **dict(study))


def resolve(study: Study) -> ResolvedStudy:
    study = settle(anchored(only_station(study), Path.cwd()), _filled)
    if environment_dem() and not study.terrain.dem and study.terrain.source != "smooth":
        return resolve(with_values(study, {"terrain.dem": environment_dem()}))
    return narrowed(ResolvedStudy, _with_own_tables(with_climate_place(study)))


def unused_settings(study: Study, command: Command) -> list[str]:
    method = method_of(study)
    return unused_warnings(study, command, method.readers, method.idle_settings(study, command))


def start(
    given: Study,
    command: Command = "build",
    progress: Progress = silent,
    reuse: SharedTerrain | None = None,
    climate: PathClimate | None = None,
) -> Run:
    study = resolve(given)
    climate = climate or path_climate(study)
    input_sha256, station = input_checksums(study) | dict(climate.maps_sha256), study.station
    if not jit.is_compiled():
        progress("Compiling the numerical kernels for this machine. This happens once, and takes 10 to 30 s.", 0, 0)
    radials, models = (
        RadialFan(Ground.of(study, study.terrain, progress, reuse), study.search),
        LinkModels.of(study, climate),
    )
    measured = read_horizon(station.horizon_file, station.name) if station.horizon_file else None
    has_clutter = models.clutter.station or models.clutter.transmitter
    also_cited = cited(pattern_code(study.antenna.pattern), "P.2108-1" if has_clutter else None)
    return Run(
        study,
        radials,
        models,
        HorizonFinder(radials, models.raised_station_height_m, models.earth_radius_km, measured),
        method_of(study).basis(study, models.kind).including(also_cited),
        input_sha256,
        (*input_warnings(study), *(measured.warnings if measured else ()), *unused_settings(study, command)),
    )


def one_dish(study: Study) -> Study:
    if only_station(study).dishes:
        raise InputError("This command takes one dish. Run it for one at a time, with --set dishes=[].")
    return study


def start_dishes(first: Run, command: Command = "build") -> list[Run]:
    """A run for each further dish. Start them once the first has read its terrain, whose source they keep."""
    study = with_run(first.study, first.ground.record(), {}).model_copy(
        update={"dishes": (), "provenance": Provenance()}
    )
    runs = (
        start(study.model_copy(update={"station": dish}), command, first.progress, None, first.models.climate)
        for dish in first.study.dishes
    )
    return [replace(run, warnings=()) for run in runs]  # the first has told of the settings
