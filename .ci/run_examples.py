"""Run what the manual and each --help show, as a user would: in an empty folder with a copy of examples/."""

import multiprocessing
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener

import typer

from contours.cli import app
from contours.cli import main as contour

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# Imports are half the time of a short command, so each one is forked from a process that has done them.
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["__main__", "contours.commands.zones", "contours.outputs.figures", "rasterio.features"])


def page_commands(page: Path) -> list[str]:
    """A page's Python blocks are one program, run after its commands."""
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    console = "".join(text for kind, text in blocks if kind == "console").replace("\\\n", " ")
    program = "\n".join(text for kind, text in blocks if kind == "python")
    return re.findall(r"^\$ (.*)", console, re.MULTILINE) + [f"python -c {shlex.quote(program)}"] * bool(program)


def help_commands(command: Any, name: str) -> Iterator[str]:
    if not (example := re.search(r"Example: (.*)", command.epilog or "", re.DOTALL)):
        raise SystemExit(f"`{name} --help` has no example.")
    yield " ".join(example[1].split())
    for sub_name, sub_command in getattr(command, "commands", {}).items():
        yield from help_commands(sub_command, f"{name} {sub_name}")


def run_server(line: str, folder: str) -> subprocess.CompletedProcess[str]:
    """It has run if it answers at the link that it prints. Port 0 keeps two scripts apart."""
    words, status = [*shlex.split(line), "--port", "0"], 1
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        said = ""
        try:
            for text in server.stdout or ():
                said += text
                if link := re.search(r"(http://\S+/)\?token=(\S+)", text):
                    for path in ("", "api/station"):
                        request = Request(link[1] + path, headers={"Authorization": f"Bearer {link[2]}"})
                        build_opener(ProxyHandler({})).open(request, timeout=120).close()
                    status = 0
                    break
        except OSError as error:
            said += str(error)
        finally:
            server.terminate()
    return subprocess.CompletedProcess(line, status, "", said)


def as_contour(words: list[str], folder: str, errors: str) -> None:
    os.chdir(folder)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(os.open(errors, os.O_WRONLY), 2)
    sys.argv = words
    contour()


def run_forked(line: str, folder: str) -> subprocess.CompletedProcess[str]:
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as errors:
        process = FORKS.Process(target=as_contour, args=(shlex.split(line), folder, errors.name))
        process.start()
        process.join()
        return subprocess.CompletedProcess(line, int(process.exitcode != 0), "", errors.read())


def run_line(line: str, folder: str, is_afresh: bool) -> subprocess.CompletedProcess[str]:
    if line.startswith("contour serve"):
        return run_server(line, folder)
    if line.startswith("contour ") and not is_afresh and not set(line) & set("&|>*$"):
        return run_forked(line, folder)
    return subprocess.run(line, shell=True, cwd=folder, capture_output=True, text=True)


def failures(name: str, commands: list[str], is_afresh: bool = False) -> list[str]:
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "examples", Path(folder, "examples"))
        runs = [run_line(line, folder, is_afresh) for line in commands]
    count, seconds = sum(not run.returncode for run in runs), time.monotonic() - start
    print(f"{name}: {count} of {len(runs)} ran, in {seconds:.0f} s", flush=True)
    return [f"{name}: {run.args}\n{run.stderr}" for run in runs if run.returncode]


def main() -> None:
    scripts = {"--help": list(dict.fromkeys(help_commands(typer.main.get_command(app), "contour")))}
    scripts |= {page.name: page_commands(page) for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
    with ThreadPoolExecutor(2) as pool:
        failed = [message for messages in pool.map(failures, scripts, scripts.values()) for message in messages]
    sys.exit("\n".join(failed) or None)


if __name__ == "__main__":
    main()
