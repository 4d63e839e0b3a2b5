// Keep the register: the licences of a day, their history, the use of each channel, and the letters.
import { api, turns } from "./api.js";
import { button, chip, counted, dateText, downloadButton, fill, find, showTable, showWarnings, telling, valuesOf } from "./parts.js";
import * as round from "./round.js";
import { dottedLayers, fitSpots, newScene, showScene } from "./stage.js";

const EVERYONE = "(all)", TYPING_MS = 200;
const ACTIONS = { new: "Application", amend: "Amendment", withdraw: "Withdrawal", import: "Import", revoke: "Revocation" };
const section = find("#register"), problem = find(":scope > .problem", section), day = find("#day"), done = find("#done");
const scene = newScene((place, spot) => spot && telling(problem, () => showLicence(spot.row)));
const nextList = turns(), nextLicence = turns(), nextUse = turns();
let part = "licences", chosen = null, isFitted = false, typing;

const date = () => day.elements.date.value;
const periodText = (row) => `from ${dateText(row.valid_from)}${row.valid_until ? ` until ${dateText(row.valid_until)}` : ""}`;

function showPart(name) {
  part = name;
  done.textContent = problem.textContent = "";
  for (const each of section.querySelectorAll("[data-part]")) {
    each.ariaPressed = each.dataset.part === part;
    find(`#${each.dataset.part}`).hidden = each.dataset.part !== part;
  }
  showScene(part === "round" ? round.scene : scene);
  if (part === "use") telling(problem, showUse);
}

const LICENCE_COLUMNS = [
  { heading: "Licence", draw: (cell, row) => (button(cell, row.id, () => telling(problem, () => showLicence(row)), "link"), element("small", cell, row.operator ?? "")) },
  { heading: "E.i.r.p.", text: (row) => `${row.eirp_dbm} dBm`, kind: "figure" },
  { heading: "Channel", text: (row) => (row.frequency_ghz ? `${row.frequency_ghz} GHz` : "not stated"), kind: "figure" },
  { heading: "In force", text: periodText, kind: "remark" },
];

async function showLicences() {
  const isLatest = nextList(), wanted = find("#find").value.trim();
  const found = await api("api/licences", { query: { on: date(), find: wanted } });
  if (!isLatest()) return;
  const isPast = found.last_date > found.date;
  const past = isPast ? ` The last event was on ${dateText(found.last_date)}, and no change can be dated before that. ` : "";
  find("#day-note").textContent = `${counted(found.count, "licence")} in force on ${dateText(found.date)}.${past}`;
  if (isPast) button(find("#day-note"), "Go to that day", () => ((day.elements.date.value = found.last_date), moveDate()), "link");

  const box = Object.assign(find("#licence-table"), { textContent: "" });
  if (found.matching) showTable(box, LICENCE_COLUMNS, found.licences);
  else element("p", box, wanted ? "No licence in force on this day matches." : "No licence is in force on this day.", "empty");
  if (found.matching > found.licences.length) {
    element("p", box, `These are the first ${found.licences.length.toLocaleString("en")} of ${found.matching.toLocaleString("en")}, on the map too. Search to find the others.`, "note");
  }
  if (wanted) button(element("p", box), `Show the history of the id “${wanted}”, in force or not`, () => telling(problem, () => showLicence({ id: wanted })), "link");
  scene.dotted = dottedLayers(found.licences.map((row) => ({ name: row.id, outcome: "licence", latitude: row.latitude, longitude: row.longitude, row })));
  scene.redraw();
  if (!isFitted && found.matching && part !== "round") fitSpots(scene.dotted), (isFitted = true);
  showLetters(found.rounds);
}

function closeLicence() {
  nextLicence();
  [chosen, find("#licence").hidden, find("#licence-list").hidden] = [null, true, false];
  scene.drawn.clearLayers();
}

// One that is not in force has only its id, and only its history shows.
async function showLicence(row) {
  const isLatest = nextLicence(), isInForce = "valid_from" in row;
  const { history } = await api("api/history", { query: { id: row.id, operator: row.operator } });
  if (!isLatest()) return;
  showPart("licences");
  [chosen, find("#licence").hidden, find("#licence-list").hidden] = [row, false, true];
  Object.assign(find("#licence h2"), { textContent: [row.id, row.operator].filter(Boolean).join(" of ") }).focus();
  const place = isInForce && L.latLng(row.latitude, row.longitude);
  find("#licence-about").textContent = isInForce ? `${row.eirp_dbm} dBm e.i.r.p. at ${placeText(place)}, in force ${periodText(row)}.` : "";
  scene.drawn.clearLayers();
  if (isInForce) L.circleMarker(place, { radius: 11, color: "#1c2530", fill: false, interactive: false }).addTo(scene.drawn);

  const list = Object.assign(find("#history"), { textContent: "" });
  for (const event of history) {
    const item = element("li", list), whose = !isInForce && event.operator ? ` of ${event.operator}` : "";
    chip(element("p", item, `${ACTIONS[event.action] ?? event.action}${whose}, at ${event.eirp_dbm ?? "no"} dBm `), event.decision);
    element("p", item, event.reason);
    element("small", item, `${dateText(event.date)}, by ${event.author}`);
  }
  for (const change of [find("#amend"), find("#revoke")]) Object.assign(change, { hidden: !isInForce, open: false });
  fill(find("#amend form"), row);
  find("#revoke form").reset();
  find("#revoke button").textContent = `Revoke from ${dateText(date())}`;
}

