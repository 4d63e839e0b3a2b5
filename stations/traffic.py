"""The load on a set of call slots."""

import numpy as np


def occupancy(offered_erlang: float, slots: int) -> np.ndarray:
    """The chance of 0 to `slots` calls in progress: Poisson, truncated (Rec. ITU-R M.1316-1, Annex 2, eq. 1)."""
    log_terms = np.append(0.0, np.cumsum(np.log(offered_erlang / np.arange(1, slots + 1))))
    terms = np.exp(log_terms - log_terms.max())
    return terms / terms.sum()


def erlang_b(offered_erlang: float, slots: int) -> float:
    """The chance that a new call finds every slot taken."""
    return float(occupancy(offered_erlang, slots)[-1])


def offered_erlang(blocking_probability: float, slots: int) -> float:
    """The load at which Erlang B gives this blocking."""
    from scipy.optimize import brentq

    low, high = blocking_probability / 2, slots / (1 - blocking_probability)  # at most `slots` erlangs are carried
    return float(brentq(lambda erlang: erlang_b(erlang, slots) - blocking_probability, low, high, xtol=1e-15))
