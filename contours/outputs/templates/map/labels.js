// The graticule, the distance rings and every name, laid out afresh for each view so that none overlaps another.
const GUIDE_LOOK = { pane: "guides", color: "#51708c", weight: 0.7, opacity: 0.7, interactive: false };
const LABEL_HEIGHT = 15, TOWN_SPACING = 22, PIXELS_PER_TOWN = 14000, MOST_SITE_NAMES = 40, LONGEST_LABEL = 60;

function roundSteps(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 3));
  const step = high - low > 150 ? 45 : power * [5, 2, 1].find((factor) => factor * power <= (high - low) / 2.999);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function graticule(map, pole) {
  const size = map.getSize(), shares = [0, 0.25, 0.5, 0.75, 1];
  const places = shares.flatMap((x) => shares.map((y) => map.containerPointToLatLng([x * size.x, y * size.y])));
  if (pole && L.bounds([0, 0], size).contains(map.latLngToContainerPoint(pole))) {
    places.push([pole.lat, -180], [pole.lat, 180]);
  }
  const box = L.latLngBounds(places), [west, south, east, north] = box.toBBoxString().split(",").map(Number);
  if (!(north > south && east > west)) return [];
  const along = (low, high) => Array.from({ length: 121 }, (_, index) => low + ((high - low) * index) / 120);
  return [
    ...roundSteps(west, east).map((x) => ({ text: degreesText(x, "EW", 6), line: along(...(south < -89.999 ? [north, south] : [south, north])).map((y) => [y, x]) })),
    ...roundSteps(south, north).map((y) => ({ text: degreesText(y, "NS", 6), line: along(east, west).map((x) => [y, x]) })),
  ];
}

// `shown` gives the stations; and for the guides any towns, townsInZones, rings, and the pole of a polar map.
function addLabels(map, dots, shown) {
  const pane = map.createPane("labels"), lines = L.layerGroup().addTo(map), ruler = element("canvas").getContext("2d");
  Object.assign(pane.style, { zIndex: 620, pointerEvents: "none" });
  map.createPane("guides").style.zIndex = 350;
  ruler.font = "12px system-ui, sans-serif";
  const labels = { towns: [], draw };

  function draw() {
    const { stations, hasGuides = true, towns = [], townsInZones = [], rings = [], pole } = shown();
    const size = map.getSize(), frame = L.bounds([2, 2], size.subtract([2, 2]));
    const corner = map.getContainer().getBoundingClientRect(), shift = map.containerPointToLayerPoint([0, 0]);
    const taken = [...document.querySelectorAll("#search-text, .over-map, .leaflet-control")].map((control) => {
      const box = control.getBoundingClientRect();
      return L.bounds([box.left - corner.x, box.top - corner.y], [box.right - corner.x, box.bottom - corner.y]);
    });
    const square = (point, half) => L.bounds(point.subtract([half, half]), point.add([half, half]));
    const isFree = (box) => frame.contains(box) && !taken.some((other) => other.intersects(box));
    const put = (point, text, className) => {
      Object.assign(element("span", pane, text, className).style, { left: `${point.x + shift.x}px`, top: `${point.y + shift.y}px` });
    };

    // Beside the place, on whichever side is free; or, with no gap, on it.
    function write(place, text, className, gap = 0) {
      const point = map.latLngToContainerPoint(place);
      if (!frame.contains(point)) return false;
      if (text.length > LONGEST_LABEL) text = `${text.slice(0, LONGEST_LABEL - 1)}…`;
      const width = ruler.measureText(text).width + 4, middle = -LABEL_HEIGHT / 2;
      const sides = [[gap, middle], [-gap - width, middle], [-width / 2, -gap - LABEL_HEIGHT], [-width / 2, gap]];
      const starts = (gap ? sides : [[-width / 2, middle]]).map((offset) => point.add(offset));
      const box = starts.map((start) => L.bounds(start, start.add([width, LABEL_HEIGHT]))).find(isFree);
      if (box) taken.push(box), put(box.min, text, `map-label ${className}`);
      return Boolean(box);
    }

    function nameTowns(some, most, spacing) {
      for (const town of some) {
        if (labels.towns.length >= most) return;
        const point = map.latLngToContainerPoint(town.place);
        if (isFree(square(point, spacing)) && write(town.place, town.name, "town", 5)) {
          put(point, "", "town-dot");
          taken.push(square(point, 3));
          labels.towns.push(town);
        }
      }
    }

    pane.replaceChildren();
    lines.clearLayers();
    labels.towns = [];
    const named = dots.drawn.filter((spot) => spot.name && spot.layer.kind !== "cut_short").reverse();
    const marked = [...stations, ...(named.length <= 5 * MOST_SITE_NAMES ? named : [])];
    taken.push(...marked.map((spot) => square(map.latLngToContainerPoint(spot.place), 6)));
    for (const station of stations) write(station.place, station.name, "station", 10) || write(station.place, station.name, "station", 22);
    const failing = named.filter((spot) => spot.layer.kind.endsWith("_fail")).sort((a, b) => a.margin_db - b.margin_db);
    for (const spot of new Set([...failing.slice(0, MOST_SITE_NAMES), ...(named.length <= MOST_SITE_NAMES ? named : [])])) {
      write(spot.place, spot.name, spot.layer.kind, 8);
    }
    if (!hasGuides) return;
    for (const { text, line } of graticule(map, pole)) {
      L.polyline(line, { ...GUIDE_LOOK, className: "graticule" }).addTo(lines);
      line.some((place) => write(place, text, "guide"));
    }
    const most = (size.x * size.y) / PIXELS_PER_TOWN;
    nameTowns(townsInZones, most / 2, 3);
    for (const { ring, text } of rings) {
      L.polyline(ring, { ...GUIDE_LOOK, color: "#4a5560", dashArray: "5 5", className: "ring" }).addTo(lines);
      ring.some((place) => write(place, text, "guide"));
    }
    nameTowns(towns, most, TOWN_SPACING);
  }

  map.on("zoomstart", () => pane.replaceChildren());
  map.on("moveend", draw);
  return labels;
}
