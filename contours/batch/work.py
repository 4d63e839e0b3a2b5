"""One job, from its study to the content of its files. It runs the same here and on a worker."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from contours.commands.zones import build
from contours.core.errors import BAD_INPUT
from contours.outputs.folder import OutputFile
from contours.results.record import with_run
from contours.study.model import Study
from terrain.sharing import SharedTerrain


class Outcome(NamedTuple):
    files: dict[str, OutputFile] | None
    provisional: bool = False
    error: str = ""
    is_bad_input: bool = False


def failure(error: BaseException) -> Outcome:
    is_bad_input = isinstance(error, BAD_INPUT)
    return Outcome(
        None, error=str(error) if is_bad_input else f"{type(error).__name__}: {error}", is_bad_input=is_bad_input
    )


def work(study: Study, reuse: SharedTerrain, localised: Callable[[Study], Study] = lambda study: study) -> Outcome:
    """`localised` points a study at this machine's copies of its files. The result keeps the original names."""
    try:
        result = build(localised(study), reuse=reuse, progress=False)
        run = result.study.provenance
        return Outcome(
            replace(result, study=with_run(study, run.terrain, run.input_sha256))._files(), result.provisional
        )
    except Exception as error:  # one failure must not stop the rest
        return failure(error)
