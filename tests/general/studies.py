"""Small studies of the general and uplink methods."""

import contours

SMOOTH = {"latitude": 50, "longitude": 10, "delta_n": 42.2, "n0": 327.2, "azimuth_step_deg": 120}
SMOOTH |= {"terrain.source": "smooth", "propagation": {"polarization": "horizontal", "temperature_c": 20}}
SMOOTH |= {"station.ground_height_m": 0, "search.between_radials": False}


def limit(time_percent=20, reference_bandwidth_mhz=1, **level):
    return {**level, "reference_bandwidth_mhz": reference_bandwidth_mhz, "time_percent": time_percent}


def build(*settings):
    return contours.build(progress=False, **{key: value for each in settings for key, value in each.items()})


def checked(settings, folder, text):
    """The rows of sites.csv, and the screening."""
    (folder / "sites.csv").write_text(text)
    found = contours.check(sites=folder / "sites.csv", progress=False, **settings)
    table = found.tables["sites"]
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)], found
