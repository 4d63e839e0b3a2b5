"""The sum from a random deployment."""

from collections.abc import Mapping, Sequence

from contours.core.display import Line
from contours.core.tables import rounded
from contours.engine.deployment import deployed_sum
from contours.engine.dish import Dish
from contours.engine.verdicts import Unjudged
from contours.results.aggregate import Aggregate, Summed, aggregate_of
from contours.results.record import Account


def aggregate_of_deployment(
    stations: Sequence[Sequence[Dish]], accounts: Mapping[Dish, Account], unjudged: Sequence[Unjudged]
) -> Aggregate:
    deployed = [[deployed_sum(dish) for dish in dishes] for dishes in stations]
    rows = [
        {"name": site.name, "station": total.dish.name, "share_percent": share_percent}
        | {"latitude": round(site.latitude, 7), "longitude": round(site.longitude, 7), "distance_km": distance_km}
        for own in deployed
        for total, places, _ in own
        for site, share_percent, distance_km in zip(
            places.rows, rounded(100 * total.shares, 4), rounded(places.distance_km, 4), strict=True
        )
    ]
    drawn = deployed[0][0][2]
    count = f"{drawn.stations:,.0f} stations on average, of which {drawn.counts.sum():,.0f} send at once"
    account = Account([Line("Deployment", count)], drawn.warnings, {"sites": round(drawn.stations, 1)})
    totals, rows = (
        [[total for total, *_ in own] for own in deployed],
        sorted(rows, key=lambda row: -row["share_percent"]),
    )
    errors = {each.name: each.reason for each in unjudged}
    return aggregate_of(Summed(totals, rows, account, unjudged), accounts, errors=errors)
