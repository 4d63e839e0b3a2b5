"""The names and limits of exports. Free of heavy imports, so that the command line can show them."""

from contours.outputs.folder import OutputFile

DEFAULT_VERTICES, FEWEST_VERTICES, MOST_VERTICES = 40, 4, 1000
REPORT_NAME = "report.html"
DEFAULT_NAMES = {
    "gpkg": "contour.gpkg",
    "kml": "contour.kml",
    "shp": "contour.shp.zip",
    "geojson": "export.geojson",
    "vertices": "vertices.csv",
}
SUFFIXES = {
    ".gpkg": "gpkg",
    ".kml": "kml",
    ".shp": "shp",
    ".zip": "shp",
    ".geojson": "geojson",
    ".json": "geojson",
    ".csv": "vertices",
}

# What was made from an earlier result must not stay beside a new one.
STALE_FILES = {name: OutputFile(None) for name in (REPORT_NAME, *DEFAULT_NAMES.values())}
