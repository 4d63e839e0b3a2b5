"""M.1316, as a method."""

from collections.abc import Mapping, Sequence

from contours.core.basis import Basis, cited
from contours.core.errors import InputError
from contours.methods.m1316 import check, defaults, explain, verify, zone
from contours.methods.m1316.study import M1316Study, idle_settings
from contours.methods.protocol import Method
from contours.study.base import Settings, shifted
from contours.study.model import Study
from contours.study.resolved import ResolvedStudy
from contours.study.usage import MethodStudy
from propagation.interface import ModelKind

_CHOICES = {  # by the first step that they apply to
    1: (
        "Calls are simulated as events with exact start and end times. Each keeps its own time percentage, drawn "
        "apart from the others'.",
        "A channel's power is its emission over the level's bandwidth, in windows across the band and on each carrier. "
        "The worst window decides.",
        "One threshold on a call's mean interference sets every channel's zone, and is searched on the sum of all "
        "channels. Channels of nearly the same strength take the strongest one's zones.",
        "The sizes of zone that are compared share their calls, which the seed fixes. A call barred from a zone is "
        "placed outside it, so the load stays the same.",
        "Annex 2's diffraction is free space plus the smooth-sphere term, interpolated in time as in P.452.",
        "The separation distance is the best estimate, with its 95 % interval.",
    ),
    2: (
        "The restriction zone is the places with the highest mean coupling to the telescope, so it may have islands "
        "and holes. Its outline takes in everything out to the farthest on each radial.",
        "The restriction zone errs on the large side of the simulation's noise, and is then tested with fresh draws.",
        "The telescope never points below its horizon, and a signal arrives at its own path's elevation.",
    ),
    3: (
        "The exclusion zone is where one endless call on the least harmful channel, at the lowest power, fails the "
        "criterion alone. Measured losses change only this zone.",
    ),
}


class M1316(Method):
    with_defaults = staticmethod(defaults.with_defaults)
    idle_settings = staticmethod(idle_settings)
    terrain_range_km = staticmethod(zone.terrain_range_km)
    draw = staticmethod(zone.draw)
    site_test = staticmethod(check.TerminalTest)
    account = staticmethod(check.account)
    zone_of_check = staticmethod(check.zone_of_check)
    explain_azimuth = staticmethod(explain.explain_azimuth)
    explain_site = staticmethod(explain.explain_site)
    verify = staticmethod(verify.verify)

    @property
    def study_type(self) -> type[MethodStudy]:
        return M1316Study

    @property
    def has_own_physics(self) -> bool:
        return True

    @property
    def height_keys(self) -> Sequence[str]:
        return ["mss.height_m", "mss.land.height_m", "mss.sea.height_m"]

    @property
    def varied_keys(self) -> Mapping[str, str]:
        return {"power": "mss.power_density_dbw_4khz", "criterion": "telescope.threshold_dbw"}

    def with_more_power(self, study: Study, by_db: float) -> Settings:
        if study.mss.mask_file:
            raise InputError("The levels in mss.mask_file cannot be shifted. Vary the criterion, which does the same.")
        mask = {"mss.mask": [(khz, dbw + by_db) for khz, dbw in study.mss.mask]} if study.mss.mask else {}
        return shifted(study, ["mss.power_density_dbw_4khz"], by_db) | mask

    def with_higher_level(self, study: Study, by_db: float) -> Settings:
        return shifted(study, ["telescope.threshold_dbw", "telescope.continuum_threshold_dbw"], by_db)

    def basis(self, study: ResolvedStudy, model: ModelKind) -> Basis:
        choices = tuple(text for step, texts in _CHOICES.items() if step <= study.step for text in texts)
        own = Basis(cited("M.1316-1", "RA.769-2"), choices, charts_on_sheet=True)
        return own.including(model.citations, model.choices if study.step > 1 else ())

    def transmitter_height_m(self, study: ResolvedStudy) -> float:
        return study.mss.land.height_m or study.mss.height_m
