// Puts the page together. The legend's switches are the only record of what shows.
const PRINTED_MAP = { width: "680px", height: "540px", flex: "none" }; // as in the style sheet
const CLICK_PIXELS = 9, TAP_PIXELS = 16, LEAST_ZOOM_ON_FOUND = 11;

function addBaseMaps(map, hills) {
  const choice = document.getElementById("base-map"), notice = document.getElementById("no-tiles");
  const bases = contourData.base_maps.map(({ url, credit, licence_url, deepest }) => {
    const attribution = (licence_url ? Object.assign(element("a", null, credit), { href: licence_url }) : element("span", null, credit)).outerHTML;
    return L.tileLayer(url, { attribution, maxZoom: 19, maxNativeZoom: deepest, opacity: 0.55 })
      .on("tileload", () => ((notice.hidden = true), hills?.setOpacity(0.35)))
      .on("tileerror", () => (notice.hidden = Boolean(document.querySelector(".leaflet-tile-loaded"))))
      .on("remove", () => ((notice.hidden = true), hills?.setOpacity(0.8)));
  });
  return () => bases.forEach((base, at) => (at === choice.selectedIndex ? base.addTo(map) : base.remove()));
}

// One group of M.1316's channels at a time, or the zone of every group with no outlines.
function isInChosenGroup(layer) {
  const chosen = document.getElementById("group")?.value;
  if (!layer.group || chosen === undefined) return true;
  const nested = LAYERS.some((each) => each.kind === "restriction_zone") ? "restriction_zone" : "separation";
  return chosen ? layer.group === chosen : layer.kind === nested;
}

function addViewButtons(map) {
  const bar = element("div", null, "", "leaflet-bar");
  const views = [["All", "Show the whole map", contourData.view]];
  if (contourData.core_km) {
    views.push(["Near", "Show the station's surroundings", [0, 90, 180, 270].map((azimuth) => towards(ORIGIN, azimuth, contourData.core_km))]);
  }
  for (const [text, title, places] of views) {
    const button = Object.assign(element("button", bar, text), { title, ariaLabel: title });
    button.addEventListener("click", () => map.fitBounds(boxRound(places), { animate: false }));
  }
  L.DomEvent.disableClickPropagation(bar);
  Object.assign(L.control({ position: "topleft" }), { onAdd: () => bar }).addTo(map);
}

function addAsking(map, dots, labels) {
  const tooltip = document.getElementById("tooltip"), container = map.getContainer();
  function askAt(place, reach) {
    const point = map.latLngToLayerPoint(place), apart = (spot) => map.latLngToLayerPoint(spot.place).distanceTo(point);
    const spot = dots.nearest(point, reach) ?? labels.towns.find((town) => apart(town) <= 4);
    ask(map, spot?.place ?? place, spot);
  }
  map.on("click", ({ latlng, originalEvent }) => {
    tooltip.hidden = true;
    askAt(latlng, originalEvent.pointerType === "touch" ? TAP_PIXELS : CLICK_PIXELS);
  });
  addAskingByKeys(map, () => askAt(map.getCenter(), TAP_PIXELS));
  container.addEventListener("pointermove", (event) => {
    const isOnMap = event.pointerType === "mouse" && !event.buttons && !event.target.closest(".leaflet-popup, .leaflet-control");
    const lines = isOnMap ? hoverLines(map.mouseEventToLatLng(event), dots.nearest(map.mouseEventToLayerPoint(event), CLICK_PIXELS)) : [];
    Object.assign(tooltip, { hidden: !lines.length, textContent: lines.join("\n") });
    tooltip.style.left = `${Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 4)}px`;
    tooltip.style.top = `${Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 4)}px`;
  });
  container.addEventListener("pointerleave", () => (tooltip.hidden = true));
}

// A browser lays the sheet out after its last chance to run a script, so the map takes its printed size beforehand.
function keepViewInPrint(map) {
  const main = document.querySelector("main");
  let before = null;
  addEventListener("beforeprint", () => {
    const size = map.getSize();
    before ??= [map.getCenter(), map.getZoom()];
    Object.assign(main.style, PRINTED_MAP);
    map.invalidateSize({ animate: false });
    const scale = Math.min(map.getSize().x, map.getSize().y) / Math.min(size.x, size.y);
    map.setView(before[0], Math.floor(4 * (map.getZoom() + Math.log2(scale))) / 4, { animate: false });
  });
  addEventListener("afterprint", () => {
    main.removeAttribute("style");
    map.invalidateSize({ animate: false });
    if (before) map.setView(...before, { animate: false });
    before = null;
  });
}

