"""A study of several stations is one study for each."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from contours.core.caution import not_used
from contours.core.errors import InputError
from contours.inputs.stations import read_station_table
from contours.study.base import flattened, with_values
from contours.study.files import read_study
from contours.study.model import Study
from contours.study.provenance import Provenance, claims_of, with_notes
from contours.study.settle import edited


def station_studies(study: Study) -> list[Study]:
    """A station's own settings come before the common ones, unless it was saved: then it has every setting."""
    if not study.stations:
        return [study]
    first = study.model_copy(update={"stations": ()})
    given = study.model_dump(exclude_unset=True, exclude={"stations", "provenance", "format"})
    has_own_station = bool(study.station.name or study.station.latitude is not None)
    if has_own_station:
        given = {key: value for key, value in given.items() if key not in ("station", "dishes")}
    common = {key: value for key, value in flattened(Study, given).items() if key not in claims_of(study)}
    if moved := [key for key in common if key.startswith("station.")]:
        raise InputError(f"{moved[0]} cannot serve several stations. Give it in that station's own table.")
    studies, unused = [first] if has_own_station else [], set() if has_own_station else set(common)
    for entry in study.stations:
        own = flattened(Study, entry.model_dump(exclude_unset=True, exclude={"provenance"}))
        is_saved = entry.provenance.stated is not None
        taken = {key: value for key, value in common.items() if is_saved or key not in own or key in claims_of(entry)}
        studies.append(with_notes(edited(entry, None, taken), study.provenance.warnings))
        unused -= set(taken)
    if unused:
        studies[0] = with_notes(studies[0], [not_used(", ".join(sorted(unused)), "each station has its own")])
    names = [each.station.name or (each.station.latitude, each.station.longitude) for each in studies]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f"The station {twice[0]} is given twice. To judge it in two ways, give each a name of its own."
        )
    return studies


def only_station(study: Study) -> Study:
    first, *others = station_studies(study)
    if others:
        raise InputError(
            f"This command takes one station, and the study has {1 + len(others)}. Run it for each, or use `contour "
            "batch`. Only check, limits and aggregate take several at once."
        )
    return first


def joined(studies: Sequence[Study]) -> Study:
    """The one study that `station_studies` splits into these."""
    return studies[0] if len(studies) == 1 else Study.model_construct(stations=tuple(studies))


def with_stations(study: Study, names: Sequence[str], file: Path | None, settings: Mapping[str, object]) -> Study:
    """With these stations in place of its own, as one name replaces a study's one station."""
    entries: list[object] = list(names)
    if file and file.suffix.lower() == ".toml":
        entries += station_studies(read_study(Study, file))
    elif file:
        for number, row in read_station_table(file).items():
            try:
                entries.append(with_values(Study(), row))
            except InputError as error:
                raise InputError(f"{file}, row {number}: {error}") from None
    own = dict.fromkeys(("station", "dishes", "stations", *claims_of(study)))
    common = with_values(study.model_copy(update={"provenance": Provenance()}), own)
    return Study.create(common, stations=entries, **settings)
