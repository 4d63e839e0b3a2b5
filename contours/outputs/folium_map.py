"""The web map as a folium map, which takes the user's own layers. Files do without folium, as it loads slowly."""

from collections.abc import Sequence
from typing import Any

import folium

from contours.core.display import Presentable
from contours.core.features import Feature, Grid
from contours.outputs.pages import render
from contours.outputs.rasters import Overlay, png_url
from contours.outputs.webmap import fitted_page, leaflet_folder


class _Page(folium.Figure):
    """Users' text goes in only here. What passes through folium's elements is read as a template a second time."""

    def __init__(self, values: dict[str, Any], map_name: str) -> None:
        super().__init__()
        self.values, self.map_name = values, map_name

    def render(self, **kwargs: Any) -> str:
        for child in self._children.values():
            child.render(**kwargs)
        parts = {name: getattr(self, name).render(**kwargs) for name in ("header", "html", "script")}
        icons = {path.stem: png_url(path.read_bytes()) for path in sorted((leaflet_folder() / "images").glob("*.png"))}
        return render("map.html", folium=parts | {"name": self.map_name, "icons": icons}, **self.values)


def web_map(
    findings: Presentable, features: Sequence[Feature], *, relief: Grid | None = None, overlay: Overlay | None = None
) -> folium.Map:
    values = fitted_page(findings, features, relief, overlay)[0]
    origin = values["data"]["origin"]
    leaflet = folium.Map([origin["latitude"], origin["longitude"]], tiles=None, crs="Contour")
    leaflet.default_js, leaflet.default_css = [], []
    _Page(values, leaflet.get_name()).add_child(leaflet)
    return leaflet
