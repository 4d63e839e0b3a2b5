import io
import subprocess
import sys

import folium
import numpy as np
import pytest
import shapely
from PIL import Image

from contours.core import geometry
from contours.core.display import Chart, Series
from contours.core.errors import InputError
from contours.core.features import Bounds, Feature, Grid
from contours.outputs.coast import coast_round
from contours.outputs.figures import draw_chart, new_figure, png_file
from contours.outputs.rasters import Overlay, hillshade, on_mercator
from contours.outputs.scene import scene_of
from contours.outputs.webmap import map_file
from contours.outputs.zone_figure import draw_zones, zone_sheet
from tests.outputs.samples import GEOD, NASTY_NAME, PLACES, hill, made_groups, made_result, made_sites


def pixel_at(ax, x_km, y_km):
    image = Image.open(io.BytesIO(png_file(ax.figure).content)).convert("RGB")
    x, y = ax.transData.transform((x_km, y_km))
    return image.getpixel((int(x), image.height - int(y)))


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("radius_km", [0.05, 500])
def test_a_zone_keeps_its_shape_anywhere_at_any_size(place, radius_km):
    result = made_result([radius_km] * 360, place)
    scene = scene_of(result, result.features)
    assert scene.layers[0].plane.geom_type == "Polygon"  # with no seam at the antimeridian
    assert scene.layers[0].plane.area == pytest.approx(np.pi * radius_km**2, rel=1e-3)
    assert 2 * radius_km < scene.view.side < 2.5 * radius_km
    assert 2 <= len(scene.rings_km) <= 6


def test_the_figure_fills_areas_and_leaves_their_holes():
    ax = made_result().plot()
    outside, zone, band, hole = (pixel_at(ax, x_km, 0.5) for x_km in (10.5, 9.5, 7, 3))
    assert outside == (255, 255, 255)
    assert zone == hole != outside
    assert band[0] > band[1] > band[2]  # orange


@pytest.mark.parametrize("place", PLACES)
def test_an_overlay_lands_where_its_values_are(place):
    latitude, longitude = PLACES[place]
    values = np.full((20, 20), np.nan, np.float32)
    values[:10, 10:], values[10:, :10] = 5, -5
    grid = Grid(values, Bounds(longitude - 0.5, latitude - 0.1, longitude + 0.5, latitude + 0.1))
    result = made_result(place=place)
    ax = draw_zones(result, result.features[:1], overlay=Overlay(grid, "Margin (dB)", -5, 20, True))
    north_east, south_west, north_west = (pixel_at(ax, x, y) for x, y in ((6, 3), (-6, -3), (-6, 3)))
    assert north_east[2] > north_east[0] and south_west[0] > south_west[2] and north_west == (255, 255, 255)


def test_rows_are_respaced_for_mercator():
    rows = np.zeros((200, 2, 4), np.uint8)
    rows[:100] = 255  # north of 70°N
    picture, _ = on_mercator(rows, Bounds(0, 60, 1, 80), 700)
    top, middle, bottom = np.log(np.tan(np.radians(45 + np.array([80, 70, 60]) / 2)))
    assert (picture[:, 0, 0] > 0).mean() == pytest.approx((top - middle) / (top - bottom), abs=0.003)


def test_hills_are_lit_from_the_north_west():
    shade = hillshade(hill(40, 0))[..., 0]
    assert shade[45, 45] > shade[0, 119] > shade[75, 75]


def test_zones_of_one_kind_are_told_apart_and_an_empty_one_is_named():
    origin = geometry.Origin(latitude=40.4, longitude=-4.2)
    zones = [
        Feature("restriction_zone", origin.to_degrees(geometry.circle(km)), {"label": f"{km} dBm"}) for km in (30, 20)
    ]
    others = [
        Feature("exclusion_zone", shapely.MultiPolygon()),
        Feature("odd_thing", origin.to_degrees(geometry.circle(1))),
    ]
    result = made_result(tables={})
    styles = [layer.style for layer in scene_of(result, zones + others).layers]
    names = ["Odd thing", "Restriction zone: 30 dBm", "Restriction zone: 20 dBm", "Exclusion zone (empty)"]
    assert [style.name for style in styles] == names
    assert styles[1].colour != styles[2].colour
    for features in (zones + others, others[:1], []):
        assert b"openPage(map)" in map_file(result, features).content
        assert png_file(zone_sheet(result, features)).content.startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_largest_inputs_fit_the_page_and_keep_every_failing_site():
    distances_km = np.random.default_rng(0).uniform(80, 80.05, 36_000).round(3)
    result = made_result(distances_km, more=made_sites(200_000))
    noise = Grid(np.random.default_rng(0).random((1500, 1500), np.float32), hill(*PLACES["spain"]).bounds)
    page = map_file(result, result.features, relief=noise, overlay=Overlay(noise, "Loss", 0, 1, False)).content
    assert len(page) < 5_000_000
    assert b"of 196,000 shown" in page
    assert page.count(b"-3.0,") + page.count(b"-3.0]") == 4000


