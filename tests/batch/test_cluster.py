"""A real scheduler and two worker processes on loopback."""

import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import contours
from contours.batch import cluster
from contours.batch.parcel import pack

distributed = pytest.importorskip("distributed")
NORTHERN_DISH = {"latitude": 40.85, "longitude": -4.25, "height_m": 20}


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address, and the workers."""
    local = {"n_workers": 0, "host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**local) as scheduler, ExitStack() as stack:
        workers = {}
        for name in "ab":
            (tmp_path / name).mkdir()
            options = [
                "--no-nanny",
                "--nthreads=1",
                "--host=127.0.0.1",
                "--dashboard-address=127.0.0.1:0",
                "--no-dashboard",
            ]
            command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address, *options]
            command += ["--name", name, "--local-directory", "."]
            workers[name] = stack.enter_context(
                subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL)
            )
            stack.callback(workers[name].kill)
        scheduler.wait_for_workers(2, timeout=120)
        yield scheduler, workers


@pytest.mark.slow
def test_results_equal_the_local_ones_though_a_worker_is_killed(dask, hills, tmp_path, monkeypatch):
    scheduler, workers = dask
    inputs = tmp_path / "inputs"
    inputs.mkdir()
    shutil.copy(hills["dem"], inputs / "dem.tif")
    (inputs / "dish.csv").write_text("off_axis_deg,gain_dbi\n0,70\n1,30\n10,5\n180,-10\n")
    small = hills | {"dem": inputs / "dem.tif", "max_distance_km": 4}
    study = contours.Study.create(**small, antenna={"pattern_file": inputs / "dish.csv"})
    vary = {"power": [30, 35, 40, 45, 50, 55]}
    contours.run_batch([study], vary=vary, out=tmp_path / "local")

    as_completed = distributed.as_completed

    def without_the_clients_disk(*arguments, **keywords):
        inputs.rename(tmp_path / "out of reach")
        return as_completed(*arguments, **keywords)

    killed = []

    def kill_a_busy_worker(label, done, total):
        busy = [state.name for state in scheduler.scheduler.workers.values() if state.processing]
        if busy and not killed:
            killed.append(busy[0])
            workers[busy[0]].kill()

    monkeypatch.setattr(distributed, "as_completed", without_the_clients_disk)
    remote = contours.run_batch(
        [study], vary=vary, out=tmp_path / "remote", scheduler=scheduler.scheduler_address, progress=kill_a_busy_worker
    )
    assert killed and remote.errors == {} and remote.summary["done"] == 6
    names = [path.relative_to(tmp_path / "local") for path in (tmp_path / "local").rglob("*")]
    compared = [name for name in names if name.suffix in (".geojson", ".csv", ".toml", ".png", ".html")]
    assert len(compared) == 31
    for name in compared:
        assert (tmp_path / "remote" / name).read_bytes() == (tmp_path / "local" / name).read_bytes(), name


@pytest.mark.slow
def test_checks_limits_and_sums_equal_those_of_a_plain_call(dask, hills, tmp_path):
    (sites := tmp_path / "sites.csv").write_text("lat,lon,eirp_dbm\n36.32,-84.2,40\n36.29,-84.17,50\n")
    other = {"name": "East", "latitude": 36.31, "longitude": -84.19, "height_m": 30}
    study = contours.Study.create(**hills | {"max_distance_km": 2, "azimuth_step_deg": 90}, stations=[other])
    for command, name in {"check": "pairs.csv", "limits": "max_eirp.tif", "aggregate": "contributors.csv"}.items():
        given = {} if command == "limits" else {"lists.sites": sites}
        getattr(contours, command)(study, **given).write(tmp_path / "plain")
        where = {"out": tmp_path / command, "command": command}
        batch = contours.run_batch([study], scheduler=dask[0].scheduler_address, **where, **given)
        assert batch.errors == {} and contours.run_batch([study], **where, **given).summary["skipped"] == 1
        assert (tmp_path / command / "study" / name).read_bytes() == (tmp_path / "plain" / name).read_bytes()


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"max_distance_km": 30}, ["N40W004", "N40W005", "N41W005"]),  # for the horizon
        ({"max_distance_km": 30, "search.horizon_range_km": 30}, ["N40W004", "N40W005"]),
        (
            {"max_distance_km": 30, "search.horizon_range_km": 30, "dishes": [NORTHERN_DISH]},
            ["N40W004", "N40W005", "N41W005"],
        ),
        ({"method": "mss", "step": 1}, ["N40W005"]),
        ({"method": "mss", "mss": {"beam_radius_km": 30}}, ["N40W004", "N40W005"]),
        ({"method": "mss", "mss": {"beam_radius_km": 30, "site_model": "horizon"}}, ["N40W004", "N40W005", "N41W005"]),
        ({"method": "mss"}, ["N40W004", "N40W005", "N40W010", "N41W005"]),
    ],
)
def test_only_the_tiles_in_reach_are_sent(tmp_path, settings, expected):
    for name in ("N40W005", "N40W004", "N41W005", "N40W010", "S40W005"):
        np.zeros((1201, 1201), ">i2").tofile(tmp_path / f"{name}.hgt")
    parcel = pack(contours.Study.create("Robledo", dem=tmp_path, **settings), "build", contours.SharedTerrain())
    assert sorted(Path(place).stem for place in parcel.files) == expected


def test_a_scheduler_that_is_gone_gets_a_message(contour, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.3)
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", scheduler_port=0, dashboard_address="127.0.0.1:0"
    ) as gone:
        address = gone.scheduler_address
    outcome = contour("batch --station Robledo --scheduler", address)
    assert outcome.status == 2 and "No Dask scheduler answers" in outcome.err
