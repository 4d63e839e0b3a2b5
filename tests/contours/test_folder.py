import errno
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contours import InputError
from contours.outputs import swap
from contours.outputs.folder import KeptFileWarning, OutputFile, folder_name, write_file, write_folder
from contours.outputs.manifest import MANIFEST


def files(text, names="abc"):
    return {name: OutputFile(f"ours {text}".encode()) for name in names}


def contents(path):
    return {
        child.name: child.read_text() if child.is_file() else None
        for child in path.iterdir()
        if child.name not in (".contour-lock", MANIFEST)
    }


def test_our_files_are_replaced_or_removed_and_others_kept(tmp_path):
    write_folder(tmp_path, files("old"))
    (tmp_path / "notes").write_text("mine")
    gone = OutputFile(None)
    write_folder(tmp_path, files("new", "ab") | {"c": gone, "notes": gone})
    assert contents(tmp_path) == {"a": "ours new", "b": "ours new", "notes": "mine"}


def test_a_file_that_is_not_ours_stops_the_write(tmp_path):
    (tmp_path / "b").write_text("mine")
    with pytest.raises(InputError, match="not written by contour"):
        write_folder(tmp_path, files("new"))
    with pytest.raises(InputError, match="is an input"):
        write_file(tmp_path / "b", b"", inputs=[tmp_path / "b"])
    with pytest.raises(InputError, match="is a file"):
        write_folder(tmp_path / "b" / "sub", files("new"))
    assert contents(tmp_path) == {"b": "mine"}


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize(("owner", "name", "calls"), [(os, "fsync", 5), (Path, "replace", 10)])
def test_a_failure_at_any_step_leaves_the_previous_result(tmp_path, monkeypatch, error, owner, name, calls):
    write_folder(tmp_path, files("old"))
    before, real = contents(tmp_path), getattr(owner, name)
    for failing_call in range(calls):
        countdown = iter(range(failing_call, -100, -1))

        def failing(*arguments, countdown=countdown):
            if next(countdown) == 0:
                raise error
            return real(*arguments)

        monkeypatch.setattr(owner, name, failing)
        with pytest.raises(type(error)):
            write_folder(tmp_path, files("new", "abcd"))
        assert contents(tmp_path) == before


def test_a_kill_in_mid_swap_is_undone_by_the_next_reader(tmp_path):
    write_folder(tmp_path, files("old"))
    script = """if True:
        import os, pathlib, sys
        from contours.outputs.folder import OutputFile, write_folder
        real, count = pathlib.Path.replace, iter(range(9))
        pathlib.Path.replace = lambda *paths: os._exit(9) if next(count) == 3 else real(*paths)
        write_folder(pathlib.Path(sys.argv[1]), {name: OutputFile(b"ours new") for name in "abc"})
    """
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == 9
    with swap.reading(tmp_path, "a"):
        assert [(tmp_path / name).read_text() for name in "abc"] == ["ours old"] * 3
    for staged in tmp_path.glob(".contour-new-*"):
        os.utime(staged, (0, 0))
    write_folder(tmp_path, files("newer"))
    assert contents(tmp_path) == dict.fromkeys("abc", "ours newer")


def test_a_changed_file_is_kept_whether_it_would_be_replaced_or_removed(tmp_path):
    write_folder(tmp_path, files("old"))
    for name in "ac":
        (tmp_path / name).write_text("edited")
    with pytest.warns(KeptFileWarning) as told:
        write_folder(tmp_path, files("new", "ab") | {"c": OutputFile(None)})
    assert contents(tmp_path) == {"a": "ours new", "a.kept-1": "edited", "b": "ours new", "c": "edited"}
    assert "a.kept-1" in str(told[0].message) and "where it is" in str(told[1].message)


def test_a_named_file_is_kept_once_it_has_edits_even_in_a_journal(tmp_path):
    for content in (b"first", b"second"):
        write_file(tmp_path / "z.gpkg", content)
    assert [path.name for path in tmp_path.iterdir()] == ["z.gpkg"]
    (tmp_path / "z.gpkg-wal").write_text("a layer")
    with pytest.warns(KeptFileWarning):
        write_file(tmp_path / "z.gpkg", b"third")
    assert contents(tmp_path) == {"z.gpkg": "third", "z.kept-1.gpkg": "second", "z.kept-1.gpkg-wal": "a layer"}


def test_an_edited_study_builds_in_place_and_an_added_layer_survives(contour):
    import pyogrio

    assert contour("build --station Robledo --azimuth-step 90 --out r").status == contour("export r").status == 0
    pyogrio.write_dataframe(pyogrio.read_dataframe("r/contour.gpkg", layer="stations"), "r/contour.gpkg", layer="mine")
    edited = Path("r/study.toml").read_text("utf-8").replace("azimuth_step_deg = 90", "azimuth_step_deg = 60")
    Path("r/study.toml").write_text(edited, "utf-8")
    outcome = contour("build r/study.toml --out r")
    assert (outcome.status, len(Path("r/azimuths.csv").read_text().splitlines())) == (0, 7)
    assert "study.kept-1.toml" in outcome.err and "contour.gpkg has changed" in outcome.err
    assert Path("r/study.kept-1.toml").read_text("utf-8") == edited
    assert "mine" in pyogrio.list_layers("r/contour.gpkg")


def test_writers_and_readers_take_turns(tmp_path):
    target, start = tmp_path / "new", threading.Barrier(4)

    def write_and_read(writer):
        start.wait()
        for turn in range(5):
            write_folder(target, files(f"{writer} {turn}", "abcde"))
            with swap.reading(target, "a"):
                assert len({(target / name).read_text() for name in "abcde"}) == 1

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write_and_read, range(4)))
    assert sorted(contents(target)) == list("abcde")


def test_links_in_a_received_folder_lead_nowhere(tmp_path):
    home, received = tmp_path / "home", tmp_path / "received"
    home.mkdir()
    (home / "thesis").write_text("mine")
    write_folder(received, files("old"))
    (received / ".contour-previous").symlink_to(home)
    (received / ".contour-lock").symlink_to(home / "thesis")
    with swap.reading(received, "a"):
        pass
    write_folder(received, files("new"))
    assert (contents(home), contents(received)) == ({"thesis": "mine"}, dict.fromkeys("abc", "ours new"))


def test_a_folder_that_refuses_files_is_found_by_trying(tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "mkdir", refuse)
    with pytest.raises(InputError, match="read-only"):
        write_folder(tmp_path / "r", files("new"))


@given(st.text() | st.sampled_from(["../../etc", "/tmp/x", "C:\\x", "..", "CON", "-rf", "~", "界" * 300]))
def test_a_name_cannot_steer_a_path(text):
    name = folder_name(text)
    assert name and not set(name) & set("/\\:~\0") and name[0] not in ".-" and name.upper() != "CON"
    assert len(name.encode()) < 255
