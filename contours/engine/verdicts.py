"""The verdict on each site of a list, from its assessments at all the dishes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.engine.assessment import Assessment
from contours.engine.licences import NO_LICENCE
from contours.engine.margins import rounded_down
from contours.engine.places import Places
from contours.engine.radials import Indices
from contours.study.model import Study
from propagation.arrays import Floats

if TYPE_CHECKING:
    import pandas

VERDICTS = ("pass", "fail", "untested", "error")
# Why a site is untested.
UNHEARD, BAND_UNKNOWN, NO_TERRAIN = "not_heard", "emission_in_band_unknown", "no_terrain"
STATION_UNJUDGED, LICENCES_UNCOUNTED = "station_not_judged", "licences_not_counted"

_OF_THE_WORST = ("loss_db", "required_loss_db", "criterion", "time_percent", "mechanism", "station_gain_dbi")
_FULL_DB = 0.02  # an allowance this near to that of a negligible site is no other


class Unjudged(NamedTuple):
    """A station that could not be judged."""

    name: str
    reason: str
    study: Study


@dataclass(frozen=True, eq=False)
class Verdicts:
    """`stations` holds the assessments at the dishes of each. `licensed` are those of the licensed list, in turn."""

    stations: Sequence[Sequence[Assessment]]
    unjudged: Sequence[Unjudged] = ()
    licensed: Sequence[Assessment] = ()
    replaces: Indices | None = None  # the licence that each site replaces

    @cached_property
    def assessments(self) -> list[Assessment]:
        return [each for dishes in self.stations for each in dishes]

    @property
    def places(self) -> Places:
        return self.assessments[0].places

    @cached_property
    def errors(self) -> dict[int, str]:
        """Why each row could not be judged, at one dish or more."""
        return dict(sorted(pair for each in self.assessments for pair in each.places.errors.items()))

    @cached_property
    def licence_errors(self) -> dict[int, str]:
        """The same for the licensed list, but for those that an applicant replaces."""
        errors = dict(sorted(pair for each in self.licensed for pair in each.places.errors.items()))
        return {index: reason for index, reason in errors.items() if index not in self.replaced}

    @cached_property
    def replaced(self) -> set[int]:
        """The licences whose place an applicant takes in the sum."""
        if self.replaces is None:
            return set()
        return set(self.replaces[~self.has_error.any(axis=0)].tolist()) - {NO_LICENCE}

    @cached_property
    def worst(self) -> Indices:
        """For each site: the dish where it fails by most, else one that could not judge it, else the least margin's."""
        margins_db, has_error = self.column("margin_db"), self.has_error
        order = np.select([margins_db < 0, has_error, self.column("is_skipped"), np.isnan(margins_db)], [0, 1, 3, 4], 2)
        by_margin = np.where(np.isnan(margins_db), self._distances_km, margins_db)
        return np.lexsort((by_margin, order), axis=0)[0]

    @cached_property
    def has_error(self) -> NDArray[np.bool_]:
        """A row for each dish."""
        has_error = np.zeros((len(self.assessments), len(self.places.rows)), bool)
        for row, each in zip(has_error, self.assessments, strict=True):
            row[list(each.places.errors)] = True
        return has_error

    def column(self, name: str) -> NDArray:
        """A row for each dish."""
        return np.array([each.columns[name] for each in self.assessments])

    def untested_reasons(self, dishes: slice = slice(None), *, alone: bool = False) -> NDArray:
        """For each site, why these dishes could not pass it even with a margin; or None."""
        chosen = self.assessments[dishes]
        is_heard, is_tested = (np.array([each.columns[name] for each in chosen]) for name in ("is_heard", "is_tested"))
        is_stand_in = np.array([[each.dish.is_stand_in] for each in chosen])
        lacks_licences = np.array([[bool(each.applying and self.licence_errors) and not alone] for each in chosen])
        reasons = {
            STATION_UNJUDGED: np.full(is_heard.shape[1], bool(self.unjudged) and dishes == slice(None)),
            UNHEARD: ~is_heard.any(axis=0),
            BAND_UNKNOWN: ~is_tested.any(axis=0),
            NO_TERRAIN: (is_heard & is_stand_in).any(axis=0),
            LICENCES_UNCOUNTED: (is_heard & lacks_licences).any(axis=0),
        }
        names = np.array([*reasons, None], dtype=object)
        return names[np.select(list(reasons.values()), range(len(reasons)), len(reasons))]

    def verdicts(self, dishes: slice = slice(None), *, alone: bool = False) -> NDArray:
        """A site fails wherever its margin is under 0. Otherwise it passes, unless something is not known."""
        name = "margin_alone_db" if alone else "margin_db"
        fails = (np.array([each.columns[name] for each in self.assessments[dishes]]) < 0).any(axis=0)
        is_untested = self.untested_reasons(dishes, alone=alone).astype(bool)
        number = np.select([fails, self.has_error[dishes].any(axis=0), is_untested], [1, 3, 2], 0)
        return np.array(VERDICTS, dtype=object)[number]

    def lowest(self, name: str) -> tuple[Floats, Floats]:
        """Of a figure over all the dishes: where it is exact, and where a skipped dish leaves only a bound."""
        values, is_skipped = self.column(name), self.column("is_skipped")
        exact = np.fmin.reduce(np.where(is_skipped, np.nan, values))
        bound = np.fmin.reduce(np.where(is_skipped, values, np.nan))
        is_bound = (bound < exact) | (np.isnan(exact) & ~np.isnan(bound))
        return np.where(is_bound, np.nan, exact), np.where(is_bound, bound, np.nan)

    def table(self) -> "pandas.DataFrame":
        """A row for each site, with the figures of its worst dish and the lowest margins and limits of them all."""
        import pandas

        verdicts, each_site = self.verdicts(), np.arange(len(self.worst))
        is_error, has_licences = verdicts == "error", any(each.applying for each in self.assessments)

        def at_worst(values: NDArray) -> NDArray:
            return values[self.worst, each_site]

        columns, bounds = {"verdict": verdicts}, {}
        for name in ("margin_db", "max_eirp_dbm", *(("allowance_eirp_dbm", "margin_alone_db") if has_licences else ())):
            exact, bound = (np.where(is_error, np.nan, each) for each in self.lowest(name))
            columns[name] = rounded_down(exact) if name.endswith("_dbm") else exact
            if not np.isnan(bound).all():
                bounds[f"least_{name}"] = np.floor(bound)
        columns |= bounds
        if has_licences:
            columns["verdict_alone"] = self.verdicts(alone=True)
            columns["is_channel_full"] = self._is_channel_full()
        columns |= {
            "eirp_dbm": at_worst(self.column("eirp_dbm")),
            "station": np.array([each.dish.name for each in self.assessments], dtype=object)[self.worst],
            **self._band_column(),
            "distance_km": at_worst(self._distances_km),
            "azimuth_deg": at_worst(np.array([each.places.azimuth_deg for each in self.assessments])),
            **{name: at_worst(self.column(name)) for name in (*_OF_THE_WORST, "interference_dbw", "is_fixed_deciding")},
            **self._own_columns(),
            "untested_reason": np.where(verdicts == "untested", self.untested_reasons(), np.array(None)),
            "error": np.array([self.errors.get(site) for site in each_site.tolist()], dtype=object),
        }
        return pandas.DataFrame(columns, copy=False)

    @cached_property
    def _distances_km(self) -> Floats:
        return np.array([each.places.distance_km for each in self.assessments])

    def _band_column(self) -> dict[str, Floats]:
        """If any station has bands: the one that decides, and NaN where none hears the site."""
        dishes = [each.dish for each in self.assessments]
        if not any(dish.band_ghz for dish in dishes):
            return {}
        bands_ghz = np.array([dish.study.frequency_ghz for dish in dishes])[self.worst]
        has_margin = ~np.isnan(self.column("margin_db")[self.worst, np.arange(len(self.worst))])
        return {"band_ghz": np.where(has_margin, bands_ghz, np.nan)}

    def _is_channel_full(self) -> NDArray[np.bool_]:
        """Where the licensed sites leave room at some dish only for a negligible site, or for none."""
        is_full = np.zeros(len(self.worst), bool)
        for each in (each for each in self.assessments if each.applying):
            columns, negligible_db = each.columns, each.dish.study.licensing.negligible_db
            with np.errstate(invalid="ignore"):
                is_full |= (columns["margin_db"] < 0) & (
                    columns["margin_alone_db"] - columns["margin_db"] >= negligible_db - _FULL_DB
                )
        return is_full

    def _own_columns(self) -> dict[str, NDArray]:
        """Those of a method that has its own test of a site."""
        columns: dict[str, NDArray] = {}
        for number, each in enumerate(self.assessments):
            for name in each.own_columns:
                column = columns.setdefault(name, np.full(len(self.worst), None, object))
                column[self.worst == number] = each.columns[name][self.worst == number]
        return columns
