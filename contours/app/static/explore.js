// Explore a station: its zone and its limits, with the files that the command line writes.
import { goToJob } from "./address.js";
import { api } from "./api.js";
import { button, downloadButton, find, showLegend, showWarnings, telling, valuesOf } from "./parts.js";
import { fit, map, newScene, showPopup } from "./stage.js";
import { placeStation, station } from "./station.js";

const POLL_MS = 300;
const PARTS = { zone: "Coordination zone", limits: "Power limits" };
const MAIN_FILES = { "report.html": "Report", "contour.geojson": "GeoJSON", "limits.geojson": "GeoJSON", "max_eirp.tif": "GeoTIFF", "study.toml": "Study", "limits_study.toml": "Study" };
const section = find("#explore"), form = find("form", section), problem = find(".problem", section), working = find("#working");
let running = null, drawnKey = null, canTry;

const scene = newScene((place) => {
  if (placeStation(place) || !station.opened || !canTry()) return;
  showPopup(place, (content) => {
    element("p", content, placeText(place));
    button(content, "Try a site here", () => goToJob("site", { latitude: place.lat.toFixed(5), longitude: wrapped(place.lng).toFixed(5) }));
  });
});

function clear() {
  for (const box of [find("#parts"), find("#part")]) box.replaceChildren();
  Object.assign(scene, { dotted: [], badge: null }).drawn.clearLayers();
  scene.redraw();
}

function showColourBar(parent, { label, colours, ticks, meaning }) {
  element("p", parent, label);
  const bar = Object.assign(element("div", parent), { id: "colour-bar" });
  element("div", bar).style.background = `linear-gradient(to right, ${colours})`;
  const scale = element("p", bar);
  for (const [percent, text] of ticks) element("span", scale, text).style.left = `${percent}%`;
  element("small", bar, meaning);
}

function showPart(part) {
  const box = Object.assign(find("#part"), { textContent: "" }), { picture, colour_bar, notes, view } = part.map;
  const layers = part.map.layers.filter((layer) => layer.style.shown && layer.kind !== "station").map(unpackLayer);
  for (const each of find("#parts").children) each.ariaPressed = each.textContent === PARTS[part.kind];
  scene.drawn.clearLayers();
  if (picture) L.imageOverlay(picture.url, picture.corners, { opacity: picture.opacity, pane: "pictures" }).addTo(scene.drawn);
  for (const layer of layers) leafletLayer(layer).addTo(scene.drawn);
  scene.dotted = layers.filter((layer) => layer.points);
  scene.badge = part.provisional && { tone: "fail", text: "Provisional" };
  fit(view);
  scene.redraw();

  const outcome = element("div", box, "", "outcome");
  for (const sentence of part.answer) element("p", outcome, sentence);
  showLegend(box, layers.map(({ style, points }) => (points ? { ...style, fill_opacity: 1 } : style)));
  if (colour_bar) showColourBar(box, colour_bar);
  for (const text of notes) element("p", box, text, "note");
  element("h2", box, "Download");
  const main = element("div", box, "", "row"), others = element("details", box);
  element("summary", others, "The other files");
  for (const [name, label] of Object.entries(MAIN_FILES)) if (part.files[name]) downloadButton(main, label, part.files[name], name);
  for (const [name, path] of Object.entries(part.files)) if (!MAIN_FILES[name]) downloadButton(element("div", others), name, path, name, "link");
  showWarnings(box, part.warnings, part.provisional);
}

async function draw() {
  await cancel();
  clear();
  drawnKey = JSON.stringify(station.choice);
  let status = await api("api/explorations", { json: { ...station.choice, ...valuesOf(form) } });
  const path = (running = `api/explorations/${status.id}`);
  [working.hidden, find("#explore-empty").hidden] = [false, true];
  try {
    while (running === path && ["waiting", "running"].includes(status.state)) {
      find("p", working).textContent = status.step || "Waiting for its turn";
      if (isGiven(status.share)) find("progress", working).value = status.share;
      else find("progress", working).removeAttribute("value");
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      status = await api(path);
    }
  } finally {
    if (running === path) working.hidden = true;
  }
  if (running !== path) return;
  running = null;
  problem.textContent = status.problems.join(" ");
  for (const part of status.parts) button(find("#parts"), PARTS[part.kind], () => showPart(part));
  if (status.parts.length) showPart(status.parts[0]);
}

async function cancel() {
  const path = running;
  [running, working.hidden, find("#explore-empty").hidden] = [null, true, false];
  if (path) await api(path, { method: "DELETE" });
}

function start(setup) {
  // A server with rules of its own judges sites by those alone.
  canTry = () => setup.is_catalogue || Object.keys(station.choice).every((key) => key === "station" && setup.own_stations.includes(station.choice.station));
  form.addEventListener("submit", (event) => (event.preventDefault(), telling(problem, draw)));
  find("button", working).addEventListener("click", () => (telling(problem, cancel), find("button", form).focus()));
}

function show() {
  find("button", form).disabled = !station.opened;
  if (drawnKey === JSON.stringify(station.choice)) return;
  map.closePopup();
  clear();
  telling(problem, cancel);
}

export default { scene, start, show };
