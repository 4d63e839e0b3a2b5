"""One path at many frequencies and percentages."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from contours.commands.path_loss.case import Case
from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.tables import columns_of
from contours.results.findings import Findings, Kind

PATH_LOSS = Kind("path_loss")
MAX_PAIRS = 100_000
_KEYS = ("frequency_ghz", "time_percent")


class Sweep(NamedTuple):
    """Frequencies and percentages of one shape."""

    frequency_ghz: np.ndarray
    time_percent: np.ndarray
    warnings: tuple[Caution, ...]

    @classmethod
    def among(cls, inputs: Mapping[str, Any]) -> Self | None:
        """None if both are single values, or one is missing."""
        if not inputs.keys() >= set(_KEYS) or all(np.isscalar(inputs[key]) for key in _KEYS):
            return None
        try:
            frequencies, percents = (np.asarray(inputs[key], dtype=float) for key in _KEYS)
            warnings: tuple[Caution, ...] = ()
            if frequencies.ndim == percents.ndim == 1 and len({frequencies.size, percents.size} - {1}) == 2:
                frequencies = frequencies[:, np.newaxis]
                fact = "frequency_ghz and time_percent differ in length, so every pair of them was computed."
                warnings = (Caution("every_pair", fact),)
            frequencies, percents = np.broadcast_arrays(frequencies, percents)
        except (TypeError, ValueError):
            raise InputError(
                "frequency_ghz and time_percent must be numbers, or arrays of numbers that broadcast together."
            ) from None
        if not 0 < frequencies.size <= MAX_PAIRS:
            raise InputError(f"There are {frequencies.size} pairs of frequency and percentage. Give 1 to {MAX_PAIRS}.")
        return cls(frequencies, percents, warnings)

    @property
    def first(self) -> dict[str, float]:
        return {key: float(getattr(self, key).flat[0]) for key in _KEYS}

    def findings(self, case: Case, ground: dict[str, Any], warnings: list[Caution]) -> Findings:
        places, rows = defaultdict(list), {}
        for place, frequency_ghz in enumerate(self.frequency_ghz.ravel().tolist()):
            places[frequency_ghz].append(place)
        for frequency_ghz, own in places.items():
            percents = self.time_percent.flat[own].tolist()
            computed = case.model_copy(update={"frequency_ghz": frequency_ghz}).computed(ground, percents)
            warnings = list(dict.fromkeys((*warnings, *computed.warnings)))
            for place, percent in zip(own, percents, strict=True):
                rows[place] = {"frequency_ghz": frequency_ghz, "time_percent": percent, **computed.row(percent)}
        columns = columns_of([rows[place] for place in sorted(rows)])
        return Findings(
            kind=PATH_LOSS,
            study=case.model_copy(update={key: getattr(self, key).tolist() for key in _KEYS}),
            title=f"{case.kind.name} for {len(rows)} pairs of frequency and percentage",
            summary={name: np.reshape(values, self.frequency_ghz.shape) for name, values in columns.items()},
            lines=(Line("Loss", f"Lb = {min(columns['Lb']):.2f} to {max(columns['Lb']):.2f} dB"),),
            warnings=(*self.warnings, *warnings),
            tables={"loss": columns},
        )
