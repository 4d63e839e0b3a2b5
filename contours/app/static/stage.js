// The one map. Each job has a scene of its own on it, which shows while that job does.
import { api, request, turns } from "./api.js";
import { COLOURS } from "./answers.js";
import { find } from "./parts.js";

const CLICK_PIXELS = 14, NEAR_KM = 7;
const STATION_STYLE = { colour: "#1c2530" };

export const map = L.map("map", { minZoom: 2, maxZoom: 17 }).setView([30, 0], 2);
let scene = null, stations = [], towns = [], ofStation = L.layerGroup().addTo(map), dots, labels;
const nextStation = turns(), tooltip = L.tooltip({ direction: "top", offset: [0, -6] });

// An image cannot send the token, so each tile is fetched.
const Background = L.GridLayer.extend({
  createTile({ x, y, z }, done) {
    const image = Object.assign(element("img"), { alt: "" });
    image.onload = () => (URL.revokeObjectURL(image.src), done(null, image));
    request(`api/background/${z}/${x}/${y}`, { query: this.options.choice })
      .then(async (response) => (image.src = URL.createObjectURL(await response.blob())))
      .catch((error) => done(error, image));
    return image;
  },
});

export function openStage(setup) {
  map.attributionControl.setPrefix("Leaflet").addAttribution("Towns: GeoNames (CC BY 4.0). Shores: GSHHG");
  L.control.scale({ imperial: false }).addTo(map);
  map.createPane("pictures").style.zIndex = 300;
  Object.assign(map.createPane("dots").style, { zIndex: 450, pointerEvents: "none" });
  if (setup.tiles) {
    L.tileLayer(setup.tiles[0], { attribution: element("span", null, setup.tiles[1]).outerHTML, opacity: 0.6, zIndex: 2 }).addTo(map);
  }
  dots = new Dots({ pane: "dots", layers: () => scene?.dotted ?? [] }).addTo(map);
  labels = addLabels(map, dots, () => ({ stations, towns }));

  const pick = (place) => scene?.pick?.(place, dots.nearest(map.latLngToLayerPoint(place), CLICK_PIXELS));
  map.on("click", ({ latlng }) => pick(latlng));
  map.on("mousemove", ({ layerPoint }) => {
    const spot = scene?.describe && dots.nearest(layerPoint, CLICK_PIXELS);
    if (spot) map.openTooltip(tooltip.setLatLng(spot.place).setContent(element("span", null, scene.describe(spot))));
    else map.closeTooltip(tooltip);
  });
  map.on("mouseout", () => map.closeTooltip(tooltip));
  addAskingByKeys(map, () => pick(map.getCenter()));
  addSearch(map, {
    spots: () => [...(scene?.dotted ?? []).flatMap((layer) => layer.spots).filter((spot) => spot.name), ...stations, ...towns],
    about: (spot) => (stations.length ? `${kmText(bearingOf(spot.place, stations[0].place).km)} from ${stations[0].name}` : "place"),
    go(place, spot) {
      map.setView((place = nearStation(place)), Math.max(map.getZoom(), 12), { animate: false });
      scene?.pick?.(place, spot?.layer && spot);
    },
  });
  new ResizeObserver(() => map.invalidateSize({ animate: false })).observe(find("#stage"));
  find("#skip").addEventListener("click", () => map.getContainer().focus());
}

export const nearStation = (place) => (stations.length ? turnedNear(place, stations[0].place) : L.latLng(place));
export const placeOfStation = (name) => (stations.find((station) => station.name === name) ?? stations[0])?.place;

// With the stations, and at least their surroundings.
export function fit(places) {
  const round = stations.flatMap(({ place }) => [0, 90, 180, 270].map((azimuth) => towards(place, azimuth, places.length ? 1 : NEAR_KM)));
  map.invalidateSize({ animate: false });
  if (round.length || places.length) map.fitBounds([...round, ...places], { animate: false, paddingTopLeft: [50, 60], paddingBottomRight: [40, 30], maxZoom: 14 });
}

// With no dishes, it shows the world, on which a station can be placed.
export async function showStation(dishes, choice, deepestZoom) {
  const isLatest = nextStation();
  stations = dishes.map(({ name, latitude, longitude }) => ({ name, place: L.latLng(latitude, longitude) }));
  towns = [];
  ofStation.clearLayers();
  leafletLayer({ kind: "station", style: STATION_STYLE, spots: stations }).addTo(ofStation);
  if (dishes.length) fit([]);
  new Background({ choice, maxNativeZoom: deepestZoom, updateWhenZooming: false }).addTo(ofStation);
  labels.draw();
  const found = await api(dishes.length ? "api/towns" : "api/largest-towns", { query: choice }).catch(() => ({ towns: [] }));
  if (!isLatest()) return;
  towns = found.towns.map(([name, lat, lng]) => ({ name, place: nearStation({ lat, lng }) }));
  labels.draw();
}

// `drawn` holds its Leaflet layers, `dotted` its layers of points, and `pick` takes a click with any point under it.
// It may have a `badge` over the map, and a way to `describe` the point under the mouse.
export function newScene(pick) {
  const own = { pick, drawn: L.layerGroup(), dotted: [], badge: null };
  own.redraw = () => scene === own && redraw();
  return own;
}

export function showScene(next) {
  scene?.drawn.remove();
  (scene = next).drawn.addTo(map);
  map.closePopup();
  redraw();
}

function redraw() {
  const { text = "", tone = "" } = scene.badge ?? {};
  Object.assign(find("#badge"), { hidden: !text, textContent: text, className: `over-map ${tone}` });
  map.closeTooltip(tooltip);
  dots._update();
  labels.draw();
}

// A layer for each outcome, with the worst on top. Each spot has `outcome`, `latitude` and `longitude`.
export function dottedLayers(spots, colours = COLOURS) {
  return Object.entries(colours).map(([outcome, colour]) => {
    const layer = { kind: `site_${outcome}`, isShown: true, style: { colour, marker_size: 9 } };
    const own = spots.filter((spot) => spot.outcome === outcome && isGiven(spot.latitude));
    layer.spots = own.map((spot) => ({ ...spot, layer, place: nearStation({ lat: spot.latitude, lng: spot.longitude }) }));
    return layer;
  });
}

// Not those that are so far off that their position must be wrong.
export function fitSpots(layers) {
  const places = layers.flatMap((layer) => layer.spots).map((spot) => spot.place);
  fit(places.filter((place) => stations.some((station) => place.distanceTo(station.place) < 1e6)));
}

export function showPopup(place, draw) {
  const content = Object.assign(element("div"), { role: "alert" });
  draw(content);
  map.getContainer().scrollIntoView({ block: "nearest" });
  map.panInside(place, { animate: false, padding: [40, 40] });
  L.popup({ maxWidth: Math.min(300, map.getSize().x - 110), maxHeight: map.getSize().y - 110, autoPanPaddingTopLeft: [50, 56] }).setLatLng(place).setContent(content).openOn(map);
}
