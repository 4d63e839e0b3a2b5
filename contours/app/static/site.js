// Try a site. The verdict follows the marker, and the path is asked for once that rests.
import { address, changeAddress, hashOf, siteValues } from "./address.js";
import { COLOURS, curesOf, limitOf, limitText, rowMarginText } from "./answers.js";
import { api, turns } from "./api.js";
import { button, fill, find, offer, showLegend, showWarnings, telling, valuesOf, wordFor } from "./parts.js";
import { drawProfile } from "./profile.js";
import { dottedLayers, fit, map, nearStation, newScene, placeOfStation } from "./stage.js";
import { placeStation, station } from "./station.js";

const REST_MS = 200, KEY_PIXELS = 10, MOST_OFFERS = 4;
const COMPASS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
// The dots of the places nearby. `from` is the least margin of each.
const SHADES = {
  ample: { verdict: "pass", from: 10, colour: "#0b4f94", name: "Passes, with 10 dB or more to spare" },
  enough: { verdict: "pass", from: -Infinity, colour: "#62aee0", name: "Passes, with under 10 dB to spare" },
  close: { verdict: "fail", from: -3, colour: "#f6c39c", name: "Fails by up to 3 dB" },
  short: { verdict: "fail", from: -10, colour: "#e8743f", name: "Fails by 3 to 10 dB" },
  far: { verdict: "fail", from: -Infinity, colour: "#9c1c1c", name: "Fails by over 10 dB" },
  untested: { verdict: "untested", from: -Infinity, colour: COLOURS.untested, name: "Not tested, so not shown to be safe" },
  error: { verdict: "error", from: -Infinity, colour: COLOURS.error, name: "No verdict" },
};
const shadeOf = (row) => Object.keys(SHADES).find((key) => SHADES[key].verdict === row.verdict && row.margin_db >= SHADES[key].from);
const section = find("#site"), form = find("form", section), problem = find(".problem", section), answer = find("#site-answer");

const scene = newScene((place, spot) => placeStation(place) || moveTo(spot?.place ?? place));
const icon = L.divIcon({ className: "pin", iconSize: [24, 24] });
const OBSTACLE = L.divIcon({ className: "", html: '<svg width="14" height="12"><path d="M7 11L1 1h12z" fill="#e06c00" stroke="#fff"/></svg>', iconSize: [14, 14], iconAnchor: [7, 14] });
const marker = L.marker([0, 0], { icon, draggable: true, autoPan: true, title: "The site. Drag it, or move it with the arrow keys." });
const onPath = L.layerGroup().addTo(scene.drawn);
const nextPath = turns(), nextNearby = turns();
let isAsking = false, isWanted = false, isDragging = false, resting, nearbyKey = null;

const query = () => ({ ...station.choice, ...siteValues() });
const transmitterKey = () => JSON.stringify({ ...query(), latitude: null, longitude: null });

function place() {
  const [lat, lng] = [address.values.latitude, address.values.longitude].map((text) => (text ? Number(text) : NaN));
  return Math.abs(lat) <= 90 && Math.abs(lng) <= 360 ? nearStation({ lat, lng }) : null;
}

function change(values) {
  changeAddress(values);
  fill(form, address.values);
  ask();
}

const moveTo = ({ lat, lng }) => change({ latitude: lat.toFixed(5), longitude: wrapped(lng).toFixed(5) });

function setTone(tone, text) {
  marker.getElement()?.classList.remove(...Object.keys(COLOURS));
  if (tone) marker.getElement()?.classList.add(tone);
  scene.badge = tone && { tone, text };
  scene.redraw();
}

// One question is under way at a time. Whatever changes meanwhile is asked next.
async function ask() {
  const isGivenPlace = address.values.latitude && address.values.longitude && station.opened;
  nextPath();
  clearTimeout(resting);
  if (nearbyKey !== transmitterKey()) clearNearby();
  if (!(isGivenPlace && place())) scene.drawn.removeLayer(marker);
  else if (!isDragging) marker.setLatLng(place()).addTo(scene.drawn);
  find("#site-empty").hidden = Boolean(isGivenPlace) || !station.opened;
  answer.ariaBusy = find("#profile").ariaBusy = "true";
  isWanted = true;
  if (!isGivenPlace) return showNothing("");
  if (isAsking) return;

  [isAsking, isWanted] = [true, false];
  const row = await api("api/point", { query: query() }).catch((error) => error);
  isAsking = false;
  if (row instanceof Error) showNothing(withLabels(row.message));
  else if (!isWanted || isDragging) showRow(row);
  if (isWanted) ask();
}

