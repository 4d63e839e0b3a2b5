"""An imaginary station on real terrain that needs no download."""

from contours.study.model import Study
from data_fetch.cache import replacing, writable_folder
from terrain.sample import write_sample

DEMO_NOTE = (
    "The station is imaginary. The terrain is real: USGS heights of some 30 km square of Tennessee. "
    "It is smaller than the search would like, so the warnings say where it ran out."
)


def demo_study() -> Study:
    """Make a study of an imaginary 26 GHz Earth-exploration station, on real terrain that needs no download.

    Returns
    -------
    Study
        Its terrain is put in the cache, so a saved copy reruns.

    Examples
    --------
    >>> import contours
    >>> contours.demo_study().station.name
    'Demo station'
    """
    path = writable_folder("demo") / "usgs-jacksboro-fault.tif"
    with replacing(path) as new:
        write_sample(new)
    return Study.create(
        station={"name": "Demo station", "latitude": 36.3, "longitude": -84.18, "height_m": 15, "diameter_m": 13},
        method="eess-ngso",
        climate={"delta_n": 45, "n0": 330},
        terrain={"dem": [path], "source": "none"},
        search={"stop_at_terrain_edge": True},
    )
