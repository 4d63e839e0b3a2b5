"""One telescope and one mobile-satellite system, ready to simulate."""

import math

from contours.core.display import Line
from contours.core.errors import InputError
from contours.engine.dish import Dish
from contours.engine.receivers import station_pattern
from contours.methods.m1316.sky import Sky
from contours.methods.m1316.spectrum import Spectrum
from contours.methods.m1316.study import M1316Study
from contours.methods.m1316.system import System
from contours.study.resolved import narrowed
from propagation.m1316 import Annex2Loss
from stations.traffic import erlang_b

MAX_CALLS_PER_PERIOD = 1_000_000
MAX_CALLS = 500_000_000
_LEAST_LOST_PERIODS = 20


class Sharing:
    def __init__(self, dish: Dish) -> None:
        study = narrowed(M1316Study, dish.study)
        telescope = study.telescope
        self.dish, self.study, self.mss = dish, study, study.mss
        self.frequency_ghz, self.period_s = study.frequency_ghz, telescope.integration_s
        self.allowed_percent, self.trials = telescope.time_percent, study.mss.trials
        self.system = System(study.mss)
        self.require_feasible(self.trials)
        self.spectrum = Spectrum(telescope, self.system)
        pattern = station_pattern(study.antenna, self.frequency_ghz, study.station.diameter_m)
        self.sky = Sky(pattern, telescope.min_elevation_deg, telescope.max_elevation_deg)

    def require_feasible(self, trials: int) -> None:
        calls = [beam.calls_offered(self.period_s) for beam in self.system.beams]
        if max(calls) > MAX_CALLS_PER_PERIOD:
            raise InputError(
                f"The load offers {max(calls):,.0f} calls a period, over the limit of {MAX_CALLS_PER_PERIOD:,}. Check "
                "it and mss.mean_call_s, which is in seconds."
            )
        if trials * sum(calls) > MAX_CALLS:
            raise InputError(
                f"{trials} trials of {sum(calls):,.0f} calls are over the limit of {MAX_CALLS:,} calls. Use at most "
                f"{MAX_CALLS / sum(calls):.0f} trials."
            )
        if trials < (least := math.ceil(100 * _LEAST_LOST_PERIODS / self.allowed_percent)):
            raise InputError(f"{trials} trials cannot test {self.allowed_percent:g} % of periods. Use {least} or more.")

    def height_m(self, at_sea: bool) -> float:
        return (self.mss.sea if at_sea else self.mss.land).height_m or self.mss.height_m

    def annex2(self, height_m: float) -> Annex2Loss:
        link = self.dish.models.link(self.frequency_ghz, height_m)
        return self.dish.models.annex2(link, self.dish.origin.latitude, self.mss.shielding_deg)

    @property
    def offered_erlang(self) -> float:
        return max(beam.offered_erlang for beam in self.system.beams)

    @property
    def erlang_per_km2(self) -> float:
        return self.offered_erlang / (math.pi * self.mss.beam_radius_km**2)

    @property
    def blocking(self) -> float:
        return max(erlang_b(beam.offered_erlang, beam.slots) for beam in self.system.beams)

    def criterion_line(self) -> Line:
        telescope = self.study.telescope
        levels = f"{telescope.threshold_dbw:g} dBW in {telescope.bandwidth_khz:g} kHz"
        if telescope.continuum_threshold_dbw:
            levels += f" and {telescope.continuum_threshold_dbw:g} dBW in {telescope.continuum_bandwidth_khz:g} kHz"
        return Line(
            "Criterion",
            f"{levels} over {telescope.band_mhz[0]:g}–{telescope.band_mhz[1]:g} MHz, exceeded in at most "
            f"{self.allowed_percent:g} % of {self.period_s:g} s periods",
        )

    def lines(self) -> list[Line]:
        mss, system = self.mss, self.system
        plan = f"{len(system.channels_mhz)} × {mss.channel_bandwidth_khz:g} kHz {str(mss.access).upper()}"
        reuse = f", reuse factor {mss.reuse_factor}" if mss.reuse_factor > 1 else ""
        return [
            self.criterion_line(),
            Line("System", f"{mss.name}: {plan}{reuse}" if mss.name else plan + reuse),
            Line(
                "Traffic",
                f"{self.offered_erlang:.4g} E within {mss.beam_radius_km:g} km ({self.erlang_per_km2:.3g} E/km²), "
                f"{100 * self.blocking:.1f} % blocked",
            ),
        ]