function withLabels(message) {
  return message.replace(/\b[a-z_]+(?=:| is)/g, (name) => form.elements.namedItem(name)?.parentElement.textContent.trim() ?? name);
}

function showNothing(message) {
  [problem.textContent, answer.hidden] = [message, true];
  onPath.clearLayers();
  setTone(null);
}

function sentenceOf(row) {
  const db = isGiven(row.margin_db) && marginText(Math.abs(row.margin_db)).replace("+", "");
  if (row.verdict === "untested") return "That does not show that it is safe.";
  if (row.verdict === "fail") return `It is ${db} over what ${row.station} allows.`;
  return row.verdict === "pass" && db ? `It has ${db} to spare at ${row.station}.` : "";
}

function showRow(row) {
  const verdict = Object.assign(find("#verdict"), { className: row.verdict, textContent: "" });
  [problem.textContent, answer.hidden, answer.ariaBusy] = ["", false, "false"];
  element("strong", verdict, wordFor(row.verdict) + (row.provisional && ["pass", "fail"].includes(row.verdict) ? ", provisionally" : ""));
  for (const text of [sentenceOf(row), row.note, ...row.warnings]) if (text) element("p", verdict, text);
  const facts = element("dl", verdict), away = isGiven(row.distance_km) && `${kmText(row.distance_km)} away`;
  for (const [label, text, more] of [["Power allowed", limitText(row), "e.i.r.p."], ["Margin", rowMarginText(row)], ["Decided by", row.band_ghz ? `${row.station} at ${row.band_ghz} GHz` : row.station, away]]) {
    if (!text) continue;
    const fact = element("div", facts);
    element("dt", fact, label);
    element("small", element("dd", fact, text), more || "");
  }
  showCures(row);

  onPath.clearLayers();
  const ends = [placeOfStation(row.station), nearStation({ lat: row.site_latitude, lng: row.site_longitude })];
  const { azimuth, km } = bearingOf(ends[1], ends[0]), along = (distanceKm) => towards(ends[0], azimuth, distanceKm);
  const line = Array.from({ length: 21 }, (_, step) => along((km * step) / 20));
  L.polyline(line, { color: "#1c2530", weight: 1.5, dashArray: "5 5", interactive: false }).addTo(onPath);
  const allowed = ["pass", "fail"].includes(row.verdict) && limitText(row) ? ` · allowed: ${limitText(row)}` : "";
  setTone(row.verdict, wordFor(row.verdict) + allowed + (row.provisional ? " · provisional" : ""));
  if (row.verdict === "error") showPath({ budget: [], warnings: [] });
  else if (!isWanted) resting = setTimeout(() => askPath(along, row.provisional), REST_MS);
}

function showCures(row) {
  const box = Object.assign(find("#cures"), { textContent: "" }), cures = curesOf(row);
  if (row.verdict !== "fail") return;
  element("h2", box, cures.length > 1 ? "Any one of these makes it pass" : "To make it pass");
  if (!cures.length) element("p", box, "No change of its power, bearing or mast would do. Try another place.");
  for (const { text, change: values } of cures) {
    if (!values) element("p", box, `${text}.`);
    else offer(box, text, "Apply", () => (change(values), find("#verdict").focus({ preventScroll: true })));
  }
}

async function askPath(along, isProvisional) {
  const isLatest = nextPath(), found = await api("api/path", { query: query() }).catch((error) => ({ budget: [], warnings: [error.message] }));
  if (!isLatest()) return;
  showPath(found, isProvisional);
  for (const [km] of found.profile?.obstacles ?? []) {
    L.marker(along(km), { icon: OBSTACLE, interactive: false, keyboard: false }).addTo(onPath);
  }
}

function showPath({ profile, budget, warnings }, isProvisional) {
  const [figure, lines, box] = ["#profile", "#budget dl", "#site-warnings"].map((each) => Object.assign(find(each), { textContent: "" }));
  figure.ariaBusy = "false";
  if (profile) drawProfile(figure, profile);
  else element("figcaption", figure, "No path was computed for this site.");
  for (const [label, text] of budget) {
    const line = element("div", lines);
    element("dt", line, label);
    element("dd", line, text);
  }
  showWarnings(box, warnings, isProvisional);
}

function clearNearby() {
  nextNearby();
  nearbyKey = null;
  find("#nearby-found").replaceChildren();
  scene.dotted = [];
}

