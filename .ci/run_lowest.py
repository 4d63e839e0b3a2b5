"""Run the commands of lowest_versions.txt, after checking that it leaves none out."""

import sys
from pathlib import Path

import typer
from run_examples import failures

from contours.cli import app


def main() -> None:
    text = Path(__file__).with_name("lowest_versions.txt").read_text(encoding="utf-8")
    paragraphs = [[line for line in part.splitlines() if not line.startswith("#")] for part in text.split("\n\n")]
    listed = {line.split()[0] for lines in paragraphs for line in lines}
    if absent := set(getattr(typer.main.get_command(app), "commands", {})) - listed:
        sys.exit(f"Add a line to .ci/lowest_versions.txt for: {', '.join(sorted(absent))}.")
    scripts = {f"from {lines[0]}": [f"contour {line}" for line in lines] for lines in paragraphs if lines}
    # One at a time, so that each kernel is compiled once.
    failed = [message for name, commands in scripts.items() for message in failures(name, commands)]
    sys.exit("\n".join(failed) or None)


if __name__ == "__main__":
    main()
