"""Paths for arrays of inputs: places, heights, frequencies, percentages or any other number."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pandas

from contours.commands.path_loss.case import Case, PathGround
from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.labels import index_among
from contours.core.tables import columns_of
from contours.results.findings import Findings
from contours.results.path_loss import PATH_LOSS, paths_chart, profile_parts, swept_chart
from contours.study.base import validated

MAX_CASES = 100_000
_FIRST_COLUMNS = ("frequency_ghz", "time_percent")


class Sweep(NamedTuple):
    """The inputs that are arrays, in one shape, and the index of any that was a Series."""

    arrays: dict[str, np.ndarray]
    labels: pandas.Index | None
    warnings: tuple[Caution, ...]

    @classmethod
    def among(cls, inputs: Mapping[str, Any]) -> Self | None:
        """None if every input is a single value."""
        given = {key: each for key, each in inputs.items() if pandas.api.types.is_list_like(each)}
        if not (given := {key: each for key, each in given.items() if not isinstance(each, Mapping)}):
            return None
        warnings: tuple[Caution, ...] = ()
        try:
            arrays = {key: np.asarray(each) for key, each in given.items()}
            are_flat = arrays.keys() == set(_FIRST_COLUMNS) and all(each.ndim == 1 for each in arrays.values())
            if are_flat and len({each.size for each in arrays.values()} - {1}) == 2:
                arrays["frequency_ghz"] = arrays["frequency_ghz"][:, np.newaxis]
                fact = "frequency_ghz and time_percent differ in length, so every pair of them was computed."
                warnings = (Caution("every_pair", fact),)
            arrays |= {key: arrays[key].astype(float) for key in _FIRST_COLUMNS if key in arrays}
            arrays = dict(zip(arrays, np.broadcast_arrays(*arrays.values()), strict=True))
        except (TypeError, ValueError):
            raise InputError(
                f"{' and '.join(given)} must be numbers, or arrays of numbers that broadcast together."
            ) from None
        shape = next(iter(arrays.values())).shape
        if not 0 < np.prod(shape) <= MAX_CASES:
            raise InputError(f"The arrays make {np.prod(shape)} cases. Give 1 to {MAX_CASES}.")
        return cls(arrays, index_among(given.values(), shape), warnings)

    def findings(self, inputs: Mapping[str, Any], ground_of: Callable[[Case], PathGround]) -> Findings:
        """A path is computed once for all its percentages."""
        shape, cases = next(iter(self.arrays.values())).shape, defaultdict(list)
        flat = {key: each.ravel().tolist() for key, each in self.arrays.items()}
        others = [key for key in flat if key != "time_percent"]
        for number in range(int(np.prod(shape))):
            cases[tuple(flat[key][number] for key in others)].append(number)
        rows, lengths_km, warnings, grounds = {}, {}, dict.fromkeys(self.warnings), {}
        for numbers in cases.values():
            own = {key: values[numbers[0]] for key, values in flat.items()}
            case = validated(Case, {**inputs, **own}, f"Case {numbers[0] + 1}")
            if case.ends not in grounds:
                grounds = {case.ends: ground_of(case)}  # only the last is kept
            ground = grounds[case.ends]
            percents = [flat["time_percent"][at] if "time_percent" in flat else case.time_percent for at in numbers]
            computed = case.computed(ground.profile, percents)
            warnings |= dict.fromkeys((*ground.warnings, *computed.warnings))
            for number, percent in zip(numbers, percents, strict=True):
                first = {"frequency_ghz": case.frequency_ghz, **own, "time_percent": percent}
                rows[number] = {key: first[key] for key in (*_FIRST_COLUMNS, *own)} | computed.row(percent)
                lengths_km[number] = float(computed.paths.distance_km[0])
        columns = columns_of([rows[number] for number in sorted(rows)])
        has_one_path = not any(key.endswith("itude") for key in flat)
        if has_one_path:
            chart = swept_chart(columns, list(flat))
        else:
            chart = paths_chart(columns, [lengths_km[number] for number in sorted(rows)])
        return Findings(
            kind=PATH_LOSS,
            study=case.model_copy(update={key: each.tolist() for key, each in self.arrays.items()}),
            title=f"{case.kind.name} for {len(rows)} cases",
            summary={name: np.reshape(values, shape) for name, values in columns.items()},
            lines=(Line("Loss", f"Lb = {min(columns['Lb']):.2f} to {max(columns['Lb']):.2f} dB"),),
            warnings=tuple(warnings),
            tables={"loss": columns, **(profile_parts(ground.profile) if has_one_path else {})},
            charts=(chart,),
            _indexes={} if self.labels is None else {"loss": self.labels},
        )