def test_the_map_is_a_folium_map_that_takes_more_layers():
    leaflet = made_result().map()
    assert isinstance(leaflet, folium.Map)
    folium.Marker([40.41234, -4.2]).add_to(leaflet)
    assert "40.41234" in leaflet.get_root().render()
    assert "<iframe" in leaflet._repr_html_()


def test_plots_draw_the_table_on_the_axis_given():
    result = made_result([1.0, 2, 3, 4], name=NASTY_NAME + " 野辺山")
    figure = new_figure()
    axes = figure.subplots(5)
    plots = (result.plot_distances, result.plot_horizon, result.plot_station_gain, result.plot_chart, result.plot)
    assert [plot(ax) for plot, ax in zip(plots, axes, strict=True)] == list(axes)
    assert axes[0].lines[0].get_xydata().tolist() == [[0, 1], [90, 2], [180, 3], [270, 4], [360, 1]]
    np.testing.assert_array_equal(axes[1].lines[0].get_ydata(), [0, np.nan, 1.8, 2.7, 0])
    assert png_file(figure).content.startswith(b"\x89PNG")
    polar = result.plot_distances()
    assert (polar.get_theta_direction(), polar.get_theta_offset()) == (-1, pytest.approx(np.pi / 2))
    with pytest.raises(InputError, match="no horizon_deg"):
        made_result(tables={}).plot_horizon()


def test_a_chart_shows_its_levels():
    series = (Series("_a", [0.01, 10], [1, 2]),)
    ax = draw_chart(Chart(title="T", x_label="x", y_label="y", series=series, levels={"Limit": 1.5}, log_x=True))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_a", "Limit"]
    assert (ax.get_xscale(), list(ax.lines[1].get_ydata())) == ("log", [1.5, 1.5])


def test_notebook_displays_keep_names_as_text():
    result = made_result(name="<b>x</b>", provisional=True, warnings=("<i>careful",))
    shown = result._repr_html_()
    assert "data:image/png" in shown and "PROVISIONAL" in shown and "&lt;i&gt;careful" in shown
    for page in (shown, result.study._repr_html_()):
        assert "&lt;b&gt;x" in page and "<b>x" not in page


def test_radials_cut_short_are_marked_where_the_search_stopped():
    result = made_result(cut=[90])
    (marks,) = (layer for layer in scene_of(result, result.features).layers if layer.style.name == "Search cut short")
    assert shapely.get_coordinates(marks.degrees)[0] == pytest.approx(GEOD.fwd(-4.2, 40.4, 90, 15e3)[:2])


def test_writing_a_result_avoids_the_slow_libraries(tmp_path, pytestconfig):
    script = (
        "import sys; from tests.outputs.samples import made_result; made_result().write(sys.argv[1]);"
        "print(sorted({'matplotlib.pyplot', 'geopandas', 'scipy', 'folium'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, tmp_path / "out"]
    assert subprocess.check_output(command, cwd=pytestconfig.rootpath, text=True).strip() == "[]"


@pytest.mark.parametrize("count", [1, 2, 6, 12])
def test_each_group_of_channels_has_one_colour_and_only_the_strongest_shows_at_first(count):
    result = made_groups(count)
    styles = [layer.style for layer in scene_of(result, result.features).layers if not layer.is_points]
    colours = {(style.name.partition(": ")[2], style.colour) for style in styles}
    assert len(colours) == len({colour for _, colour in colours}) == count
    assert [style.name[-9:] for style in styles if style.shown] == ["channel 1"] * 3
    assert not any(style.fill_opacity for style in styles if "outline" in style.name)
    legend = [text.get_text() for text in result.plot().get_legend().get_texts()]
    assert sum(name.endswith("channel 1") for name in legend) == 3
    assert sum("outline" in name for name in legend) == 1


@pytest.mark.parametrize(
    ("bounds", "cape", "inland"),
    [
        (Bounds(-10, 36, 3, 44), (-9.5, 38.78), (-3.7, 40.4)),  # Cabo da Roca, and Madrid
        (Bounds(-190, -45, -175, -33), (178.55 - 360, -37.69), (175.6 - 360, -39.3)),  # New Zealand's East Cape
    ],
)
def test_the_coast_is_where_the_capes_are(bounds, cape, inland):
    (coast,) = coast_round(bounds)
    assert coast.geometry.distance(shapely.Point(cape)) < 0.06
    assert coast.geometry.distance(shapely.Point(inland)) > 0.5
    assert coast_round(Bounds(-40, 20, -35, 25)) == ()


def test_a_long_legend_does_not_hide_the_map():
    ax = made_groups().plot()
    ax.figure.canvas.draw()
    legend = ax.get_legend().get_window_extent()
    assert 0 <= legend.y0 < legend.y1 < ax.xaxis.label.get_window_extent().y0
