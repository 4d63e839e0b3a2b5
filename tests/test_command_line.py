"""The installed program, in processes of its own."""

import os
import subprocess
import sys

import pytest

import contours


def run(*arguments, flags=(), **environment):
    command = [sys.executable, *flags, "-m", "contours", *arguments]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, errors="replace")


def test_version():
    assert run("--version").stdout.split() == ["contour", contours.__version__]


@pytest.mark.parametrize("arguments", [["--help"], ["stations"], ["build", "--help"]])
def test_quick_commands_import_nothing_heavy(arguments):
    done = run(*arguments, flags=["-X", "importtime"])
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "typer" in imported
    assert not imported & {"numba", "geopandas", "folium", "matplotlib", "rasterio", "pandas"}
    assert "numpy" not in imported or arguments == ["stations"]


@pytest.mark.slow
def test_a_second_build_compiles_nothing_and_needs_no_pandas(tmp_path):
    script = (
        "import sys, contours; from numba.core import event\n"
        "with event.install_recorder('numba:compile') as compiled:\n"
        "    contours.build(contours.demo_study(), max_distance_km=2, progress=False).write(sys.argv[1])\n"
        "print(len(compiled.buffer), 'pandas' in sys.modules)"
    )
    said = [subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True) for _ in range(2)]
    assert said[1].split() == ["0", "False"]


@pytest.mark.slow
@pytest.mark.parametrize("is_killed", [False, True])
def test_a_second_process_draws_the_same_picture_and_is_not_needed(flat, tmp_path, is_killed):
    script = (
        "import sys, contours; from contours.outputs import drawing_process as drawing\n"
        "with drawing.drawing_process('contours.results.zone'):\n"
        f"    {is_killed} and drawing._waiting.get().kill()\n"
        "    contours.build(sys.argv[1], progress=False).write(sys.argv[2])\n"
        "print('matplotlib' in sys.modules)"
    )
    (study := tmp_path / "flat.toml").write_text(flat.to_toml(), encoding="utf-8")
    command = [sys.executable, "-c", script, study, tmp_path / "apart"]
    said = subprocess.check_output(command, env=os.environ | {"CONTOUR_THREADS": "2"}, text=True)
    contours.build(study, progress=False).write(tmp_path / "here")
    assert said.split() == [str(is_killed)]
    assert (tmp_path / "apart/contour.png").read_bytes() == (tmp_path / "here/contour.png").read_bytes()


@pytest.mark.parametrize(
    ("words", "expected"),
    [("contour bu", "build"), ("contour build --max", "--max-distance"), ("contour check --station Ceb", "Cebreros")],
)
def test_shell_completion(words, expected):
    done = run(_CONTOUR_COMPLETE="complete_bash", COMP_WORDS=words, COMP_CWORD=str(len(words.split()) - 1))
    assert done.stdout.split() == [expected]


def test_a_console_without_unicode_still_gets_its_result(tmp_path):
    done = run(
        "build", "--station", "malargue", "--azimuth-step", "90", "--out", str(tmp_path), PYTHONIOENCODING="ascii"
    )
    assert done.returncode == 0 and "Largest distance" in done.stdout


def test_a_full_disk_is_one_message_and_status_1(contour, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    outcome = contour("build --station Robledo --azimuth-step 90")
    assert (outcome.status, outcome.err.count("\n"), os.listdir()) == (1, 1, [])  # noqa: PTH208
    assert "No space left" in outcome.err