async function findNearby() {
  clearNearby();
  const isLatest = nextNearby(), box = find("#nearby-found"), busy = element("p", box, "Trying the places round it…", "note busy");
  nearbyKey = transmitterKey();
  const { places } = await api("api/nearby", { query: { ...query(), ...valuesOf(find("#nearby")) } }).finally(() => busy.remove());
  if (!isLatest()) return;

  const spots = places.map((row) => ({ outcome: shadeOf(row), latitude: row.site_latitude, longitude: row.site_longitude, row }));
  scene.dotted = dottedLayers(spots, Object.fromEntries(Object.entries(SHADES).map(([key, { colour }]) => [key, colour])));
  map.getContainer().scrollIntoView({ block: "nearest" });
  map.fitBounds(scene.dotted.flatMap((layer) => layer.spots.map((spot) => spot.place)), { animate: false, padding: [30, 30] });
  scene.redraw();
  const passing = places.slice(1).filter((row) => row.verdict === "pass");
  const best = passing.reduce((most, row) => (limitOf(row) > limitOf(most) ? row : most), passing[0]);
  element("p", box, `This transmitter passes at ${passing.length || "none"} of the ${places.length - 1} other places tried.`);
  for (const row of new Set(passing.length ? [...passing.slice(0, MOST_OFFERS - 1), best] : [])) {
    const where = `${kmText(row.away_km)} ${COMPASS[Math.round(row.bearing_deg / 45) % 8]}`;
    offer(box, limitText(row) ? `${where}: ${limitText(row)} allowed` : where, "Move", () => moveTo({ lat: row.site_latitude, lng: row.site_longitude }));
  }
  showLegend(box, Object.keys(SHADES).filter((key) => spots.some((spot) => spot.outcome === key)).map((key) => SHADES[key]), "dots");
  element("p", box, "Each dot is the exact answer for its own point, and says nothing of the ground between. Point at one for its limit, or click it to move there.", "note");
  button(box, "Hide the dots", () => (clearNearby(), scene.redraw()), "link");
}

function showUsual() {
  const usual = station.opened?.usual ?? {}, rounded = (value) => (isGiven(value) ? +value.toPrecision(5) : "");
  for (const name of ["height_m", "eirp_dbm", "frequency_ghz", "bandwidth_mhz", "tilt_deg"]) form.elements[name].placeholder = rounded(usual[name]);
  form.elements.frequency_ghz.placeholder ||= "any";
  const aim = !usual.has_aim ? "" : usual.turn_deg ? ` With no bearing, the antenna is turned ${usual.turn_deg}° from the station.` : " With no bearing, the antenna faces the station.";
  const others = Object.entries(siteValues()).filter(([name]) => !form.elements.namedItem(name));
  const also = others.length ? ` The address also gives ${others.map((pair) => pair.join(" = ")).join(", ")}.` : "";
  find("#site-usual").textContent = `A blank field takes the study's value.${aim}${also}`;
}

function moveByKeys(event) {
  const step = ARROWS[event.originalEvent.key];
  if (!step) return;
  L.DomEvent.stop(event.originalEvent);
  moveTo(map.containerPointToLatLng(map.latLngToContainerPoint(marker.getLatLng()).add(L.point(step).multiplyBy(KEY_PIXELS))));
  map.panInside(marker.getLatLng(), { padding: [50, 60], animate: false });
}

function start(setup) {
  find("#verdict").tabIndex = -1;
  find("#site-day").hidden = !setup.has_register;
  form.addEventListener("input", () => (changeAddress(valuesOf(form)), ask()));
  form.addEventListener("change", () => place() && !map.getBounds().contains(place()) && fit([place()]));
  marker.on("dragstart", () => (isDragging = true)).on("dragend", () => (isDragging = false));
  marker.on("drag", () => moveTo(marker.getLatLng())).on("keydown", moveByKeys);
  scene.describe = (spot) => [wordFor(spot.row.verdict), limitText(spot.row)].filter(Boolean).join(" · allowed: ");
  find("#nearby").addEventListener("submit", (event) => (event.preventDefault(), telling(problem, findNearby)));
  find("#copy").addEventListener("click", async ({ target }) => {
    const link = new URL(hashOf("site"), location.href).href;
    const isCopied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
    target.nextElementSibling.textContent = isCopied ? "Copied. It does not hold the token." : link;
  });
}

function show() {
  fill(form, address.values);
  showUsual();
  if (station.opened && place() && !map.getBounds().pad(-0.2).contains(place())) fit([place()]);
  ask();
}

export default { scene, start, show };