async function revoke() {
  const { id, operator } = chosen;
  const revoked = await api("api/revocations", { json: { id, operator, ...valuesOf(day), ...valuesOf(find("#revoke form")) } });
  closeLicence();
  Object.assign(done, { textContent: `${id} is revoked from ${dateText(revoked.date)}.` }).focus();
  await showLicences();
  round.previewAgain();
}

function amend() {
  const { id, operator } = chosen, values = valuesOf(find("#amend form"));
  showPart("round");
  find("[data-part=round]").focus();
  return round.previewRow({ id, operator, action: "amend", ...values });
}

async function showUse() {
  const isLatest = nextUse(), box = Object.assign(find("#use"), { ariaBusy: "true" });
  const { use, warnings } = await api("api/use", { query: { on: date() } });
  if (!isLatest()) return;
  Object.assign(box, { textContent: "", ariaBusy: "false" });
  showWarnings(box, warnings);
  if (!use.length) return element("p", box, "No station hears a licence on this day.", "empty");
  element("p", box, "How much of the interference that each station can bear is taken. Beams move, so the operators' parts need not add up to the whole.", "note");
  const percent = (row) => (row.percent_of_level < 0.01 ? "under 0.01 %" : `${row.percent_of_level} %`);
  let name = null;
  for (const whole of use.filter((row) => row.operator === EVERYONE)) {
    if (name !== whole.station) element("h2", box, (name = whole.station));
    const channel = element("div", box, "", `channel ${whole.percent_of_level > 100 ? "fail" : "pass"}`), line = element("p", channel);
    element("span", line, whole.channel_low_mhz ? `${whole.channel_low_mhz / 1000} to ${whole.channel_high_mhz / 1000} GHz` : "The whole band");
    element("strong", line, percent(whole) + (whole.percent_of_level > 100 ? ", over the limit" : ""));
    element("div", element("div", channel, "", "gauge")).style.width = `${Math.min(100, whole.percent_of_level)}%`;
    const isPart = (row) => row !== whole && ["station", "channel_low_mhz", "channel_high_mhz"].every((key) => row[key] === whole[key]);
    element("small", channel, use.filter(isPart).map((row) => `${row.operator}: ${percent(row)}`).join(" · "));
  }
}

function showLetters(rounds) {
  const box = Object.assign(find("#letters"), { textContent: "" });
  if (!rounds.length) return element("p", box, "No round has been recorded yet.", "empty");
  showTable(box, [
    { heading: "Round", text: (each) => dateText(each.date), draw: (cell, each) => element("small", cell, `Event ${each.number}, by ${each.author}`) },
    { heading: "Letters", draw: (cell, each) => downloadButton(cell, `round-${each.number}.zip`, `api/rounds/${each.number}/letters`, `round-${each.number}.zip`, "link") },
    { heading: "List", text: (each) => each.note, kind: "remark" },
  ], rounds.toReversed());
}

async function moveDate() {
  if (!day.elements.date.checkValidity()) return;
  closeLicence();
  showPart(part);
  await telling(problem, showLicences);
  round.previewAgain();
}

function start(setup) {
  const onSubmit = (selector, work) => find(selector).addEventListener("submit", (event) => (event.preventDefault(), telling(problem, work)));
  fill(day, { date: setup.today });
  onSubmit("#day", () => {});
  onSubmit("#amend form", amend);
  onSubmit("#revoke form", revoke);
  day.addEventListener("change", ({ target }) => (target.name === "date" ? moveDate() : round.previewAgain()));
  for (const each of section.querySelectorAll("[data-part]")) each.addEventListener("click", () => showPart(each.dataset.part));
  find("#find").addEventListener("input", () => (clearTimeout(typing), (typing = setTimeout(() => telling(problem, showLicences), TYPING_MS))));
  find("#back").addEventListener("click", () => (closeLicence(), find("#find").focus()));
  round.startRounds(setup, () => (closeLicence(), telling(problem, showLicences)));
}

function show() {
  isFitted = false;
  showPart(part);
  telling(problem, showLicences);
}

export default { scene, start, show };
