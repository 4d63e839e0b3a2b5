// Check a list.
import { curesOf, limitText } from "./answers.js";
import { api, turns } from "./api.js";
import { popUpSpot, showOutcomes, tallyText } from "./outcomes.js";
import { counted, downloadButton, find, showWarnings, telling } from "./parts.js";
import { newScene } from "./stage.js";
import { placeStation, station } from "./station.js";
import { addUpload } from "./upload.js";

const TALLY = { fail: ["fails", "fail"], pass: ["passes", "pass"], untested: "not tested", error: "with no verdict" };
const section = find("#list"), problem = find(":scope > .problem", section), busy = find(".busy", section), box = find("#list-answer");
const scene = newScene((place, spot) => placeStation(place) || (spot && popUpSpot(spot)));
const next = turns();
let upload, judgedBy = null;

function clear() {
  next();
  box.replaceChildren();
  busy.textContent = problem.textContent = "";
  Object.assign(scene, { dotted: [], badge: null }).redraw();
}

function remarkOf(row) {
  const [first, ...others] = curesOf(row).map((cure) => cure.text);
  const cures = first && `${[first, ...others.map((text) => text[0].toLowerCase() + text.slice(1))].join(", or ")}.`;
  return [row.note, cures].filter(Boolean).join(" ");
}

async function check() {
  const isLatest = next();
  busy.textContent = "Judging each site on its own path…";
  const found = await api("api/check", { form: { ...station.choice, ...upload.fields() } }).finally(() => isLatest() && (busy.textContent = ""));
  if (!isLatest()) return;
  const spots = found.sites.map((row, at) => {
    const place = { latitude: row.site_latitude, longitude: row.site_longitude };
    return { ...found.labels[at], ...place, outcome: row.verdict, margin_db: row.margin_db, allowed: limitText(row), remark: remarkOf(row) };
  });
  const outcome = Object.assign(element("div", box, "", "outcome"), { role: "status" });
  element("strong", outcome, `${counted(spots.length, "site")}: ${tallyText(spots, TALLY)}`);
  element("p", outcome, found.together ?? "");
  showWarnings(box, found.warnings, found.provisional);
  scene.badge = found.provisional && { tone: "fail", text: "Provisional" };
  const filters = showOutcomes(box, scene, spots, "Verdict");
  downloadButton(filters, "Download the workbook", found.files["sites.xlsx"], "sites.xlsx", "primary");
}

function start(setup) {
  upload = addUpload(find(".upload", section), setup, { invitation: "Drop a spreadsheet of sites here", changed: clear, read: () => telling(problem, check) });
}

function show() {
  const key = JSON.stringify([station.choice, Boolean(station.opened)]);
  if (key !== judgedBy) upload.readAgain();
  judgedBy = key;
}

export default { scene, start, show };
