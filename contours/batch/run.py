"""Run the jobs that are not done yet, and sum them all up."""

import json
import os
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from contours.batch.plan import Job, plan
from contours.batch.work import FIGURES, BatchCommand, Outcome, failure, work
from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.errors import BAD_INPUT, InputError
from contours.core.features import Feature
from contours.core.progress import reporting
from contours.core.tables import columns_of
from contours.core.version import FILE_MARK
from contours.outputs.folder import OutputFile, check_folder, write_folder
from contours.outputs.gis import geopackage_bytes
from contours.outputs.manifest import is_unchanged, read_manifest
from contours.outputs.swap import reading
from contours.results.findings import Findings, Kind, stale_files
from contours.results.zone import Result
from contours.study.model import OneSource
from contours.study.stand_ins import NO_TERRAIN
from data_fetch.progress import Progress
from terrain.sharing import SharedTerrain

_STAMP = ".batch.json"
_KINDS = {"build": "zone", "check": "sites", "limits": "limits", "aggregate": "aggregate"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Batch(Findings):
    """A row for each study. Each one that worked has a folder under `folder`, which `Result.load` opens."""

    folder: Path
    only_bad_input: bool
    kind: Kind = Kind("batch")  # noqa: RUF009 (it is immutable)

    def write(self, folder: str | os.PathLike[str] | None = None) -> list[Path]:
        """Write the summary table and the combined GeoPackage."""
        combined = geopackage_bytes(self, self.features, None) if self.features else None
        target = Path(folder or self.folder)
        return write_folder(
            target, self._table_files() | {"zones.gpkg": OutputFile(combined)} | stale_files(self.kind.name, target)
        )

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one printable HTML file with each study's figures, inputs and warnings."""
        from contours.results.batch_report import batch_report

        return batch_report(self.folder).report(path)


def _done(job: Job, folder: Path, reuse: SharedTerrain) -> Outcome | None:
    """Finished from the same inputs, and untouched. One on a smooth Earth is done only until there is terrain."""
    with suppress(OSError, ValueError, KeyError, TypeError), reading(folder, _STAMP):
        stamp = json.loads((folder / _STAMP).read_bytes())
        checksums = read_manifest(folder)
        is_whole = all(is_unchanged(folder / name, checksums.get(name)) for name in stamp["files"])
        is_same = is_whole and stamp["fingerprint"] == job.fingerprint
        stand_ins = stamp["stand_ins"]
        if is_same and (NO_TERRAIN not in stand_ins or job.lacks_terrain(reuse)):
            return Outcome({}, stamp["provisional"], stamp["error"], True, stamp["figures"], stand_ins)
    return None


def _save(job: Job, outcome: Outcome, folder: Path) -> Outcome:
    """The stamp goes in with the files, all or nothing, so a kill never leaves a study that only looks done."""
    if outcome.files is None:
        return outcome
    stamp = {
        "generator": FILE_MARK,
        "fingerprint": job.fingerprint,
        "provisional": outcome.provisional,
        "stand_ins": outcome.stand_ins,
        "files": [name for name, file in outcome.files.items() if file.content is not None],
        "figures": outcome.figures,
        "error": outcome.error,
    }
    try:
        write_folder(
            folder,
            stale_files(_KINDS[job.command], folder) | outcome.files | {_STAMP: OutputFile(json.dumps(stamp).encode())},
        )
    except (*BAD_INPUT, OSError) as error:
        return failure(error)
    return outcome._replace(files={})


def _outcomes(
    jobs: Sequence[Job], scheduler: str | None, reuse: SharedTerrain, progress: Progress
) -> Iterator[tuple[Job, Outcome]]:
    if scheduler and jobs:
        from contours.batch.cluster import run_on_cluster

        return run_on_cluster(jobs, scheduler, reuse, progress)
    return ((job, work(job.command, job.study, reuse)) for job in jobs if job.study)


def _summed_up(
    jobs: Sequence[Job], outcomes: Mapping[str, Outcome], skipped: Container[str], command: BatchCommand, folder: Path
) -> Batch:
    rows: list[dict[str, Any]] = []
    features: list[Feature] = []
    for job in jobs:
        outcome = outcomes[job.name]
        status = "skipped" if job.name in skipped else "failed" if outcome.files is None else "done"
        row = {"study": job.name, "status": status, "station": None, **job.varied}
        row |= {key: outcome.figures.get(key, row.get(key)) for key in FIGURES[command]}
        row["provisional"] = None if outcome.files is None else outcome.provisional
        rows.append(row | {"warnings": outcome.figures.get("warnings"), "error": outcome.error or None})
        if outcome.files is not None and command in ("build", "limits"):
            labels = {"study": job.name} | {key.replace(".", "_"): value for key, value in job.varied.items()}
            saved = Result.load(folder / job.name, relief=False).features
            features += [replace(feature, properties={**labels, **feature.properties}) for feature in saved]
    counts = {status: sum(row["status"] == status for row in rows) for status in ("done", "skipped", "failed")}
    errors = {name: outcome.error for name, outcome in outcomes.items() if outcome.error}
    provisional, warned = (sum(bool(row[key]) for row in rows) for key in ("provisional", "warnings"))
    warnings = [
        Caution("study_failed", f"{name} {'failed' if outcomes[name].files is None else 'is incomplete'}. {error}")
        for name, error in errors.items()
    ]
    stand_ins = list(dict.fromkeys(words for outcome in outcomes.values() for words in outcome.stand_ins))
    if provisional:
        fact = f"PROVISIONAL: {provisional} of the results rest on a stand-in ({'; '.join(stand_ins)})."
        warnings.append(Caution("provisional", fact))
    if warned:
        fact = f"{warned} of the studies have warnings of their own: see summary.csv."
        warnings.append(Caution("other_warnings", fact))
    return Batch(
        study=None,
        title=f"Batch of {len(jobs)} studies",
        summary={**counts, "studies": rows},
        lines=(Line("Studies", "{done} done, {skipped} skipped as unchanged, {failed} failed".format(**counts)),),
        warnings=tuple(warnings),
        provisional=provisional > 0,
        _borrowed_stand_ins=stand_ins,
        tables={"summary": columns_of(rows)},
        folder=folder,
        features=tuple(features),
        errors=errors,
        only_bad_input=all(outcomes[name].is_bad_input for name in errors),
    )


def run_batch(
    sources: Sequence[OneSource | None],
    /,
    *,
    out: str | os.PathLike[str],
    vary: Mapping[str, Sequence[Any]] | None = None,
    scheduler: str | None = None,
    command: BatchCommand = "build",
    progress: bool | Progress = True,
    **settings: Any,
) -> Batch:
    """Run one command on many studies, each into its own folder.

    A study that is finished and unchanged is skipped, and one that fails does not stop the rest.

    Parameters
    ----------
    sources : list of str, path, Station or Study
        Stations, their names, study files or studies.
    out : str or path
        The folder for all the results, with ``summary.csv``.
    vary : dict, optional
        For each setting, the values to try. Every combination is run. Besides the keys of a study file, there are
        ``power`` (e.i.r.p. in dBm), ``height`` (the station's, in metres), ``frequency`` (GHz) and ``criterion`` (dBW).
    scheduler : str, optional
        The address of a Dask scheduler. By default the studies run here.
    command : {"build", "check", "limits", "aggregate"}, default "build"
        What to do with each study. The lists of sites are the setting ``lists={"sites": FILE, "licensed": FILE}``.
    progress : bool or callable, default True
        True for bars on stderr, False for silence, or a function of (label, done, total).
    **settings
        Any setting of `Study.create`, for every study.

    Returns
    -------
    Findings
        With the table ``summary``, and the reason for each failure in ``errors``.

    Examples
    --------
    >>> import contours, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     batch = contours.run_batch([contours.demo_study()], out=folder, vary={"power": [30, 40]}, progress=False)
    >>> batch.summary["done"]
    2
    """
    if command not in FIGURES:
        raise InputError(f"A batch cannot run {command!r:.40}. Choose from {', '.join(FIGURES)}.")
    folder, reuse = Path(out), SharedTerrain(keep_losses=False)
    check_folder(folder)
    jobs = plan([sources] if isinstance(sources, str) else sources, vary or {}, settings, command)
    outcomes = {job.name: Outcome(None, error=job.error, is_bad_input=True) for job in jobs if job.study is None}
    by_site = sorted((job for job in jobs if job.study), key=lambda job: job.site)
    skipped = {job.name: outcome for job in by_site if (outcome := _done(job, folder / job.name, reuse))}
    to_do = [job for job in by_site if job.name not in skipped]
    with reporting(progress) as report:
        for done, (job, outcome) in enumerate(_outcomes(to_do, scheduler, reuse, report), 1):
            outcomes[job.name] = _save(job, outcome, folder / job.name)
            report(f"{job.name}: {'failed' if outcomes[job.name].error else 'done'} ({done} of {len(to_do)})", 0, 0)
    batch = _summed_up(jobs, outcomes | skipped, skipped, command, folder)
    batch.write()
    return batch
