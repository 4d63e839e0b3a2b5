"""Small studies, and formulas written apart from the product."""

from pathlib import Path

import numpy as np

from contours.commands.start import start
from contours.methods.m1316.sharing import Sharing
from contours.methods.m1316.steps import Steps
from contours.study.model import Study

EXAMPLES = Path(__file__).parents[2] / "examples"
SIMPLE = EXAMPLES / "mss-simple.toml"


def simple(mss=None, **settings):
    """The simple example with few trials. A None in `mss` removes that key."""
    return Study.create(SIMPLE, mss={"trials": 400} | (mss or {}), **{"step": 1} | settings)


def smooth(mss=None, **settings):
    """A weak system in a small beam, over a smooth Earth."""
    small = {"beam_radius_km": 60, "power_density_dbw_4khz": -85, "traffic_erlang": 3} | (mss or {})
    return simple(small, **{"step": 3, "azimuth_step_deg": 30, "terrain": {"source": "smooth"}} | settings)


def on_hills(hills, mss=None, **settings):
    small = {"beam_radius_km": 9, "power_density_dbw_4khz": -90, "traffic_erlang": 3} | (mss or {})
    return simple(small, **hills | {"step": 3, "azimuth_step_deg": 3} | settings)


def scenario_of(study):
    return Sharing(start(study))


def steps_of(study):
    return Steps(start(study))


def telescope_gain(azimuth_rad, sine_elevation):
    """Eq. 10 and 11, as a power ratio."""
    alpha_deg = np.maximum(1, np.degrees(np.arccos(np.cos(azimuth_rad) * np.sqrt(1 - sine_elevation**2))))
    return 10 ** (np.where(alpha_deg < 48, 32 - 25 * np.log10(alpha_deg), -10) / 10)


def annex2_loss_db(d_km, percent, f_ghz=1.612, latitude=40.4312):
    """From P.526's first term and P.452's troposcatter, for 1.5 m, 30 m, ΔN 45 and N0 325."""
    from scipy.stats import norm

    def smooth_sphere_db(radius_km):
        x = 2.188 * (1000 * f_ghz) ** (1 / 3) * radius_km ** (-2 / 3) * d_km
        total = np.where(x >= 1.6, 11 + 10 * np.log10(x) - 17.6 * x, -20 * np.log10(x) - 5.6488 * x**1.425)
        for height_m in (1.5, 30):
            y = 9.575e-3 * (1000 * f_ghz) ** (2 / 3) * radius_km ** (-1 / 3) * height_m
            total += 17.6 * (y - 1.1) ** 0.5 - 5 * np.log10(y - 1.1) - 8 if y > 2 else 20 * np.log10(y + 0.1 * y**3)
        return np.maximum(0, -total)

    mu1 = np.minimum(1, (10 ** (-d_km / 16) + 10 ** (-5 * 0.496)) ** 0.2)
    beta0 = 10 ** (1.67 - 0.015 * latitude) * mu1 * 10 ** ((-0.935 + 0.0176 * latitude) * np.log10(mu1))
    fi = np.where(percent > beta0, norm.ppf(percent / 100) / norm.ppf(beta0 / 100), 1)
    median_db, beta_db = smooth_sphere_db(6378.1 * 157 / 112), smooth_sphere_db(3 * 6378.1)
    diffraction_db = 92.4 + 20 * np.log10(f_ghz * d_km) + median_db + fi * (beta_db - median_db)
    theta_mrad = 1000 * ((d_km - np.sqrt(2 * 6378.1 * 0.0015)) / 6378.1 + np.radians(1))
    scatter_db = 190 + 25 * np.log10(f_ghz) - 2.5 * np.log10(f_ghz / 2) ** 2 + 20 * np.log10(d_km) + 0.573 * theta_mrad
    gases_db = 0.0064 * d_km  # P.676 at 1.6 GHz
    return np.minimum(diffraction_db, scatter_db - 0.15 * 325 + 0.051 + gases_db - 10.1 * np.log10(50 / percent) ** 0.7)
