// Decide a round. Only the outcome that is on the screen can be recorded.
import { api, turns } from "./api.js";
import { popUpSpot, showOutcomes, tallyText } from "./outcomes.js";
import { button, dateText, downloadButton, find, showWarnings, telling, valuesOf } from "./parts.js";
import { newScene } from "./stage.js";
import { addUpload } from "./upload.js";

const STALE = 409;
const TALLY = { granted: "granted", refused: "refused", untested: "not tested", withdrawn: "withdrawn", error: "not decided" };
const part = find("#round"), box = find("#preview"), busy = find(":scope > .busy", part), problem = find("#register > .problem");
const next = turns();
let upload, onRecorded, isRecorded = false;

export const scene = newScene((place, spot) => spot && popUpSpot(spot));

function clear() {
  next();
  box.replaceChildren();
  busy.textContent = "";
  Object.assign(scene, { dotted: [] }).redraw();
}

function spotOf(row) {
  const allowed = isGiven(row.allowance_eirp_dbm) ? `${row.allowance_eirp_dbm} dBm` : "";
  const asked = row.action !== "withdraw" && isGiven(row.eirp_dbm) ? `${row.action === "amend" ? "Amendment to" : "Asks for"} ${row.eirp_dbm} dBm. ` : "";
  const { operator, latitude, longitude } = row;
  return { name: row.id ?? row.name, operator, latitude, longitude, outcome: row.decision, allowed, remark: asked + row.reason };
}

function showRound(found, title, className) {
  const spots = found.decisions.map(spotOf), outcome = Object.assign(element("div", box, "", `outcome ${className}`), { role: "status", tabIndex: -1 });
  element("strong", outcome, `${title}: ${tallyText(spots, TALLY)}`);
  const text = element("p", outcome), actions = element("div", outcome, "", "row");
  showWarnings(box, found.warnings, found.provisional);
  showOutcomes(box, scene, spots, "Decision");
  return { outcome, text, actions };
}

async function preview(notice) {
  clear();
  if (!upload.fields()) return;
  const isLatest = next(), form = { ...upload.fields(), ...valuesOf(find("#day")), ...valuesOf(find("#round-choices")) };
  busy.textContent = "Deciding the round…";
  const found = await api("api/rounds", { form: { ...form, dry_run: true } }).finally(() => isLatest() && (busy.textContent = ""));
  if (!isLatest()) return;
  if (notice) Object.assign(element("p", box, notice, "warning"), { role: "alert" });
  const { outcome, text, actions } = showRound(found, "Preview", "");
  text.textContent = "Nothing is recorded until you confirm it.";
  const confirm = button(actions, `Confirm, and record on ${dateText(found.date)}`, () => {
    confirm.disabled = true;
    telling(problem, () => record({ ...form, date: found.date, expect: found.state }));
  }, "primary");
  if (notice) outcome.focus();
}

async function record(form) {
  let found;
  try {
    found = await api("api/rounds", { form });
  } catch (error) {
    if (error.status !== STALE) throw error;
    onRecorded();
    return preview("The register changed after that preview, so nothing was recorded. This is the outcome now. Look at it again before you confirm.");
  }
  clear();
  isRecorded = true;
  const { outcome, text, actions } = showRound(found, "Recorded", "granted");
  text.textContent = `It is event ${found.event} of the register, dated ${dateText(found.date)}.`;
  downloadButton(actions, "Download the letters", `api/rounds/${found.event}/letters`, `round-${found.event}.zip`, "primary");
  outcome.focus();
  onRecorded();
}

// After anything that it rests on has changed.
export const previewAgain = () => isRecorded || telling(problem, preview);

// An amendment is a round of one row.
export function previewRow(row) {
  const line = (cells) => cells.map((cell) => `"${String(cell ?? "").replaceAll('"', '""')}"`).join(",");
  find("#round-choices").reset();
  return upload.take(new File([`\ufeff${line(Object.keys(row))}\n${line(Object.values(row))}\n`], "amendment.csv"));
}

export function startRounds(setup, recorded) {
  onRecorded = recorded;
  const read = () => ((isRecorded = false), previewAgain());
  upload = addUpload(find(".upload", part), setup, { invitation: "Drop a list of applications here", changed: clear, read });
  find("#round-choices").addEventListener("change", previewAgain);
  find("#round-choices").addEventListener("submit", (event) => event.preventDefault());
}
