// A row of `check` in plain words.

// Beside licensed sites, what is allowed is the allowance. A limit is shown whole, since rounding could raise it.
const limitKey = (row) => ("allowance_eirp_dbm" in row ? "allowance_eirp_dbm" : "max_eirp_dbm");
export const limitOf = (row) => row[limitKey(row)];

export function limitText(row) {
  const bound = row[`least_${limitKey(row)}`];
  if (row.verdict === "error" || !(limitKey(row) in row)) return "";
  if (row.verdict === "untested") return "not known";
  if (isGiven(limitOf(row))) return `${limitOf(row)} dBm`;
  if (isGiven(bound)) return `at least ${bound} dBm`;
  return row.verdict === "fail" ? "none" : "any";
}

export const rowMarginText = (row) => (isGiven(row.margin_db) && row.verdict !== "untested" ? marginText(row.margin_db) : "");

// One line for each cure: the column that offers it, its words if it applies, and what it changes in the enquiry.
// A cure that no field of a site can hold has no `change`, and is only told.
const CURES = [
  { column: "pass_power_cut_db", words: (db, row) => `Lower the e.i.r.p. to ${limitOf(row)} dBm`, change: (db, row) => ({ eirp_dbm: limitOf(row) }) },
  { column: "pass_panel_azimuth_deg", words: (degrees) => `Turn the antenna to a bearing of ${degrees}°`, change: (degrees) => ({ azimuth_deg: degrees }) },
  { column: "pass_height_m", words: (metres) => `Lower the mast to ${metres} m`, change: (metres) => ({ height_m: metres, height_amsl_m: "" }) },
  { column: "pass_frequency_ghz", words: (ghz) => `Move the channel's centre to ${ghz} GHz`, change: (ghz) => ({ frequency_ghz: ghz }) },
  { column: "channel_full", words: (isFull) => isFull && "Move to another channel, since this one is full" },
  { column: "usable_channel_count", words: (count, row) => count > 0 && `Use a channel that is allowed there (${row.usable_channels})` },
];

export function curesOf(row) {
  const offered = CURES.filter(({ column }) => row.verdict === "fail" && isGiven(row[column]));
  const cures = offered.map(({ column, words, change }) => ({ text: words(row[column], row), change: change?.(row[column], row) }));
  return cures.filter((cure) => cure.text);
}

export const COLOURS = {
  pass: "#0072b2", untested: "#b58900", error: "#5f6b76", fail: "#b3261e",
  granted: "#0072b2", withdrawn: "#5f6b76", refused: "#b3261e", licence: "#00866b",
};
