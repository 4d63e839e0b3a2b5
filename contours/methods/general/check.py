"""`contour check` for the general and uplink methods: each site on its own path, by its exact margin."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.coupling.off_channel import ShapedTransmitter
from contours.coupling.places import Places
from contours.coupling.radials import Indices
from contours.coupling.site_blocks import SiteBlock, SiteBlocks
from contours.coupling.transmitter import Budget, Transmitter
from contours.inputs.sites import PlannedSite
from contours.methods import remedies
from contours.methods.contour import search_warnings
from contours.methods.general.scenario import SCALED_WARNING, Judged, Reception, Scenario, frequencies_ghz
from contours.methods.general.zone import search_zone, zone_parts
from contours.results.channel_sum import channel_sum
from contours.results.record import station_lines
from contours.results.verdicts import Figures, Verdict, Verdicts, power_cut_db

COLUMNS = (
    *("max_eirp_dbm", "criterion", "time_percent", "mechanism", "station_gain_dbi", "interference_dbw"),
    *remedies.COLUMNS,
)
_LOWEST_MAST_M = 3.0
_SPURIOUS_NOTE = "Its unwanted emissions decide, so it is those that must change."


class FarEnd(NamedTuple):
    transmitter: Transmitter
    budgets: Sequence[Budget]


class SiteJudge:
    """For one list round one station."""

    def __init__(self, scenario: Scenario, places: Places) -> None:
        self._scenario, self._places = scenario, places
        self.blocks = SiteBlocks(
            places, scenario.run.models, scenario.likeness, self._far_end, lambda made: frequencies_ghz(made.budgets)
        )

    def _far_end(self, row: PlannedSite, station_azimuth_deg: float) -> FarEnd:
        transmitter = self._scenario.planned(row, station_azimuth_deg)
        return FarEnd(transmitter, transmitter.budgets(self._scenario.receiver))

    def judged(self, block: SiteBlock[FarEnd]) -> Judged:
        """For sites with at least one budget."""
        budgets, towards_deg = block.made.budgets, (self._places.azimuth_deg[block.sites], np.zeros(len(block.sites)))
        site_margins = self._scenario.coupling.site_margins
        found = [
            site_margins(block.paths[each.frequency_ghz], *towards_deg, each, block.offset_deg) for each in budgets
        ]
        margins_db, gains_dbi = np.array(found).swapaxes(0, 1)
        return Judged.least(budgets, block.paths, margins_db - block.more_db, gains_dbi)

    def passes(self, sites: Indices, rows: Sequence[PlannedSite]) -> NDArray[np.bool_]:
        def passes(block: SiteBlock[FarEnd]) -> NDArray[np.bool_]:
            return self.judged(block).margin_db >= 0 if block.made.budgets else np.ones(len(block.sites), bool)

        return self.blocks.passing(sites, rows, passes)

    def verdicts(self) -> tuple[dict[int, Verdict], dict[int, Budget]]:
        """With their remedies; and the budget that decides for each site that is heard."""
        parts = self.blocks.map(np.array(self._places.sound, np.intp), lambda block: list(self._verdicts(block)))
        found = sorted((each for part in parts for each in part), key=lambda each: each[0])
        verdicts = {site: verdict for site, verdict, _ in found}
        failing = [site for site, verdict in verdicts.items() if not verdict.passes]
        for site, cure in zip(failing, self._remedies(np.array(failing, np.intp)), strict=True):
            cut = {"pass_power_cut_db": power_cut_db(-verdicts[site].margin_db)}
            verdicts[site] = verdicts[site]._replace(figures={**verdicts[site].figures, **cut, **cure})
        return verdicts, {site: budget for site, _, budget in found if budget}

    def _remedies(self, sites: Indices) -> list[dict[str, float | None]]:
        if not isinstance(self._scenario, Reception):
            return [{}] * len(sites)
        settings = self._scenario.study.transmitter
        lowest_m = max(_LOWEST_MAST_M, (dict(settings.array)["terminal_height_m"] or 0) + remedies.CLEARANCE_M)
        usual, has_aim = self._scenario.likeness, self._scenario.has_aim
        return remedies.remedies(self._places, sites, usual, self.passes, lowest_m=lowest_m, has_aim=has_aim)

    def _verdicts(self, block: SiteBlock[FarEnd]) -> Iterator[tuple[int, Verdict, Budget | None]]:
        scenario, (far_end, budgets) = self._scenario, block.made
        if not budgets:
            unheard = Verdict(True, note=f"Out of band. {scenario.unheard_text(far_end)}", tested=False)
            yield from ((site, unheard, None) for site in block.sites.tolist())
            return
        found, emitter = self.judged(block), far_end if isinstance(far_end, ShapedTransmitter) else scenario.emitter
        is_band_tested = scenario.is_band_tested(budgets)
        untested_note = f"It meets only the criteria outside the band. {scenario.unheard_text(emitter)}"
        for number in np.unique(found.deciding).tolist():
            budget, rows = budgets[number], np.flatnonzero(found.deciding == number)
            criterion, paths, margin_db = (
                budget.criterion,
                block.paths[budget.frequency_ghz][rows],
                found.margin_db[rows],
            )
            figures = Figures.rows(
                len(rows),
                max_eirp_dbm=np.round(far_end.eirp_dbm + block.more_db[rows] + margin_db, 2) + 0.0,
                criterion=criterion.name,
                time_percent=criterion.time_percent,
                mechanism=paths.details(criterion.time_percent)["mechanism"],
                station_gain_dbi=np.round(found.station_gain_dbi[rows], 3) + 0.0,
                interference_dbw=np.round(criterion.level_dbw - margin_db, 3) + 0.0,
            )
            note = _SPURIOUS_NOTE if scenario.is_set_by_spurious_level(emitter, budget) else None
            columns = block.sites[rows], paths.loss_db(criterion.time_percent)[:, 0], margin_db
            for site, loss_db, spare_db, own in zip(*(each.tolist() for each in columns), figures, strict=True):
                is_tested = spare_db < 0 or is_band_tested
                losses_db = loss_db, loss_db - spare_db
                yield (
                    site,
                    Verdict(spare_db >= 0, *losses_db, own, note if is_tested else untested_note, is_tested),
                    budget,
                )


def check(scenario: Scenario, places: Places) -> Verdicts:
    run, ends, judge = scenario.run, search_zone(scenario), SiteJudge(scenario, places)
    verdicts, budgets = judge.verdicts()
    levels = {site: (budget.criterion.level_dbw - verdicts[site].margin_db, budget) for site, budget in budgets.items()}
    is_scaled = any(verdict.note == _SPURIOUS_NOTE for verdict in verdicts.values())
    return Verdicts(
        zone=zone_parts(scenario, ends),
        by_site=verdicts,
        columns=COLUMNS,
        retry=judge.passes,
        total=channel_sum(places, scenario.receiver, levels) if isinstance(scenario, Reception) else None,
        why_outside="They differ from what the zone assumes, or stand on high ground between two radials.",
        summary={"out_of_band": sum(not verdict.tested for verdict in verdicts.values())},
        lines=[station_lines(run)[0], *scenario.lines(), *station_lines(run)[3:]],
        warnings=[
            *[SCALED_WARNING] * is_scaled,
            *scenario.row_warnings(places.rows),
            *search_warnings(run, ends),
            *scenario.warnings(),
        ],
    )
