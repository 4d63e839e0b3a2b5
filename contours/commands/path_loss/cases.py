"""The loss for a table of paths, beside any that was measured on them."""

from collections import Counter
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from contours.commands.path_loss.case import Case
from contours.core.basis import Basis
from contours.core.caution import Caution
from contours.core.display import Figures, Line
from contours.core.errors import InputError
from contours.core.tables import columns_of, listed
from contours.engine.models import model_kind
from contours.inputs.cases import CaseRow, CaseTable
from contours.inputs.measured_losses import measured_losses
from contours.inputs.profiles import read_profile_file
from contours.outputs.wording import counted
from contours.results import measured
from contours.results.findings import Findings, Kind
from contours.study.base import validated
from propagation.errors import PropagationError
from propagation.interface import ModelKind
from propagation.names import traits_of

CASES = Kind("cases", measured.measured_files, measured.measured_answer, None, ("Cases", *measured.LABELS), "measured")


def _profile_path(folder: Path, name: str) -> Path | None:
    """Some official examples say Prof4 for prof4_profile.csv, and Prof_b2iseac for b2iseac_profile.csv."""
    names = (name, f"{name}_profile.csv", f"{name.lower().removeprefix('prof_')}_profile.csv")
    return next((folder / each for each in names if (folder / each).is_file()), None)


def _outside(kind: ModelKind, case: Case) -> str | None:
    """The range of the model that a case is not in."""
    if not kind.frequency_range_ghz[0] <= case.frequency_ghz <= kind.frequency_range_ghz[1]:
        return "{:g} to {:g} GHz".format(*kind.frequency_range_ghz)
    if not kind.min_time_percent <= case.time_percent <= kind.max_time_percent:
        return f"{kind.min_time_percent:g} to {kind.max_time_percent:g} % of the time"
    return None


def _written(row: CaseRow, found: Figures) -> Figures:
    """In the layout of the official results."""
    coasts = {
        f"{symbol} (km)": found.pop(symbol) for symbol in ("dct", "dcr") if f"{symbol} (km)" in row.cells and found
    }
    if found and ("ha_t (m)" in row.cells or "ha_r (m)" in row.cells):
        found |= {symbol: found.pop(symbol, 0.0) for symbol in ("Aht", "Ahr")}
    return {**row.cells, **coasts, **found}


def loss_for_cases(
    cases: Path, profiles: Path, model: str | None = None, cover_percent: float | None = None
) -> Findings:
    """A table of measurements is as it was taken, so there a case outside the model's ranges is left out."""
    kind, percent = model_kind(model), measured.checked_share(cover_percent)
    takes_readings = traits_of(kind.key).takes_readings
    table = CaseTable(cases, takes_readings=takes_readings)
    if (measurements := measured_losses(table.table)) is None and cover_percent is not None:
        raise InputError(f"--cover is for measured losses, and {cases} has no column measured_db. Leave it out.")
    profile_at, path_of = lru_cache(maxsize=64)(read_profile_file), cache(_profile_path)
    rows, paths, warnings, files, left_out = [], [], set[Caution](), {cases}, Counter[str]()
    for row in table.rows():
        case, path = validated(Case, row.settings | {"model": model}, row.where), path_of(profiles, row.profile)
        if path is None:
            raise InputError(f"{row.where}: there is no profile {row.profile!r} in {profiles}. Check --profiles.")
        profile, found = profile_at(path).between_ends(case.apart_km), {}
        if measurements and (outside := _outside(kind, case)):
            left_out[outside] += 1
        else:
            try:
                computed = case.computed(profile.ground, [case.time_percent])
                found = computed.row(case.time_percent)
            except PropagationError as error:
                raise InputError(f"{row.where} ({row.profile}): {error}") from None
            warnings.update(profile.warnings, computed.warnings)
        paths.append((found.get("Lb", np.nan), float(np.ptp(profile.ground["distance_km"])), case.time_percent))
        rows.append({"Profile" if takes_readings else "profile": row.profile, **_written(row, found)})
        files.add(path)
    if left_out.total() == len(rows):
        raise InputError(f"No case of {cases} is inside the ranges of {kind.name}: {listed(left_out)}. Try --model.")
    for outside, count in left_out.items():
        fact = f"{counted(count, 'row is', 'rows are')} left out, since {kind.name} holds only for {outside}."
        warnings.add(Caution("not_used", fact))

    columns = columns_of(rows)
    findings = Findings(
        kind=CASES,
        study=None,
        title=f"{kind.name} on the paths of {cases.name}",
        summary={"cases": len(rows), "Lb": columns["Lb"]},
        lines=(Line("Cases", f"{len(rows) - left_out.total()} of {len(rows)} computed"),),
        warnings=tuple(sorted(warnings)),
        tables={"cases": columns},
        _basis=Basis(kind.citations, kind.choices),
        _read_files=list(files),
    )
    if measurements is None:
        return findings
    loss_db, distance_km, time_percent = np.array(paths).T
    predicted = measured.Predicted(loss_db, columns["mechanism"], distance_km, time_percent)
    findings = replace(findings, tables={"cases": {**columns, **measured.error_columns(predicted, measurements)}})
    return measured.with_measured(findings, predicted, measurements, percent)
