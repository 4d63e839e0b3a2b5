"""SA.2142's own test of a site: the time-variant gain for space research, and Annex 4 for Earth exploration.

It is shown beside the verdict, which comes from the exact margin.
"""

import numpy as np

from contours.core.threads import map_threads
from contours.engine.aimed_gains import Aims, exceeded_gains_dbi
from contours.engine.antennas import tilted
from contours.engine.assessment import Assessment
from contours.engine.blocks import Block
from contours.engine.coupling import Links
from contours.engine.radials import Indices
from contours.engine.transmitter import leaving_elevations_deg
from contours.methods.sa2142.search import inside_zone
from contours.methods.sa2142.tvg import Tvg
from propagation.arrays import Floats
from stations.base_station import BaseStation

COLUMNS = ("sa2142_margin_db", "sa2142_required_loss_db", "base_station_gain_dbi", "clutter_db", "aggregation_db")
_DOUBTFUL_DB = 1.0  # a margin this small is worked out again with the full integral of the gain


def own_columns(assessment: Assessment, sites: Indices) -> dict[str, Floats]:
    tvg, places = Tvg(assessment.dish), assessment.places
    is_wanted, allowance_db = np.zeros(len(places.rows), bool), np.zeros(len(places.rows))
    is_wanted[sites] = True
    blocks = [each.take(is_wanted[each.sites]) for each in assessment.blocks if is_wanted[each.sites].any()]
    least_dbi = -np.inf
    if tvg.annex != 1 and blocks:  # Annex 4 applies its allowance A inside the zone only (§1)
        heard, criterion = np.concatenate([block.sites for block in blocks]), tvg.study.criterion
        is_inside = inside_zone(tvg, places.azimuth_deg[heard], places.distance_km[heard])
        allowance_db[heard] = criterion.aggregation_db * is_inside
        if criterion.station_gain == "highest":
            ring_deg = np.arange(360.0)
            least_dbi = tvg.receiver.pointing.peak_gains_dbi(ring_deg, tvg.dish.horizon.elevations_deg(ring_deg)).max()

    columns = np.full((len(COLUMNS), len(places.rows)), np.nan)

    def fill(block: Block) -> None:
        columns[:3, block.sites] = _tested(tvg, block, allowance_db[block.sites], least_dbi)
        columns[3, block.sites], columns[4, block.sites] = tvg.study.base_station.clutter_db, allowance_db[block.sites]

    map_threads(fill, blocks)
    return dict(zip(COLUMNS, columns[:, sites], strict=True))


def _tested(tvg: Tvg, block: Block, allowance_db: Floats, least_station_dbi: float) -> tuple[Floats, Floats, Floats]:
    """The margin, the required loss and the base station's gain, at the percentage that decides."""
    links, transmitter = block.links, block.links.transmitter
    (paths,), each = links.paths.values(), np.arange(len(links))
    station_dbi = np.maximum(
        tvg.receiver.pointing.peak_gains_dbi(links.azimuth_deg, block.horizon_deg), least_station_dbi
    )
    power_dbw = transmitter.power_dbw(tvg.criterion.bandwidth_mhz) + block.eirp_dbm - transmitter.eirp_dbm
    unity_db = tvg.required_loss_db(power_dbw, station_dbi) + allowance_db - transmitter.clutter_db  # with Gt = 0 dBi
    spare_db = paths.loss_db(tvg.time_percent if tvg.annex == 1 else 50.0) - unity_db[:, np.newaxis]

    usual = tvg.study.base_station
    aims = links.aims or Aims(np.full(len(links), usual.panel_offset_deg), np.full(len(links), usual.tilt_deg))
    elevations_deg = leaving_elevations_deg(paths)
    if tvg.annex == 1:
        gains_dbi = _varying_gains_dbi(tvg, links, aims, elevations_deg, spare_db)
    else:
        gains_dbi = _highest_gains_dbi(tvg, links, aims, elevations_deg)[:, np.newaxis]
    column = (spare_db - gains_dbi).argmin(axis=1)
    gain_dbi = gains_dbi[each, column]
    return spare_db[each, column] - gain_dbi, unity_db + gain_dbi, gain_dbi


def _station_of(tvg: Tvg, links: Links, tilt_deg: float) -> BaseStation:
    """With the mast's own height, where that sets the gain."""
    antenna = links.transmitter.antenna
    own = antenna if isinstance(antenna, BaseStation) else tvg.base_station
    station = tilted(BaseStation(own.settings, own.measured_pattern, own.measured_distribution), tilt_deg)
    assert isinstance(station, BaseStation)
    return station


def _highest_gains_dbi(tvg: Tvg, links: Links, aims: Aims, elevations_deg: Floats) -> Floats:
    """Gtmax of Annex 4."""
    gains_dbi = np.empty(len(links))
    for tilt_deg in np.unique(aims.tilt_deg).tolist():
        rows = aims.tilt_deg == tilt_deg
        angles_deg, which = np.unique([aims.offset_deg[rows], elevations_deg[rows]], axis=1, return_inverse=True)
        gains_dbi[rows] = _station_of(tvg, links, tilt_deg).annex4_gain_dbi(*angles_deg)[which.ravel()]
    return gains_dbi


def _varying_gains_dbi(tvg: Tvg, links: Links, aims: Aims, elevations_deg: Floats, spare_db: Floats) -> Floats:
    """Gt(pn) of Annex 1, with a column for each pn."""
    usual, gains_dbi = tvg.study.base_station, np.tile(tvg.base_station_gains_dbi, (len(links), 1))
    if usual.gain_distribution_file:
        return gains_dbi
    if usual.pattern_file:
        gains_dbi[:] = _highest_gains_dbi(tvg, links, aims, elevations_deg)[:, np.newaxis]
        return gains_dbi
    settings = _station_of(tvg, links, usual.tilt_deg).settings
    is_own = (elevations_deg != usual.horizon_deg) | bool(links.aims) | (settings.height_m != usual.height_m)
    percents = np.append(0.0, tvg.gain_percent[1:])
    gains_dbi[is_own] = exceeded_gains_dbi(settings, percents, aims.take(is_own), elevations_deg[is_own])
    for row in np.flatnonzero(is_own & (np.abs((spare_db - gains_dbi).min(axis=1)) < _DOUBTFUL_DB)):
        full = _station_of(tvg, links, aims.tilt_deg[row]).gain_distribution(aims.offset_deg[row], elevations_deg[row])
        gains_dbi[row] = tvg.gains_on_grid_dbi(full)
    return gains_dbi