// Until the reader moves it, the map shows everything, whatever its size becomes.
function fitWhileUnmoved(map) {
  let fitted = { zoom: map.getZoom(), centre: map.getCenter() };
  new ResizeObserver(() => {
    const isUnmoved = fitted.zoom === map.getZoom() && map.project(fitted.centre).distanceTo(map.project(map.getCenter())) < 3;
    map.invalidateSize({ animate: false });
    if (!isUnmoved) return;
    map.fitBounds(boxRound(contourData.view), { animate: false });
    fitted = { zoom: map.getZoom(), centre: map.getCenter() };
  }).observe(document.querySelector("main"));
}

function addGuides(map, dots) {
  const townsInZones = contourData.towns.in_zone.map((row) => TOWNS[row]);
  const pole = contourData.is_polar && L.latLng(Math.sign(ORIGIN.lat) * 90, 0);
  const rings = contourData.rings.map(([km, text]) => {
    return { text, ring: Array.from({ length: 121 }, (_, index) => towards(ORIGIN, contourData.ring_azimuth + 3 * index, km)) };
  });
  return addLabels(map, dots, () => {
    const stations = STATIONS.filter((station) => station.layer.isShown);
    return { stations, hasGuides: document.getElementById("guides").checked, towns: TOWNS, townsInZones, rings, pole };
  });
}

function goTo(map, place, spot) {
  map.getContainer().scrollIntoView({ block: "nearest" });
  map.setView(place, Math.max(map.getZoom(), LEAST_ZOOM_ON_FOUND), { animate: false });
  ask(map, place, spot);
}

function addFinding(map) {
  const named = [...LAYERS.filter((layer) => layer.kind !== "cut_short").reverse().flatMap((layer) => layer.spots), ...TOWNS];
  addSearch(map, {
    spots: () => named,
    about: (spot) => (spot.layer && verdictOf(spot)) || distanceText(spot.place) || "town",
    go: (place, spot) => goTo(map, nearOrigin(place), spot),
  });
}

function openPage(map) {
  map.invalidateSize().fitBounds(boxRound(contourData.view), { animate: false });
  map.attributionControl.setPrefix("Leaflet").addAttribution("Towns: GeoNames (CC BY 4.0)");
  L.control.scale({ imperial: false, maxWidth: 160 }).addTo(map);
  map.createPane("pictures").style.zIndex = 300;
  Object.assign(map.createPane("dots").style, { zIndex: 450, pointerEvents: "none" });
  const pictures = contourData.pictures.map(({ url, corners, opacity, is_relief }) => {
    return L.imageOverlay(url, boxRound(corners), { opacity, pane: "pictures", zIndex: is_relief ? 1 : 2 });
  });
  const drawn = LAYERS.map(leafletLayer), dots = new Dots({ pane: "dots", layers: () => LAYERS }).addTo(map), labels = addGuides(map, dots);
  const showBaseMap = addBaseMaps(map, contourData.pictures[0]?.is_relief && pictures[0]);

  function followLegend() {
    LAYERS.forEach((layer, at) => {
      const box = document.querySelector(`[data-layer="${at}"]`);
      box.parentElement.hidden = !isInChosenGroup(layer);
      layer.isShown = box.checked && !box.parentElement.hidden;
      drawn[at].remove();
      if (layer.isShown) drawn[at].addTo(map);
    });
    pictures.forEach((picture, at) => (document.querySelector(`[data-picture="${at}"]`).checked ? picture.addTo(map) : picture.remove()));
    showBaseMap();
    map.closePopup();
    dots._update();
    labels.draw();
  }

  document.getElementById("legend").addEventListener("change", ({ target }) => {
    followLegend();
    const places = LAYERS.filter((layer) => layer.isShown && layer.group).flatMap((layer) => layer.rings.flat());
    if (target.id === "group" && places.length) map.fitBounds(boxRound(places), { animate: false, padding: [30, 30] });
  });
  addEventListener("pageshow", () => setTimeout(() => LAYERS.some(isOutOfStep) && followLegend()));
  addViewButtons(map);
  addAsking(map, dots, labels);
  addFinding(map);
  addSiteList(map);
  keepViewInPrint(map);
  fitWhileUnmoved(map);
  followLegend();
}

// After Back, a browser may restore the switches without telling the page.
function isOutOfStep(layer, at) {
  return layer.isShown !== (document.querySelector(`[data-layer="${at}"]`).checked && isInChosenGroup(layer));
}
