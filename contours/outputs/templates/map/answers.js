// What the page says of a place or a site. Each answer is a list of [text, class].
const VERDICTS = { site_fail: "Fails", site: "No verdict", site_untested: "Not tested", site_pass: "Passes" };
const MOST_HIDDEN_NAMED = 4;

async function inflated(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

const gridsReady = Promise.allSettled(
  contourData.grids.map(async (grid) => {
    const wholes = await inflated(grid.whole);
    for (let at = 1; at < wholes.length; at++) wholes[at] += wholes[at - 1];
    grid.rests = grid.tenths && (await inflated(grid.tenths));
    grid.setters = grid.setter && (await inflated(grid.setter));
    grid.wholes = wholes;
  }),
);

function cellOf(grid, place) {
  const { west, south, east, north } = grid.bounds, [rows, columns] = grid.shape;
  const down = (north - place.lat) / (north - south), across = ((((place.lng - west) % 360) + 360) % 360) / (east - west);
  if (!grid.wholes || down < 0 || down >= 1 || across >= 1) return null;
  return Math.floor((down * rows) / grid.block) * Math.ceil(columns / grid.block) + Math.floor((across * columns) / grid.block);
}

function readGrid(grid, place) {
  const at = cellOf(grid, place);
  return at !== null && grid.wholes[at] ? grid.lowest + grid.wholes[at] + (grid.rests ? grid.rests[at] / 10 : 0) : null;
}

function gridLines(place) {
  return contourData.grids.flatMap((grid) => {
    if (!grid.wholes) return [["This browser cannot read the values. Use a newer one.", "strong"]];
    const read = readGrid(grid, place);
    const value = read !== null && (read >= grid.lowest + 255 ? "at least " : "") + read.toFixed(grid.rests ? 1 : 0);
    if (!value) return grid.is_limit ? [] : [[`${grid.label}: not computed here`]];
    const rounding = grid.block > 1 ? ", the lowest of the cells round here" : grid.rests ? "" : ", rounded down";
    if (!grid.is_limit) return [[`${grid.label}: ${value}${rounding}`, "strong"]];
    const setter = grid.setters && contourData.setters[grid.setters[cellOf(grid, place)] - 1];
    return [[`Power allowed: ${value} dBm e.i.r.p.`, "strong"], [`That is ${grid.label}${rounding}. ${setter ? `${setter} sets this limit. ` : ""}More could disturb the station.`]];
  });
}

function radialAt(place) {
  const radials = contourData.radials;
  if (!radials) return null;
  const { azimuth, km } = bearingOf(place, ORIGIN), apart = (row) => Math.abs(wrapped(radials.azimuths[row] - azimuth));
  const row = radials.azimuths.reduce((best, _, at) => (apart(at) < apart(best) ? at : best), 0);
  // The outline runs straight between two bearings, so both count.
  const turn = (at) => wrapped(radials.azimuths[at] - azimuth), count = radials.azimuths.length;
  const other = (row + (turn(row) > 0 ? count - 1 : 1)) % count, cut = [row, other].filter((at) => at in radials.stopped_km);
  return {
    km,
    reach: (layer) => (radials.reach_km[layer.level] ?? radials.reach_km[""])[row],
    arrival: valueAt(radials.arrival, row),
    isCut: row in radials.stopped_km,
    stoppedKm: cut.length ? radials.stopped_km[cut[0]] : null,
  };
}

// Why a place outside every zone may still not be safe, or null.
function doubtAt(place) {
  const [grid] = contourData.grids, radial = radialAt(place), stoppedKm = radial?.stoppedKm;
  if (grid?.is_limit) return readGrid(grid, place) === null ? "No limit was computed here. That does not show that the place is safe." : null;
  if (isGiven(stoppedKm)) {
    const stopped = `The search stopped at ${kmText(stoppedKm)} on this bearing.`;
    if (radial.km > stoppedKm) return `${stopped} This place is not shown to be safe.`;
    if (LAYERS.some((layer) => layer.kind === "coordination_zone")) return `${stopped} If a place beyond fails, the full zone holds this one too.`;
  }
  if (LAYERS.some((layer) => layer.is_outline_only)) return "Only the radials were tested. Places between them can fail.";
  if (LAYERS.some((layer) => layer.closed)) return "No distance inside the beam is safe, so the zone's edge is no safe boundary.";
  const stops = Object.values(contourData.radials?.stopped_km ?? {});
  const isCutSomewhere = LAYERS.some((layer) => layer.truncated) && (!stops.length || radial.km > Math.min(...stops));
  return isCutSomewhere ? "The search was cut short on some bearings, so the zone may reach farther." : null;
}

// The strictest last. M.1316's circle, which is drawn on top, says least.
function areasAt(place) {
  const holding = LAYERS.filter((layer) => layer.is_area && isInside(place, layer.rings));
  const rank = (layer) => (layer.kind === "separation" ? 1 : layer.is_zone ? 2 : 0);
  return holding.sort((a, b) => rank(a) - rank(b));
}

function statusOf(place, holding) {
  const zone = holding.findLast((layer) => layer.is_zone && layer.isShown) ?? holding.findLast((layer) => layer.is_zone);
  if (zone) return `Inside: ${zone.style.name}`;
  const change = holding.find((layer) => ["gained", "lost", "unchanged"].includes(layer.kind));
  if (change) return change.style.name;
  if (holding.some((layer) => layer.kind === "exclusion_radius")) return "Inside: Exclusion radius";
  if (LAYERS.some((layer) => layer.kind === "exclusion_radius")) return "Outside the exclusion radius";
  if (!LAYERS.some((layer) => layer.is_zone || layer.kind === "unchanged")) return null;
  if (LAYERS.some((layer) => layer.is_outline_only)) return "Not known to be safe: outside the radial contour";
  return doubtAt(place) ? "Not known to be outside" : "Outside every zone";
}

function zoneLines(place) {
  const holding = areasAt(place), status = statusOf(place, holding), radial = radialAt(place);
  const lines = status ? [[status, "strong"]] : [];
  const meant = new Set();
  for (const { style, kind } of holding.filter((layer) => layer.isShown && !["restriction_outline", "radial_contour"].includes(layer.kind)).reverse()) {
    const name = status?.endsWith(style.name) ? "" : `Also inside: ${style.name}. `;
    lines.push([name + (meant.has(kind) ? "" : style.meaning)]);
    meant.add(kind);
  }
  const hidden = holding.filter((layer) => layer.is_zone && !layer.isShown && !status.endsWith(layer.style.name) && layer.kind !== "separation").reverse();
  if (hidden.length) {
    const more = hidden.length > MOST_HIDDEN_NAMED ? `; and ${hidden.length - MOST_HIDDEN_NAMED} more` : "";
    lines.push([`Also inside, though hidden: ${hidden.slice(0, MOST_HIDDEN_NAMED).map((layer) => layer.style.name).join("; ")}${more}.`]);
  }
  const contours = LAYERS.filter((layer) => layer.kind === "coordination_zone");
  for (const layer of radial ? contours.filter((each) => each.isShown) : []) {
    const km = radial.reach(layer), zone = layer.level ? `the radial contour for ${layer.level} dBm` : "the radial contour";
    const how = layer === contours[0] && km && radial.arrival ? `, where the signal travels ${radial.arrival}` : "";
    const ends = radial.isCut ? "reaches at least" : "ends at";
    if (km) lines.push([`On this bearing ${zone} ${ends} ${kmText(km)}${how}.`]);
  }
  if (status?.startsWith("Not known")) lines.push([doubtAt(place)]);
  if (contourData.moved_m) lines.push([`Edges on this map may be ${contourData.moved_m} m out.`, "note"]);
  return lines;
}

function cureOf(spot) {
  const ways = Object.entries(contourData.cures).filter(([key]) => isGiven(spot[key]));
  return [...ways.map(([key, words]) => words.replace("{}", spot[key])), spot.channel_cure].filter(Boolean).join(", or ");
}

function verdictOf(spot) {
  const parts = [VERDICTS[spot.layer.kind], isGiven(spot.margin_db) && `margin ${marginText(spot.margin_db)}`];
  return [...parts, isGiven(spot.share_percent) && `${+spot.share_percent.toFixed(1)} % of the interference`].filter(Boolean).join(", ");
}

function spotLines(spot) {
  if (!spot.layer) return [[spot.name + (spot.people ? `, ${spot.people.toLocaleString("en")} people` : ""), "strong"]];
  const source = [spot.operator, spot.list, spot.file_row && `row ${spot.file_row}`, spot.station && `judged for ${spot.station}`];
  const lines = [
    [spot.name, "strong"],
    [verdictOf(spot), `strong ${spot.layer.kind}`],
    [cureOf(spot) && `To pass: ${cureOf(spot)}.`],
    [spot.cut_db && `For the sum to pass: cut the power by ${spot.cut_db} dB.`],
    [isGiven(spot.allowance_eirp_dbm) && `Power allowed beside the licensed sites: ${spot.allowance_eirp_dbm} dBm e.i.r.p.`],
    [isGiven(spot.max_eirp_dbm) && `${"allowance_eirp_dbm" in spot ? "With no other site, its limit would be" : "Power allowed:"} ${spot.max_eirp_dbm} dBm e.i.r.p.`],
    [spot.note],
    [spot.layer.kind !== "station" && source.filter(Boolean).join(", "), "note"],
  ];
  return lines;
}

function distanceText(place) {
  const bearings = STATIONS.map((station) => ({ station, ...bearingOf(place, station.place) }));
  const [nearest] = bearings.sort((a, b) => a.km - b.km);
  return nearest ? `${kmText(nearest.km)} from ${nearest.station.name}, bearing ${Math.round(nearest.azimuth) % 360}°` : "";
}

async function ask(map, clicked, spot) {
  await gridsReady;
  const place = nearOrigin(clicked), content = element("div"), zones = zoneLines(place);
  const lines = [
    ...(spot ? spotLines(spot) : []),
    ...zones.slice(0, 1),
    ...gridLines(place),
    ...zones.slice(1),
    [contourData.provisional, "site_fail"],
    [`${placeText(place)}. ${distanceText(place)}`, "note"],
  ];
  content.setAttribute("role", "alert");
  for (const [text, className] of lines) if (text) element("p", content, text, className);
  const size = map.getSize();
  const fit = { maxWidth: Math.min(320, size.x - 100), maxHeight: size.y - 130, autoPanPaddingTopLeft: [50, 56] };
  L.popup(fit).setLatLng(clicked).setContent(content).openOn(map);
}

function hoverLines(clicked, spot) {
  const place = nearOrigin(clicked);
  return (spot ? [spot.name, verdictOf(spot)] : [statusOf(place, areasAt(place)), distanceText(place)]).filter(Boolean);
}
