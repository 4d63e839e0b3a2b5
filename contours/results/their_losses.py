"""Someone else's path losses beside those of a study, term by term."""

from typing import Any

import numpy as np

from contours.core.caution import Caution, not_used
from contours.core.display import Line
from contours.core.errors import BAD_INPUT, InputError
from contours.core.tables import columns_of, rounded
from contours.engine.dish import Dish
from contours.inputs.measured_losses import measured_losses
from contours.inputs.their_losses import TheirLosses
from contours.methods.account import dish_summary
from contours.methods.table import method_of
from contours.results import measured
from contours.results.findings import Findings, Kind
from contours.results.record import dish_record
from propagation.interface import plain_details
from propagation.profile import Radial

# Its tables are `losses`, a row for each path, and `loss_terms`, a row for each quantity that both sides give.
THEIR_LOSSES = Kind("losses", measured.measured_files, measured.measured_answer, folder="comparison")


def _our_details(dish: Dish, theirs: TheirLosses, percents: np.ndarray, links: np.ndarray) -> list[dict[str, Any]]:
    def on_path(index: int, radial: Radial) -> dict[str, Any]:
        try:
            path = dish.models.model(*links[index].tolist()).path(radial.path_from())
            found = plain_details(path, percents[index])
        except BAD_INPUT as error:
            raise InputError(f"{theirs.table.path}, row {theirs.table.row_numbers[index]}: {error}") from None
        return found | ({"Lbd": found["Lb0p"] + found["Ldp"]} if {"Lb0p", "Ldp"} <= found.keys() else {})

    return [
        each or {} for each in dish.radials.map(theirs.azimuth_deg, theirs.distance_km, on_path, "Computing the loss")
    ]


def _term_row(symbol: str, differences: np.ndarray, row_numbers: list[int]) -> dict[str, Any]:
    worst = int(np.nanargmax(np.abs(differences)))
    return {
        "term": symbol,
        "paths": int(np.isfinite(differences).sum()),
        "mean_difference": rounded(np.nanmean(differences), 3),
        "rms_difference": rounded(np.sqrt(np.nanmean(differences**2)), 3),
        "largest_difference": rounded(differences[worst], 3),
        "at_file_row": row_numbers[worst],
    }


def compared_losses(
    dish: Dish, theirs: TheirLosses, time_percent: float | None, cover_percent: float | None
) -> Findings:
    """Each difference is theirs less ours. A row's own frequency and transmitter height go before the study's."""
    table, is_blank = theirs.table, np.isnan(theirs.time_percent)
    measurements, share = measured_losses(table), measured.checked_share(cover_percent)
    if measurements is None and cover_percent is not None:
        raise InputError(f"--cover is for measured losses, and {table.path} has no column measured_db. Leave it out.")
    if time_percent is None and is_blank.any():
        raise InputError(
            f"{table.path}, row {table.row_numbers[is_blank.argmax()]}: the loss has no percentage of the time. Add a "
            "column time_percent, or give --time-percent."
        )
    percents = np.where(is_blank, time_percent or 0.0, theirs.time_percent)
    given = np.column_stack([theirs.frequency_ghz, theirs.height_m])
    links = np.where(
        np.isnan(given), [dish.study.frequency_ghz, method_of(dish.study).transmitter_height_m(dish.study)], given
    )
    ours = _our_details(dish, theirs, percents, links)
    symbols = [symbol for symbol, value in ours[0].items() if isinstance(value, float) and symbol != "Lb"]
    columns: dict[str, Any] = {
        "file_row": table.row_numbers,
        **({"name": theirs.names} if any(theirs.names) else {}),
        "azimuth_deg": rounded(theirs.azimuth_deg, 4),
        "distance_km": rounded(theirs.distance_km, 4),
        "time_percent": percents.tolist(),
        "frequency_ghz": links[:, 0].tolist(),
        "height_m": links[:, 1].tolist(),
        "our_mechanism": [each["mechanism"] for each in ours],
    }
    losses_db = np.array([each["Lb"] for each in ours])
    predicted = measured.Predicted(losses_db, columns["our_mechanism"], theirs.distance_km, percents)
    if measurements:
        columns |= {"Lb_ours": rounded(losses_db, 3), **measured.error_columns(predicted, measurements)}
    terms = []
    for symbol, their_values in ({"Lb": theirs.loss_db} | theirs.terms(symbols)).items():
        if np.isfinite(their_values).any():
            our_values = np.array([each[symbol] for each in ours])
            sides = {"ours": our_values, "theirs": their_values, "difference": their_values - our_values}
            columns |= {f"{symbol}_{side}": rounded(values, 3) for side, values in sides.items()}
            terms.append(_term_row(symbol, sides["difference"], table.row_numbers))

    text = "mean {mean_difference:+.2f}, r.m.s. {rms_difference:.2f}, "
    text += "largest {largest_difference:+.2f} in row {at_file_row}"
    notes = [*theirs.warnings, *table.unused_warnings()]
    if time_percent is not None and not is_blank.any():
        notes.append(not_used("--time-percent", "every row has its own"))
    if lc_db := dish.study.clutter.station_loss_db:
        notes.append(Caution("not_used", f"Our losses leave out the study's fixed clutter loss of {lc_db:g} dB."))
    if margin_db := dish.study.model_margin_db:
        notes.append(Caution("not_used", f"Our losses are the model's own, without the margin of {margin_db:g} dB."))
    found = Findings(
        kind=THEIR_LOSSES,
        title=f"Path losses to {dish.name}: {'theirs less ours' if terms else 'ours against those measured'}",
        summary={**dish_summary(dish), "paths": len(table), "terms": terms},
        lines=(
            Line("Paths", f"{len(table)} from {table.path.name}, against {dish.models.kind.name}. Losses are in dB."),
            *(Line(row["term"], text.format(**row)) for row in terms),
        ),
        tables={"losses": columns, **({"loss_terms": columns_of(terms)} if terms else {})},
        _read_files=(table.path,),
        **dish_record(dish, notes, float(theirs.distance_km.max())),
    )
    return measured.with_measured(found, predicted, measurements, share) if measurements else found
