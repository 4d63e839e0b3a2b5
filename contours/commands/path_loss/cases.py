"""The loss for a table of paths."""

from functools import cache, lru_cache
from pathlib import Path

from contours.commands.path_loss.case import Case
from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.core.tables import Columns, columns_of
from contours.engine.models import model_kind
from contours.inputs.cases import CaseTable
from contours.inputs.profiles import read_profile_file
from contours.study.base import validated
from propagation.errors import PropagationError
from propagation.names import WIDE_RANGE_MODEL


def _profile_path(folder: Path, name: str) -> Path | None:
    """P.2001's examples say Prof4 for prof4_profile.csv, and Prof_b2iseac for b2iseac_profile.csv."""
    names = (name, f"{name}_profile.csv", f"{name.lower().removeprefix('prof_')}_profile.csv")
    return next((folder / each for each in names if (folder / each).is_file()), None)


def loss_for_cases(cases: Path, profiles: Path, model: str | None = None) -> tuple[Columns, list[Caution], list[Path]]:
    """A row for each case, the warnings, and the files that were read."""
    is_p2001 = model_kind(model).key == WIDE_RANGE_MODEL
    profile_at, path_of = lru_cache(maxsize=64)(read_profile_file), cache(_profile_path)
    rows, warnings, files = [], set[Caution](), {cases}
    for row in CaseTable(cases, is_p2001=is_p2001).rows():
        case, path = validated(Case, row.settings | {"model": model}, row.where), path_of(profiles, row.profile)
        if path is None:
            raise InputError(f"{row.where}: there is no profile {row.profile!r} in {profiles}. Check --profiles.")
        profile = profile_at(path).between_ends(case.apart_km)
        try:
            computed = case.computed(profile.ground, [case.time_percent])
            found = computed.row(case.time_percent)
        except PropagationError as error:
            raise InputError(f"{row.where} ({row.profile}): {error}") from None
        coasts = {} if is_p2001 else {"dct (km)": found.pop("dct"), "dcr (km)": found.pop("dcr")}
        if "ha_t (m)" in row.cells or "ha_r (m)" in row.cells:
            found |= {symbol: found.pop(symbol, 0.0) for symbol in ("Aht", "Ahr")}
        rows.append({"Profile" if is_p2001 else "profile": row.profile, **row.cells, **coasts, **found})
        warnings.update(profile.warnings, computed.warnings)
        files.add(path)
    return columns_of(rows), sorted(warnings), list(files)
