"""`contour check` for SA.2142: each planned base station, and their sum (Annex 4)."""

from functools import partial
from typing import NamedTuple

import numpy as np

from contours.core.tables import listed
from contours.core.threads import meanwhile
from contours.coupling.places import Places
from contours.methods import remedies
from contours.methods.contour import search_warnings
from contours.methods.sa2142.assessment import QUICK_GAIN_ERROR_DB, Assessment, Plan
from contours.methods.sa2142.planner import Planner
from contours.methods.sa2142.scenario import Scenario
from contours.methods.sa2142.search import search_zone
from contours.methods.sa2142.site_sum import Contribution, sum_of_sites
from contours.methods.sa2142.zone import zone_parts
from contours.results.record import station_lines
from contours.results.run import Run
from contours.results.verdicts import Figures, Verdict, Verdicts, power_cut_db

_COLUMNS = (
    "max_eirp_dbm",
    *("time_percent", "mechanism", "station_gain_dbi", "base_station_gain_dbi", "interference_dbw"),
    *("clutter_db", "aggregation_db"),
    *remedies.COLUMNS,
)


class Judgement(NamedTuple):
    """On the sites of one plan. `cuts_db` are for those that fail."""

    verdicts: dict[int, Verdict]
    cuts_db: dict[int, float]
    contribution: Contribution


def _disagreement(passes: bool, spare_db: float) -> str | None:
    if passes == (spare_db >= 0):
        return None
    opening = f"SA.2142's test {'passes' if passes else 'fails'} it, but it is {abs(spare_db):.1f} dB"
    return f"{opening} {'over' if passes else 'under'} the exact limit, max_eirp_dbm."


def judgement(plan: Plan, found: Assessment) -> Judgement:
    sites, max_eirp_dbm, contribution = plan.block.sites, plan.max_eirp_dbm(), Contribution.of(plan, found)
    figures = Figures.rows(
        len(sites),
        max_eirp_dbm=np.round(max_eirp_dbm, 2) + 0.0,
        clutter_db=plan.settings.clutter_db,
        aggregation_db=plan.allowance_db,
        time_percent=np.array([float(f"{percent:.6g}") for percent in found.time_percent])[found.column],
        station_gain_dbi=np.round(plan.station_gain_dbi, 3) + 0.0,
        base_station_gain_dbi=np.round(found.deciding(found.transmit_gain_dbi), 3) + 0.0,
        interference_dbw=np.round(contribution.interference_dbw, 3) + 0.0,
        mechanism=plan.paths.details(found.time_percent[found.column])["mechanism"],
    )
    passes = found.margin_db >= 0
    notes = map(_disagreement, passes.tolist(), (max_eirp_dbm - plan.eirp_dbm).tolist())
    losses_db = (found.deciding(table).tolist() for table in (found.loss_db, found.required_loss_db))
    verdicts = dict(zip(sites.tolist(), map(Verdict, passes.tolist(), *losses_db, figures, notes), strict=True))
    # The quick gain may have overstated the margin, and the cut must hold when the site is checked again.
    excess_db = (QUICK_GAIN_ERROR_DB * found.is_rough - found.margin_db)[~passes]
    return Judgement(
        verdicts, dict(zip(sites[~passes].tolist(), map(power_cut_db, excess_db), strict=True)), contribution
    )


def with_remedies(scenario: Scenario, planner: Planner, places: Places, parts: list[Judgement]) -> dict[int, Verdict]:
    verdicts = dict(sorted(pair for part in parts for pair in part.verdicts.items()))
    cuts_db = {site: cut_db for part in parts for site, cut_db in part.cuts_db.items()}
    lowest_m = scenario.study.base_station.terminal_height_m + remedies.CLEARANCE_M
    failing = np.array(list(cuts_db), np.intp)
    cures = remedies.remedies(places, failing, planner.likeness, planner.passes_with_spare, lowest_m=lowest_m)
    for (site, cut_db), cure in zip(cuts_db.items(), cures, strict=True):
        verdicts[site] = verdicts[site]._replace(
            figures={**verdicts[site].figures, "pass_power_cut_db": cut_db, **cure}
        )
    return verdicts


def check(run: Run, places: Places) -> Verdicts:
    scenario = Scenario(run)
    ends = search_zone(scenario)
    planner = Planner(scenario, places)
    parts = planner.map(lambda plan: judgement(plan, plan.assess()))
    with meanwhile(partial(zone_parts, scenario, ends)) as drawn:
        verdicts = with_remedies(scenario, planner, places, parts)
        total, zone = sum_of_sites(scenario, places, [part.contribution for part in parts]), drawn()
    disputed = [places.name(index) for index, verdict in verdicts.items() if verdict.note]
    verdicts |= {i: Verdict(True, note=planner.out_of_band_note(i), tested=False) for i in planner.out_of_band}
    disagreement = (
        f"SA.2142's verdict and the exact limit, max_eirp_dbm, disagree on {listed(disputed, 10)}. The limit follows "
        "the criterion itself, which the Recommendation's test only approximates. See the note column."
    )
    return Verdicts(
        zone=zone,
        by_site=verdicts,
        columns=_COLUMNS,
        why_outside="They are stronger or taller than the zone assumes, look down on the station, or stand on high "
        "ground between two radials.",
        total=total,
        retry=planner.passes,
        summary={"out_of_band": len(planner.out_of_band), "disputed": len(disputed)},
        lines=[station_lines(run)[0], *planner.lines(), *station_lines(run)[3:]],
        warnings=[
            *[disagreement] * bool(disputed),
            *planner.warnings(),
            *search_warnings(run, ends, with_look_down=False),
            *scenario.warnings(),
        ],
    )
