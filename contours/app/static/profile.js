// The terrain between the station and a site, with the ground that breaks their line of sight.
const WIDTH = 420, HEIGHT = 160, LEFT = 12, RIGHT = 408, TOP = 26, BOTTOM = 140;

function shape(tag, parent, attributes, text = "") {
  const made = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return Object.assign(made, { textContent: text });
}

function words({ x_km, obstacles }) {
  const [first, second] = obstacles.map(([km, , heightM]) => ({ km, height: `${Math.round(heightM)} m above the sea` }));
  if (!first) return "Nothing stands between them: the antenna is in plain sight of the station.";
  if (!second) return `The ground in the way is ${kmText(first.km)} from the station, at ${first.height}.`;
  return `The station's horizon is ${kmText(first.km)} from it, at ${first.height}. The site's is ${kmText(x_km.at(-1) - second.km)} from the site, at ${second.height}.`;
}

export function drawProfile(figure, profile) {
  const { x_km, ground_m, tops_m, obstacles } = profile, lengthKm = x_km.at(-1);
  const high = Math.max(...ground_m, ...tops_m), low = Math.min(...ground_m), floor = low - 0.12 * (high - low) - 1;
  const x = (km) => LEFT + ((RIGHT - LEFT) * km) / lengthKm, y = (m) => BOTTOM - ((BOTTOM - TOP) * (m - floor)) / (high - floor);
  const points = (pairs) => pairs.map(([km, m]) => `${x(km).toFixed(1)},${y(m).toFixed(1)}`).join(" ");
  const ends = [[0, tops_m[0]], [lengthKm, tops_m[1]]], ground = x_km.map((km, at) => [km, ground_m[at]]);

  const svg = shape("svg", figure, { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "The terrain from the station to the site" });
  shape("polygon", svg, { points: points([[0, floor], ...ground, [lengthKm, floor]]), fill: "#ddd5bf" });
  shape("polyline", svg, { points: points(ground), fill: "none", stroke: "#8d8262" });
  shape("polyline", svg, { points: points(ends), fill: "none", stroke: "#55616d", "stroke-dasharray": "2 3" });
  for (const ray of obstacles.length ? [[ends[0], obstacles[0]], [obstacles.at(-1), ends[1]]] : [ends]) {
    shape("polyline", svg, { points: points(ray), stroke: "#0b5cad", "stroke-width": 1.5 });
  }
  ends.forEach(([km, top], at) => {
    shape("polyline", svg, { points: points([[km, ground_m.at(-at)], [km, top]]), stroke: "#1c2530", "stroke-width": 2 });
    shape("circle", svg, { cx: x(km), cy: y(top), r: 3.5, fill: "#1c2530" });
    shape("text", svg, { x: x(km), y: HEIGHT - 5, "text-anchor": at ? "end" : "start", fill: "#55616d" }, at ? `Site, ${kmText(km)}` : "Station");
  });
  for (const [km, m] of obstacles) shape("path", svg, { d: `M${x(km)} ${y(m) - 3}l-5 -9h10z`, fill: "#e06c00", class: "obstacle" });
  element("figcaption", figure, `${words(profile)} The drawing spans ${Math.round(high - low)} m of height, with the Earth's curve.`);
}
