"""Run the commands that need the package's own data files, with the `contour` that is on PATH."""

import sys

from run_examples import failures

COMMANDS = [
    "contour build --station Robledo && test -s Robledo/contour.geojson",
    "contour register init licences.sqlite --station Robledo",
    "contour register apply licences.sqlite --sites examples/applications-february.csv --date 2027-02-01",
    "contour serve licences.sqlite",
]

if __name__ == "__main__":
    sys.exit("\n".join(failures("installed", COMMANDS, is_afresh=True)) or None)
