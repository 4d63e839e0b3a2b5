"""Run jobs on Dask distributed. Inputs and results travel through the scheduler, so no disk is shared."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from contours.batch.parcel import pack, unpack
from contours.batch.plan import Job
from contours.batch.work import BatchCommand, Outcome, failure, work
from contours.core.errors import BAD_INPUT, InputError
from contours.core.version import __version__
from contours.study.model import Study
from contours.study.stand_ins import NO_TERRAIN
from data_fetch.progress import Progress
from terrain.sharing import SharedTerrain

MAX_SENT_BYTES = 4_000_000_000
_CONNECT_S = 10
_WORKERS_TERRAIN = SharedTerrain(keep_losses=False)


def _on_worker(
    version: str, command: BatchCommand, study_json: str, places: Mapping[str, str], contents: Mapping[str, bytes]
) -> Outcome:
    from distributed import get_worker

    if version != __version__:
        return failure(InputError(f"A worker has contour {__version__}, and the client {version}. Install the same."))
    folder = Path(get_worker().local_directory) / "contour"
    unpack(contents, folder)
    study = Study.model_validate_json(study_json)
    return work(command, study, _WORKERS_TERRAIN, {Path(path): folder / place for path, place in places.items()})


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A cluster needs Dask. Install it, here and on the workers, with: pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Check --scheduler.") from None
    return client


def run_on_cluster(
    jobs: Sequence[Job], address: str, reuse: SharedTerrain, progress: Progress
) -> Iterator[tuple[Job, Outcome]]:
    """Outcomes come as they finish. Dask itself moves the work of a worker that dies."""
    with _connect(address) as client:
        from distributed import as_completed

        if not client.nthreads():
            progress(f"Waiting for a worker to join {address}.", 0, 0)
        sent: dict[tuple[Path, int], Any] = {}
        sent_bytes, waiting = 0, {}
        for job in jobs:
            assert job.study is not None
            try:
                parcel = pack(job.study, job.command, reuse)
                keys = {place: (file, file.stat().st_mtime_ns) for place, file in parcel.files.items()}
                for file, time_ns in set(keys.values()) - set(sent):
                    if sent_bytes + file.stat().st_size > MAX_SENT_BYTES:
                        raise InputError(
                            f"The files to send are over the limit of {MAX_SENT_BYTES / 1e9:g} GB. Split the batch, or "
                            "let the workers download their tiles."
                        )
                    # As a task, unlike scattered data, a file can be made again when the worker that held it dies.
                    sent[file, time_ns] = client.submit(bytes, file.read_bytes())
                    sent_bytes += file.stat().st_size
            except (*BAD_INPUT, OSError) as error:
                yield job, failure(error)
                continue
            contents = {place: sent[key] for place, key in keys.items()}
            study_json = job.study.model_dump_json(exclude_unset=True)
            waiting[
                client.submit(_on_worker, __version__, job.command, study_json, parcel.places, contents, pure=False)
            ] = job
        for future in as_completed(list(waiting), loop=client.loop):
            job = waiting.pop(future)
            try:
                outcome = future.result()
                if NO_TERRAIN in outcome.stand_ins and not job.lacks_terrain(reuse):
                    raise InputError(
                        "The worker could neither find nor download the terrain that this machine has. Give it with "
                        "--dem, which is sent along, or copy the cache to the workers."
                    )
            except Exception as error:
                outcome = failure(error)
            future.release()
            yield job, outcome
