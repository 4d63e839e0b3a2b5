// A list that is dropped on the page, with a menu for the meaning of each of its columns.
import { api, turns } from "./api.js";
import { counted, labelled } from "./parts.js";
import { station } from "./station.js";

// By the names that --column takes.
const MEANINGS = {
  "": { ignore: "Do not use it" },
  Labels: { name: "Name", id: "Id", operator: "Operator", mast: "Name of the mast", action: "Action" },
  Position: { latitude: "Latitude", longitude: "Longitude", position: "Latitude and longitude", easting: "Easting", northing: "Northing", utm_zone: "UTM zone" },
  Height: { height_m: "Above the ground (m)", height_ft: "Above the ground (ft)", height_amsl_m: "Above the sea (m)" },
  Power: {
    eirp_dbm: "E.i.r.p. (dBm)", eirp_dbw: "E.i.r.p. (dBW)", eirp_w: "E.i.r.p. (W)", eirp_dbm_per_mhz: "E.i.r.p. (dBm/MHz)",
    erp_dbm: "E.r.p. (dBm)", erp_dbw: "E.r.p. (dBW)", erp_w: "E.r.p. (W)",
    conducted_power_dbm: "Conducted power (dBm)", conducted_power_w: "Conducted power (W)", gain_dbi: "Antenna gain (dBi)",
  },
  Channel: {
    frequency_ghz: "Frequency (GHz)", frequency_mhz: "Frequency (MHz)", bandwidth_mhz: "Bandwidth (MHz)", bandwidth_khz: "Bandwidth (kHz)",
    lowest_frequency_mhz: "Lower edge (MHz)", highest_frequency_mhz: "Upper edge (MHz)",
  },
  Antenna: { azimuth_deg: "Bearing (°)", tilt_deg: "Tilt (°, negative is down)", downtilt_deg: "Downtilt (°, positive is down)", beamwidth_deg: "Beamwidth (°)", omni: "Sends all round" },
};

// The command line's cures name flags, where this page has menus.
const withoutFlags = (text) => text.split(/(?<=\.) (?=[A-Z])/).filter((sentence, at) => !at || !/--\w/.test(sentence)).join(" ");

// `changed` is called whenever the list is no longer what it was, and `read` once it can be read.
export function addUpload(box, setup, { invitation, changed, read }) {
  const drop = element("label", box, "", "drop"), title = element("strong", drop, invitation);
  const hint = element("small", drop, `Or click to choose one: ${setup.suffixes.join(", ")}. At most ${setup.limits.rows.toLocaleString("en")} rows and ${setup.limits.upload_bytes / 1e6} MB.`);
  const input = Object.assign(element("input", drop), { type: "file", accept: setup.suffixes.join(",") });
  const problem = Object.assign(element("p", box, "", "problem"), { role: "alert" });
  const details = Object.assign(element("details", box), { hidden: true }), summary = element("summary", details);
  const table = element("table", details, "", "columns"), more = element("div", details, "", "row");
  const crs = Object.assign(labelled(more, "Grid, if not degrees", "input"), { placeholder: "EPSG:25830" });
  const encoding = Object.assign(labelled(more, "Encoding, if text is garbled", "input"), { placeholder: "cp1250" });
  const next = turns();
  let file = null, chosen = new Map(), isReadable = false;

  const fields = () => ({ sites: file, column: [...chosen].map(([heading, meaning]) => `${meaning}=${heading}`), crs: crs.value.trim(), encoding: encoding.value.trim() });

  function showColumns(columns, isUnread) {
    const focused = [...table.querySelectorAll("select")].indexOf(document.activeElement);
    table.replaceChildren();
    for (const { heading, example, meaning, unit } of columns) {
      const row = element("tr", table);
      element("small", element("td", row, heading), example);
      const menu = Object.assign(element("select", element("td", row)), { ariaLabel: `Meaning of ${heading}` });
      const asRead = meaning ? `${meaning[0].toUpperCase()}${meaning.slice(1)}${unit && ` (${unit})`}` : "Not used";
      menu.add(new Option(isUnread || chosen.has(heading) ? "As its heading says" : asRead, ""));
      for (const [label, meanings] of Object.entries(MEANINGS)) {
        const group = label ? Object.assign(element("optgroup", menu), { label }) : menu;
        group.append(...Object.entries(meanings).map(([value, text]) => new Option(text, value)));
      }
      menu.value = chosen.get(heading) ?? "";
      menu.addEventListener("change", () => {
        for (const [other, its] of chosen) if (other === heading || (its === menu.value && its !== "ignore")) chosen.delete(other);
        if (menu.value) chosen.set(heading, menu.value);
        readAgain();
      });
    }
    table.querySelectorAll("select")[focused]?.focus();
  }

  async function readAgain() {
    const isLatest = next();
    [isReadable, problem.textContent] = [false, ""];
    changed();
    if (!file || !station.opened) return;
    const found = await api("api/columns", { form: { ...station.choice, ...fields() } }).catch((error) => ({ problem: error.message, columns: [] }));
    if (!isLatest()) return;
    const unused = found.columns.filter((column) => !column.meaning).length;
    hint.textContent = `${found.rows ? `${counted(found.rows, "row")}. ` : ""}Drop another, or click to choose one.`;
    summary.textContent = `How its columns were read${unused && !found.problem ? ` (${unused} not used)` : ""}`;
    details.hidden = !found.columns.length && !crs.value && !encoding.value;
    details.open ||= Boolean(found.problem);
    showColumns(found.columns, Boolean(found.problem));
    if (found.problem) problem.textContent = withoutFlags(found.problem) + (found.columns.length ? " Say below what its columns hold." : "");
    else (isReadable = true), read();
  }

  // It is copied, so that what is confirmed is what was previewed, whatever happens to the file on the disk.
  async function take(given) {
    if (!given) return;
    const isTooLarge = given.size > setup.limits.upload_bytes;
    file = isTooLarge ? null : new File([await given.arrayBuffer()], given.name);
    [title.textContent, input.value, chosen, crs.value, encoding.value, details.hidden] = [given.name, "", new Map(), "", "", true];
    drop.classList.add("has-file");
    await readAgain();
    if (isTooLarge) problem.textContent = `It is over the limit of ${setup.limits.upload_bytes / 1e6} MB. Split it.`;
  }

  input.addEventListener("change", () => take(input.files[0]));
  more.addEventListener("change", readAgain);
  for (const kind of ["dragover", "dragleave", "drop"]) {
    addEventListener(kind, (event) => {
      event.preventDefault(); // or the browser would leave the page to show the file
      if (!drop.offsetParent) return;
      drop.classList.toggle("is-over", kind === "dragover");
      if (kind === "drop") take(event.dataTransfer.files[0]);
    });
  }
  return { take, readAgain, fields: () => (isReadable ? fields() : null) };
}
