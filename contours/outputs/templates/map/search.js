// Find a site, a town or coordinates.
const MOST_FOUND = 8;

// Without case, accents or punctuation, so that Collado Villalba finds Collado-Villalba.
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replace(/[\s\p{P}]+/gu, " ").trim();

// The whole name first, then those that start so. A page that is short of room cuts long names.
function matching(spots, text) {
  const wanted = folded(text), ranks = [[], [], []];
  for (const spot of wanted ? spots : []) {
    const at = (spot.folded ??= folded(spot.name)).indexOf(wanted);
    if (at >= 0) ranks[at ? 2 : +(spot.folded !== wanted)].push(spot);
    else if (spot.name.endsWith("…") && spot.folded && wanted.startsWith(spot.folded)) ranks[1].push(spot);
  }
  return ranks.flat().slice(0, MOST_FOUND);
}

// `spots` gives what has a name, `about` says a few words of one, and `go` takes the place that is chosen.
function addSearch(map, { spots, about, go }) {
  const form = document.getElementById("search"), field = form.querySelector("input"), found = document.getElementById("found");

  function offer(text, place, spot) {
    Object.assign(element("button", found, text), { type: "button" }).addEventListener("click", () => {
      found.replaceChildren();
      map.getContainer().focus({ preventScroll: true });
      go(place, spot);
    });
  }

  field.addEventListener("input", () => {
    const place = parsePlace(field.value);
    found.replaceChildren();
    if (!field.value.trim()) return;
    if (place) offer(`Go to ${placeText(place)}`, place);
    for (const spot of matching(spots(), field.value)) offer(`${spot.name} (${about(spot)})`, spot.place, spot);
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
