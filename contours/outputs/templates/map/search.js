// Find a site, a town or coordinates.
const MOST_FOUND = 8, LEAST_ZOOM_ON_FOUND = 11;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

function goTo(map, place, spot) {
  map.getContainer().scrollIntoView({ block: "nearest" });
  map.setView(place, Math.max(map.getZoom(), LEAST_ZOOM_ON_FOUND), { animate: false });
  ask(map, place, spot);
}

function addSearch(map) {
  const form = document.getElementById("search"), field = form.querySelector("input"), found = document.getElementById("found");
  const named = [...LAYERS.filter((layer) => layer.kind !== "cut_short").reverse().flatMap((layer) => layer.spots), ...TOWNS];

  function offer(text, place, spot) {
    Object.assign(element("button", found, text), { type: "button" }).addEventListener("click", () => {
      found.replaceChildren();
      map.getContainer().focus({ preventScroll: true });
      goTo(map, place, spot);
    });
  }

  field.addEventListener("input", () => {
    const wanted = folded(field.value), place = parsePlace(field.value), ranks = [[], [], []];
    found.replaceChildren();
    if (!wanted) return;
    for (const spot of named) {
      const at = (spot.folded ??= folded(spot.name)).indexOf(wanted);
      if (at >= 0) ranks[at ? 2 : +(spot.folded !== wanted)].push(spot);
    }
    if (place) offer(`Go to ${degreesText(place.lat, "NS", 5)} ${degreesText(place.lng, "EW", 5)}`, place);
    for (const spot of ranks.flat().slice(0, MOST_FOUND)) {
      offer(`${spot.name} (${(spot.layer && verdictOf(spot)) || distanceText(spot.place) || "town"})`, spot.place, spot);
    }
    if (!found.children.length) element("p", found, "Nothing of that name is near. For coordinates, type the latitude first: 40.43, -4.25");
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!found.children.length) field.dispatchEvent(new Event("input"));
    found.querySelector("button")?.click();
  });
  form.addEventListener("keydown", (event) => {
    const stops = [field, ...found.querySelectorAll("button")], step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) event.preventDefault(), stops[stops.indexOf(event.target) + step]?.focus();
    if (event.key === "Escape") found.replaceChildren(), field.focus();
  });
  map.on("click", () => found.replaceChildren());
}
