"""The sum from a random deployment."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.tables import rounded
from contours.engine.deployment import SETTLED_DB, SETTLED_SHARE, Deployed, deployed_sum
from contours.engine.dish import Dish
from contours.engine.sums import Sum
from contours.engine.verdicts import Unjudged
from contours.methods.account import Account
from contours.results import sums
from contours.results.aggregate import Summed, aggregate_of
from contours.results.findings import Findings
from contours.study.lists import MAX_SAMPLES
from contours.study.sections import MAX_RANGE_KM

_MOST_CONTRIBUTORS = 4000  # at each dish
_LEAST_UNKNOWN_SHARE = 0.001


def _contributors(found: Deployed) -> list[dict[str, Any]]:
    total, places = found.total, found.scatter.places
    chief = np.argsort(-total.shares, kind="stable")[:_MOST_CONTRIBUTORS]
    where = total.dish.origin.towards(places.azimuths_deg[chief], places.distances_km[chief])
    columns = {
        "share_percent": rounded(100 * total.shares[chief], 4),
        "latitude": rounded(where["latitude"], 7),
        "longitude": rounded(where["longitude"], 7),
        "distance_km": rounded(places.distances_km[chief], 4),
    }
    return [
        {"name": f"place {site + 1}", **total.dish.identity} | {key: cells[at] for key, cells in columns.items()}
        for at, site in enumerate(chief.tolist())
    ]


def _figures(found: Deployed) -> dict[str, Any]:
    return {
        "exclusion_radius_km": found.total.exclusion_radius_km,
        "exclusion_radius_low_km": found.total.radii_km[0],
        "exclusion_radius_high_km": found.total.radii_km[1],
        "samples": len(found.scatter),
        "radius_km": found.scatter.radius_km,
        "settled": found.is_steady and not found.is_cut_short,
    }


def _line(found: Deployed, several: bool) -> Line:
    stations, scatter = found.census.stations, found.scatter
    return Line(
        f"Deployment round {found.total.dish.label}" if several else "Deployment",
        f"{stations:,.0f} stations on average within {scatter.radius_km:g} km, of which "
        f"{stations * scatter.cover.active_share:,.0f} send at once. From {len(scatter):,} places, it has "
        f"{'settled' if _figures(found)['settled'] else 'not settled'}",
    )


def _warnings(found: Deployed) -> list[Caution]:
    scatter, settings, warnings = found.scatter, found.total.dish.study.deployment, []
    if not found.is_steady:
        limit = "deployment.samples allows" if settings.samples else "can be drawn"
        cure = "Raise it, or leave it out." if len(scatter) < MAX_SAMPLES else "Use the cautious end of each interval."
        fact = (
            f"The deployment has not settled with {len(scatter):,} places, which is all that {limit}, so it cannot "
            f"pass. The sum must be known within {SETTLED_DB:g} dB and clear of the limit, and the exclusion radius "
            f"within {100 * SETTLED_SHARE:g} %."
        )
        warnings.append(Caution("unsettled", fact, cure))
    if scatter.lost:
        fact = (
            f"The deployment is cut short, so it cannot pass, and its sum and exclusion radius may be too low. It "
            f"lacks {len(scatter.lost):,} places that could not be judged, the nearest "
            f"{min(scatter.lost)[0]:.1f} km away."
        )
        warnings.append(Caution("cut_short", fact, scatter.lost[0][1]))
    edge = f"The deployment's outer edge, at {scatter.radius_km:g} km,"
    if found.is_open and settings.radius_km:
        fact = f"{edge} may still matter: stations beyond it could raise the sum or the exclusion radius."
        warnings.append(Caution("cut_short", fact, "If there are any, raise deployment.radius_km, or leave it out."))
    elif found.is_open and not scatter.lost:
        limit = "any path" if scatter.radius_km >= MAX_RANGE_KM else "search.max_distance_km or search.profile_step_m"
        fact = f"{edge} is at the limit of {limit}, and may still matter. It is cut short, so it cannot pass."
        cure = "If there are no stations beyond it, say so with deployment.radius_km."
        warnings.append(Caution("cut_short", fact, cure))
    if settings.population_file and found.census.unknown_share > _LEAST_UNKNOWN_SHARE:
        fact = (
            f"{settings.population_file.name} has no data for {100 * found.census.unknown_share:.2g} % of the area, "
            "which gets no stations."
        )
        warnings.append(Caution("population_gap", fact))
    return warnings


def aggregate_of_deployment(
    stations: Sequence[Sequence[Dish]], accounts: Mapping[Dish, Account], unjudged: Sequence[Unjudged]
) -> Findings:
    deployed = {dish: deployed_sum(dish, is_complete=not unjudged) for dishes in stations for dish in dishes}
    every = list(deployed.values())
    figures: dict[Sum, dict[str, Any]] = {each.total: _figures(each) for each in every}
    worst = deployed[sums.worst_sum(list(figures)).dish]
    summary = {
        "sites": round(worst.census.stations, 1),
        **{key: figures[worst.total][key] for key in ("samples", "radius_km")},
        "exclusion_radius_low_km": max(each.total.radii_km[0] for each in every),
        "exclusion_radius_high_km": max(each.total.radii_km[1] for each in every),
        "settled": all(own["settled"] for own in figures.values()),
        "complete": all(each.total.is_complete for each in every),
    }
    account = Account([_line(each, len(every) > 1) for each in every], (), summary)
    accounts = {
        dish: accounts[dish]._replace(warnings=[*_warnings(each), *accounts[dish].warnings])
        for dish, each in deployed.items()
    }
    rows = sorted((row for each in every for row in _contributors(each)), key=lambda row: -row["share_percent"])
    totals = [[deployed[dish].total for dish in dishes] for dishes in stations]
    errors = {each.name: each.reason for each in unjudged}
    return aggregate_of(Summed(totals, rows, account, unjudged, figures), accounts, errors=errors)
