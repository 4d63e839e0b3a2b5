// Layers unpacked and drawn, on a saved page and in the app. Users' text reaches a page through textContent only.
L.Map.mergeOptions({ zoomSnap: 0.25, minZoom: 1, maxZoom: 19, closePopupOnClick: false });

function element(tag, parent, text = "", className = "") {
  const made = Object.assign(document.createElement(tag), { textContent: text, className });
  return parent ? parent.appendChild(made) : made;
}

const kmText = (km) => (km < 1 ? `${Math.round(km * 1000)} m` : `${km.toFixed(km < 10 ? 2 : 1)} km`);
const marginText = (db) => `${db > 0 ? "+" : ""}${Math.abs(db) < 0.1 ? db : db.toFixed(1)} dB`;
const isGiven = (value) => value !== null && value !== undefined;

function unpackPlaces(steps) {
  const places = [];
  for (let at = 0, north = 0, east = 0; at < steps.length; at += 2) {
    places.push(L.latLng((north += steps[at]) / 1e6, (east += steps[at + 1]) / 1e6));
  }
  return places;
}

const valueAt = (column, row) => (column.texts ? column.texts[column.index[row]] : column[row]);

function unpackLayer(packed) {
  const layer = { ...packed, isShown: true, rings: packed.paths?.map(unpackPlaces) };
  layer.spots = unpackPlaces(packed.points ?? []).map((place, row) => {
    const spot = { place, layer };
    for (const key in packed.facts) spot[key] = valueAt(packed.facts[key], row);
    spot.name ||= spot.file_row ? `Row ${spot.file_row}` : packed.style.name;
    return spot;
  });
  return layer;
}

// One canvas for all the points, since an element for each would crawl at 50 000. Leaflet blanks it before each drawing.
// Its option `layers` is a function that gives them.
const Dots = L.Canvas.extend({
  _updatePaths() {
    const context = this._ctx, { min, max } = this._bounds;
    const scale = 2 ** this._map.getZoom(), origin = this._map.getPixelOrigin();
    this.drawn = [];
    for (const layer of this.options.layers().filter((each) => each.isShown && each.kind !== "station")) {
      const visible = layer.spots.filter((spot) => {
        spot.world ??= this._map.project(spot.place, 0);
        [spot.x, spot.y] = [spot.world.x * scale - origin.x, spot.world.y * scale - origin.y];
        return spot.x > min.x && spot.x < max.x && spot.y > min.y && spot.y < max.y;
      });
      const isCrowded = visible.length > 2000, size = layer.style.marker_size;
      Object.assign(context, { fillStyle: layer.style.colour, strokeStyle: "#fff", lineWidth: 1 });
      for (const { x, y } of visible) {
        if (isCrowded) context.fillRect(x - size / 4, y - size / 4, size / 2, size / 2);
        else context.beginPath(), context.arc(x, y, size / 2 + 1, 0, 2 * Math.PI), context.fill(), context.stroke();
      }
      if (layer.kind !== "cut_short") this.drawn = this.drawn.concat(visible); // a tap there asks about its own place
    }
  },
  nearest(point, reach) {
    let best = null;
    for (const spot of this.drawn) {
      const apart = Math.hypot(spot.x - point.x, spot.y - point.y);
      if (apart <= reach) [best, reach] = [spot, apart];
    }
    return best;
  },
});

function leafletLayer(layer) {
  const { colour, line_width, fill_opacity, dashed } = layer.style;
  if (layer.kind === "station") {
    const html = `<svg width="16" height="15"><path d="M8 1l7 13h-14z" fill="${colour}" stroke="#fff"/></svg>`;
    const look = { icon: L.divIcon({ html, className: "station-mark", iconSize: [0, 0] }), interactive: false, keyboard: false };
    return L.layerGroup(layer.spots.map((spot) => L.marker(spot.place, look)));
  }
  if (!layer.rings?.length) return L.layerGroup();
  const look = { color: colour, weight: line_width, dashArray: dashed ? "6 5" : null, fillOpacity: fill_opacity };
  return (layer.is_area ? L.polygon : L.polyline)(layer.rings, { ...look, interactive: false, smoothFactor: 0.3, className: "zone" });
}

function addAskingByKeys(map, ask) {
  const container = map.getContainer();
  container.setAttribute("aria-label", "Map. The arrow keys move, plus and minus zoom, and Enter asks about the middle.");
  addEventListener("keydown", () => document.body.classList.add("by-keys"), true);
  addEventListener("pointerdown", () => document.body.classList.remove("by-keys"), true);
  container.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === container) ask();
  });
}
