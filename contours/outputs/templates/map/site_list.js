// The sites as a table that sorts. Only one page of it is ever in the document.
const ROWS_PER_PAGE = 25;
const BY_NAME = new Intl.Collator(undefined, { numeric: true }).compare;
const NAME_COLUMN = { heading: "Site", key: (spot) => spot.name };
const SITE_COLUMNS = [
  NAME_COLUMN,
  { heading: "Verdict", key: (spot) => Object.keys(VERDICTS).indexOf(spot.layer.kind), text: (spot) => VERDICTS[spot.layer.kind] },
  { heading: "Margin", key: (spot) => spot.margin_db, text: (spot) => (isGiven(spot.margin_db) ? marginText(spot.margin_db).replace(" ", "\xa0") : "") },
  { heading: "To pass", key: (spot) => spot.pass_power_cut_db, text: (spot) => cureOf(spot) || (spot.layer.kind !== "site_pass" && spot.note) || "" },
];
const CONTRIBUTOR_COLUMNS = [
  NAME_COLUMN,
  { heading: "Share", key: (spot) => -spot.share_percent, text: (spot) => `${+spot.share_percent?.toFixed(1)} %` },
  { heading: "Power cut", key: (spot) => -spot.cut_db, text: (spot) => (spot.cut_db ? `${spot.cut_db} dB` : "") },
];

function addSiteList(map) {
  const spotsOf = (kinds) => kinds.flatMap((kind) => LAYERS.find((layer) => layer.kind === kind)?.spots ?? []);
  const unplaced = contourData.unplaced.map((row) => ({ ...row, name: row.name || `Row ${row.file_row}`, layer: { kind: "site" } }));
  const sites = spotsOf(Object.keys(VERDICTS)).concat(unplaced), all = sites.length ? sites : spotsOf(["contributor"]);
  if (!all.length) return;
  const section = document.getElementById("site-list"), filter = section.querySelector("select");
  const columns = sites.length ? SITE_COLUMNS : CONTRIBUTOR_COLUMNS, [previous, next] = section.querySelectorAll("[data-turn]");
  let page = 0;

  function show() {
    const rows = filter.value ? all.filter((spot) => spot.layer.kind === filter.value) : all;
    const first = page * ROWS_PER_PAGE, last = Math.min(first + ROWS_PER_PAGE, rows.length), body = section.querySelector("tbody");
    body.replaceChildren();
    for (const spot of rows.slice(first, last)) {
      const row = element("tr", body), name = element(spot.place ? "button" : "span", element("td", row), spot.name);
      if (spot.place) name.addEventListener("click", () => goTo(map, spot.place, spot));
      columns.slice(1).forEach((column, at) => element("td", row, column.text(spot), at ? "" : spot.layer.kind));
    }
    section.querySelector("[role=status]").textContent = `${first + 1} to ${last} of ${rows.length.toLocaleString("en")}`;
    [previous.disabled, next.disabled] = [!page, last === rows.length];
  }

  // Sites with no value go last, either way.
  function sortBy(column) {
    const sign = column.cell.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const each of columns) each.cell.removeAttribute("aria-sort");
    column.cell.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    for (const spot of all) spot.rank = column.key(spot) ?? null;
    const order = column === NAME_COLUMN ? BY_NAME : (a, b) => a - b;
    all.sort((a, b) => (a.rank === null) - (b.rank === null) || sign * order(a.rank, b.rank));
    page = 0;
    show();
  }

  for (const column of columns) {
    column.cell = element("th", section.querySelector("thead tr"));
    element("button", column.cell, column.heading).addEventListener("click", () => sortBy(column));
  }
  filter.add(new Option("All sites", ""));
  for (const [kind, verdict] of Object.entries(VERDICTS)) {
    const count = sites.filter((spot) => spot.layer.kind === kind).length;
    if (count) filter.add(new Option(`${verdict} (${count.toLocaleString("en")})`, kind));
  }
  filter.addEventListener("change", () => ((page = 0), show()));
  for (const button of [previous, next]) button.addEventListener("click", () => ((page += +button.dataset.turn), show()));
  section.querySelector("h2").textContent = sites.length ? "The sites" : "The largest contributors";
  [section.hidden, filter.parentElement.hidden] = [false, !sites.length];
  sortBy(columns[sites.length ? 2 : 1]);
}
