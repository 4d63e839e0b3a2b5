// The outcomes of a list or a round: on the map, and in a table that filters by operator and outcome.
import { chip, counted, labelled, showTable, wordFor } from "./parts.js";
import { dottedLayers, fitSpots, nearStation, showPopup } from "./stage.js";

export function popUpSpot(spot) {
  showPopup(nearStation({ lat: spot.latitude, lng: spot.longitude }), (content) => {
    element("p", content, [spot.name, spot.operator].filter(Boolean).join(", "), "strong");
    chip(element("p", content), spot.outcome);
    for (const text of [spot.allowed && `Power allowed: ${spot.allowed}`, spot.remark]) if (text) element("p", content, text);
  });
}

export function tallyText(spots, words) {
  const counts = Object.entries(words).map(([outcome, each]) => [spots.filter((spot) => spot.outcome === outcome).length, each]);
  return counts.filter(([count]) => count).map(([count, each]) => counted(count, ...[each, each].flat())).join(", ");
}

function drawName(cell, spot) {
  const name = element(isGiven(spot.latitude) ? "button" : "span", cell, spot.name, "link");
  if (isGiven(spot.latitude)) name.addEventListener("click", () => popUpSpot(spot));
  element("small", cell, spot.operator ?? "");
}

// Each spot has a name, an operator, an outcome, a position, what is allowed, and a remark.
export function showOutcomes(parent, scene, spots, heading) {
  const filters = element("div", parent, "", "row"), table = element("div", parent);
  const byOperator = labelled(filters, "Operator"), byOutcome = labelled(filters, heading);
  const operators = [...new Set(spots.map((spot) => spot.operator ?? ""))].sort();
  byOperator.append(new Option("All", "all"), ...operators.map((name, at) => new Option(name || "None given", at)));
  byOperator.parentElement.hidden = operators.length < 2;
  byOutcome.append(new Option("All", "all"), ...[...new Set(spots.map((spot) => spot.outcome))].sort().map((each) => new Option(wordFor(each), each)));
  const columns = [
    { heading: "Site", draw: drawName },
    { heading, draw: (cell, spot) => chip(cell, spot.outcome) },
    { heading: "Allowed", text: (spot) => spot.allowed, kind: "figure" },
    { heading: "Remarks", text: (spot) => spot.remark, kind: "remark" },
  ];

  function show() {
    const isOfOperator = (spot) => byOperator.value === "all" || (spot.operator ?? "") === operators[byOperator.value];
    const shown = spots.filter((spot) => isOfOperator(spot) && ["all", spot.outcome].includes(byOutcome.value));
    table.replaceChildren();
    if (shown.length) showTable(table, columns, shown);
    else element("p", table, "No site matches both.", "empty");
    scene.dotted = dottedLayers(shown);
    scene.redraw();
  }
  filters.addEventListener("change", show);
  show();
  fitSpots(scene.dotted);
  return filters;
}
