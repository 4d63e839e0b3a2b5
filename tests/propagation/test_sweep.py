"""The radial sweep against its brute-force twin, the single path."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import cbook

from propagation.link import Link, TerminalClutter
from propagation.models import MODELS
from propagation.p452.model import P452
from propagation.profile import COASTAL, INLAND, SEA, Radial, RadialBlock
from propagation.readings import RadioClimate
from stations.catalogue import find_station, p2001_readings
from terrain.climate import WorldMap

PERCENTS = [0.001, 0.02, 0.5, 3.0, 10.0, 30.0, 49.9, 50.0]


def runs(rng, count, values, mean_length):
    return rng.choice(values, count)[np.cumsum(rng.random(count) < 1 / mean_length) % count]


def heights(kind, rng, count):
    x = np.linspace(0, 1, count)
    return {
        "rough": lambda: 800 + np.cumsum(rng.normal(0, 6, count)),
        "noise": lambda: rng.uniform(0, 8, count),
        "flat": lambda: np.full(count, rng.choice([0.0, 700.0, -400.0])),
        "stepped": lambda: runs(rng, count, [0.0, 5.0, 10.0, 50.0, 200.0], 40),
        "coastal": lambda: np.maximum(0, np.cumsum(rng.normal(0, 2, count))),
        "bowl": lambda: 2000 * (x - 0.5) ** 2,
        "slope": lambda: 900 * x * rng.choice([-1, 1]) + 1000,
        "sawtooth": lambda: np.arange(count) % 13 * 3.0 + 300 * x**2,
    }[kind]()


def assert_exact(model, radial, stride, every=1):
    paths = model.sweep(radial, stride)
    percents = [*PERCENTS, 0, 70, 99.9, 100] if model.key == "p2001" else PERCENTS
    swept = paths.loss_db(percents)
    details = paths.details(1.0)
    assert len(paths) == (len(radial.height_m) - 1) // stride
    for index in range(0, len(paths), every):
        single = model.path(radial.path_from((index + 1) * stride))
        np.testing.assert_allclose(swept[index], single.loss_db(percents)[0], rtol=0, atol=1e-6)
        if index % 7 == 0:  # a mechanism that does not decide the loss must be right too
            for symbol, value in single.details(1.0).items():
                if value.dtype == float:
                    assert details[symbol][index] == pytest.approx(value[0], abs=1e-6, rel=1e-9), symbol
    if model.key != "p2001":
        assert (model.least_loss_db(paths.distance_km, PERCENTS) <= swept).all()


links = st.builds(
    Link,
    frequency_ghz=st.sampled_from([0.1, 0.4, 1.612, 8.4, 26.0, 37.5, 50.0]),
    transmitter_height_m=st.sampled_from([1.5, 6.0, 20.0, 300.0]),
    receiver_height_m=st.sampled_from([2.0, 20.0, 300.0]),
    delta_n=st.floats(25, 110),
    n0=st.just(325.0),
    polarization=st.sampled_from(["horizontal", "vertical"]),
)


@pytest.mark.parametrize("kind", ["rough", "noise", "flat", "stepped", "coastal", "bowl", "slope", "sawtooth"])
@settings(max_examples=20)
@given(
    link=links,
    seed=st.integers(0, 2**32),
    step_km=st.sampled_from([0.025, 0.025, 0.01, 0.05, 0.3]),
    stride=st.sampled_from([4, 4, 3, 5]),
    cluttered=st.booleans(),
)
def test_sweep_equals_single_paths(kind, link, seed, step_km, stride, cluttered):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(6, 700))
    height_m = heights(kind, rng, count)
    zone = runs(rng, count, [COASTAL, INLAND, SEA, SEA], 60)
    if kind == "coastal":
        zone = np.where(height_m == 0, SEA, np.where(height_m < 20, COASTAL, INLAND))
    radial = Radial.checked(
        step_km,
        height_m,
        cover_m=runs(rng, count, [0, 0, 10, 15, 20], 3) if cluttered else None,
        zone=zone,
        latitude=rng.uniform(-80, 80) + np.arange(count) * step_km / 111,
    )
    assert_exact(P452(link), radial, stride)


SPAIN = p2001_readings(find_station("Robledo"))


def rough_maps(rng, ranges):
    """Far more changeable than the real ones, so that every path has a radius of its own."""
    return {symbol: WorldMap(rng.uniform(low, high, (121, 241))) for symbol, (low, high) in ranges.items()}


@pytest.mark.parametrize("kind", ["rough", "flat", "stepped", "coastal", "bowl", "sawtooth"])
@pytest.mark.parametrize("key", MODELS)
@settings(max_examples=6)
@given(link=links, seed=st.integers(0, 2**32), step_km=st.sampled_from([0.025, 0.3, 1.0]), mapped=st.booleans())
def test_every_model_with_a_climate_for_each_path(key, kind, link, seed, step_km, mapped):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(6, 400))
    if key == "p2001":
        maps = rough_maps(rng, {"DN": (20, 100), "Ssup": (5, 60), "h0": (0, 5), "Pr6": (0, 80)}) if mapped else {}
        link = replace(link, climate=RadioClimate({k: v for k, v in SPAIN.items() if k not in maps}, maps))
    elif mapped:
        link = replace(link, climate=RadioClimate(maps=rough_maps(rng, {"DN": (20, 120), "N0": (280, 400)})))
    if key in ("p452-17", "p452-16"):
        clutters = [None, TerminalClutter(4, 0.1), TerminalClutter(25, 0.02), TerminalClutter(15, 0.05, True)]
        link = replace(link, transmitter_clutter=clutters[rng.integers(4)])
        link = replace(link, receiver_clutter=clutters[rng.integers(4)])
    radial = Radial.checked(
        step_km,
        heights(kind, rng, count),
        cover_m=runs(rng, count, [0, 0, 10, 20], 3) if key == "p452-18" else None,
        zone=runs(rng, count, [COASTAL, INLAND, SEA, SEA], 60),
        latitude=rng.uniform(-75, 75) + np.arange(count) * step_km / 150,
        longitude=(359.9 + np.arange(count) * step_km / 150) % 360 - 180,
    )
    assert_exact(MODELS[key](link), radial, 4, every=2)


def test_p2001_paths_keep_their_ground_when_picked_and_joined():
    rng, link = np.random.default_rng(3), replace(ROBLEDO.link, climate=RadioClimate(SPAIN))
    radials = [Radial.checked(0.1, heights("rough", rng, 300), latitude=40) for _ in range(2)]
    near, far = MODELS["p2001"](link), MODELS["p2001"](replace(link, frequency_ghz=2, transmitter_height_m=50))
    parts = [near.sweep(radials[0], 4), far.path(radials[1].path_from()), far.sweep(radials[1], 5)]
    expected = np.vstack([part.loss_db(PERCENTS) for part in parts])
    order, columns = rng.permutation(len(expected)), rng.integers(len(PERCENTS), size=len(expected))
    mixed = parts[0].joined(parts)[order]
    np.testing.assert_allclose(mixed.loss_db(PERCENTS), expected[order], rtol=0, atol=1e-9)
    found = mixed.details(np.take(PERCENTS, columns))["Lb"]
    np.testing.assert_allclose(found, expected[order, columns], rtol=0, atol=1e-9)
    assert mixed[:0].loss_db(PERCENTS).shape == (0, len(PERCENTS))


ROBLEDO = P452(Link(frequency_ghz=26, transmitter_height_m=6, receiver_height_m=20, delta_n=40.38, n0=326.42))


def resampled(row_m):
    return np.interp(np.arange(0, len(row_m) - 1, 0.3), np.arange(len(row_m)), row_m)


@pytest.mark.parametrize("row", [20, 150, 297])
def test_on_the_usgs_sample(row):
    height_m = resampled(cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"][row])
    assert_exact(ROBLEDO, Radial.checked(0.025, height_m, latitude=36.3), 4)


@pytest.mark.parametrize("tiles", [("N40W005", "N40W004"), ("N57E010", "N57E011"), ("N58E007", "N58E008")])
def test_on_long_real_radials(test_data, tiles):
    archives = [zipfile.ZipFile(test_data / "terrain" / "srtm3" / f"{tile}.hgt.zip") for tile in tiles]
    grid = np.hstack([np.frombuffer(z.read(z.namelist()[0]), ">i2").reshape(1201, 1201) for z in archives])
    for row_m in (grid[690], grid[1000, ::-1]):
        height_m = resampled(row_m[row_m > -100])
        radial = Radial.checked(0.025, height_m, zone=np.where(height_m == 0, SEA, INLAND), latitude=45)
        assert_exact(ROBLEDO, radial, 4, every=3)


@pytest.mark.parametrize("key", ["p452-18", "p452-17", "p452-16"])
def test_paths_from_the_ends_of_a_block_are_the_single_paths(key):
    rng, kinds, width = np.random.default_rng(5), ["rough", "flat", "stepped", "coastal", "bowl", "sawtooth"], 900
    ground = (
        np.array([heights(kind, rng, width) for kind in kinds]),
        rng.uniform(0, 15, (6, width)) if key == "p452-18" else None,
        np.array([runs(rng, width, [COASTAL, INLAND, SEA], 70) for _ in kinds], np.uint8),
        *(start + rng.uniform(-1, 1, (6, 1)) * np.linspace(0, 1, width) ** 2 for start in (50, 8)),
    )
    rows, counts = np.array([5, 0, 1, 2, 3, 4, 0]), np.array([900, 4, 65, 66, 129, 500, 731])
    block, masts_m = RadialBlock(rows, rng.uniform(0.02, 0.2, 7), counts, *ground), rng.uniform(2, 300, 7)
    link = Link(frequency_ghz=3.6, transmitter_height_m=10, receiver_height_m=20, delta_n=45, n0=325)
    expected_db = [
        MODELS[key](replace(link, transmitter_height_m=mast_m)).path(block.radial(at).path_from()).loss_db(PERCENTS)[0]
        for at, mast_m in enumerate(masts_m)
    ]
    found_db = MODELS[key](link).paths_from_ends(block, masts_m).loss_db(PERCENTS)
    np.testing.assert_allclose(found_db, expected_db, rtol=0, atol=1e-9)


@pytest.mark.parametrize("key", ["p452-18", "p452-17", "p452-16"])
def test_the_sweep_of_a_block_gives_the_single_paths(key):
    rng, kinds, width = np.random.default_rng(6), ["rough", "flat", "stepped", "coastal", "bowl", "sawtooth"], 900
    ground = (
        np.array([heights(kind, rng, width) for kind in kinds]),
        None,
        np.array([runs(rng, width, [COASTAL, INLAND, SEA], 70) for _ in kinds], np.uint8),
        *(start + rng.uniform(-1, 1, (6, 1)) * np.linspace(0, 1, width) ** 2 for start in (50, 8)),
    )
    rows, counts = np.array([5, 0, 1, 2, 3, 4, 0]), np.array([900, 4, 65, 66, 129, 500, 731])
    block = RadialBlock(rows, rng.uniform(0.02, 0.2, 7), counts, *ground)
    is_asked = (rng.random((7, width)) < 0.2) & (np.arange(width) >= 3) & (np.arange(width) < counts[:, np.newaxis])
    is_asked[1, 3], is_asked[3] = True, False
    which, ends = np.nonzero(is_asked)
    for mast_m in (6, 400):  # the higher one has a line of sight
        link = Link(frequency_ghz=3.6, transmitter_height_m=mast_m, receiver_height_m=20, delta_n=45, n0=325)
        model = MODELS[key](link)
        profiles = (block.radial(at).path_from(end) for at, end in zip(which, ends, strict=True))
        expected_db = [model.path(profile).loss_db(PERCENTS)[0] for profile in profiles]
        found_db = model.sweep_block(block, which, ends).loss_db(PERCENTS)
        np.testing.assert_allclose(found_db, expected_db, rtol=0, atol=1e-6)
