"""What a result puts on a map."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from contours.core.errors import InputError
from propagation.arrays import Floats

if TYPE_CHECKING:
    import pyproj
    import xarray
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Feature:
    """A geometry in WGS84 degrees, with flat properties. `label` in them tells features of one kind apart."""

    kind: str
    geometry: BaseGeometry
    properties: Mapping[str, Any] = field(default_factory=dict)


class Bounds(NamedTuple):
    """Degrees. Longitudes run on from the station's, so they may pass ±180."""

    west: float
    south: float
    east: float
    north: float


@dataclass(frozen=True, eq=False)
class Grid:
    """Values on equal steps of longitude and latitude, row 0 north, NaN where unknown. `bounds` are the outer edges."""

    values: NDArray[np.float32]
    bounds: Bounds
    name: str = "value"
    unit: str = ""

    @property
    def crs(self) -> "pyproj.CRS":
        """The coordinate system: WGS84 degrees."""
        import pyproj

        return pyproj.CRS.from_epsg(4326)

    def at(self, *, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """The value of the cell that holds each place, or NaN outside the grid."""
        (west, south, east, north), (rows, columns) = self.bounds, self.values.shape
        y, x = np.broadcast_arrays(
            (north - np.asarray(latitude, float)) / (north - south),
            (np.asarray(longitude, float) - west) % 360 / (east - west),
        )
        inside = (y >= 0) & (y < 1) & (x < 1)
        row, column = (np.where(inside, share * count, 0).astype(int) for share, count in ((y, rows), (x, columns)))
        return np.where(inside, self.values[row, column], np.nan).astype(float)

    def to_xarray(self) -> "xarray.DataArray":
        """The values on the `latitude` and `longitude` of their cells' centres. It needs the `xarray` extra."""
        try:
            import xarray
        except ImportError:
            raise InputError('to_xarray needs xarray. Install the extra, with pip install ".[xarray]".') from None
        (west, south, east, north), (rows, columns) = self.bounds, self.values.shape
        latitudes = np.linspace(north, south, 2 * rows + 1)[1::2]
        longitudes = np.linspace(west, east, 2 * columns + 1)[1::2]
        coordinates = {
            "latitude": ("latitude", latitudes, {"units": "degrees_north", "standard_name": "latitude", "axis": "Y"}),
            "longitude": (
                "longitude",
                longitudes,
                {"units": "degrees_east", "standard_name": "longitude", "axis": "X"},
            ),
            "spatial_ref": ((), 0, self.crs.to_cf()),
        }
        about = {"units": self.unit, "crs": self.crs.to_string(), "grid_mapping": "spatial_ref"}
        return xarray.DataArray(self.values, coordinates, ("latitude", "longitude"), self.name, about)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """The values with a colour bar, on longitude and latitude. `style` goes to Matplotlib's `imshow`."""
        from matplotlib import pyplot

        ax = ax or pyplot.subplots(layout="constrained")[1]
        west, south, east, north = self.bounds
        aspect = 1 / np.cos(np.radians((south + north) / 2))
        image = ax.imshow(self.values, extent=(west, east, south, north), **{"aspect": aspect, **style})
        ax.figure.colorbar(image, ax=ax, label=f"{self.name} ({self.unit})" if self.unit else self.name)
        ax.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
        ax.ticklabel_format(useOffset=False)
        ax.locator_params(nbins=5)
        return ax


def cell_axes(bounds: Bounds, rows: int, columns: int) -> tuple[Floats, Floats]:
    """The latitude of each row's centre, and the longitude of each column's."""
    latitudes = bounds.north - (np.arange(rows) + 0.5) * (bounds.north - bounds.south) / rows
    return latitudes, bounds.west + (np.arange(columns) + 0.5) * (bounds.east - bounds.west) / columns


def cell_centres(bounds: Bounds, rows: int, columns: int) -> dict[str, Floats]:
    """The `latitudes` and `longitudes` of a grid's cells."""
    latitudes, longitudes = cell_axes(bounds, rows, columns)
    longitudes, latitudes = np.meshgrid((longitudes + 180) % 360 - 180, latitudes)
    return {"latitudes": latitudes, "longitudes": longitudes}


def lowest_cells(values: NDArray, down: float, across: float, *, pick: np.ufunc = np.fmin) -> NDArray:
    """In larger cells, each `down` by `across` of these, with the lowest known value of all that it touches.

    With `pick=np.minimum`, one unknown value leaves the larger cell unknown.
    """
    for axis, size in ((-2, down), (-1, across)):
        count = values.shape[axis]
        edges = np.arange(math.ceil(count / size - 1e-9) + 1) * size
        firsts = np.floor(edges[:-1] + 1e-9).astype(np.intp)
        lasts = np.minimum(np.ceil(edges[1:] - 1e-9).astype(np.intp), count) - 1
        lowest = values.take(firsts, axis)
        for offset in range(1, (lasts - firsts).max() + 1):  # quicker than reduceat, on short runs
            pick(lowest, values.take(np.minimum(firsts + offset, lasts), axis), out=lowest)
        values = lowest
    return values
