// The choice of a station, which all the jobs share.
import { address, changeAddress, stationValues } from "./address.js";
import { api, turns } from "./api.js";
import { fill, find, valuesOf } from "./parts.js";
import { map, showStation } from "./stage.js";

const OWN_PLACE = "(a place)";
const form = find("#station"), menu = form.elements.station, note = find("#station-note"), problem = find("#station-problem");
const next = turns();
let setup, onChange, shownKey = null, isPlacing = false;

// `choice` goes with every request. `opened` is what the server says of it, or null while there is none.
export const station = { choice: {}, opened: null };

const canChoose = () => setup.is_catalogue || address.job === "explore";

export function openStationForm(given, changed) {
  [setup, onChange] = [given, changed];
  for (const name of setup.own_stations) menu.add(new Option(name, name));
  if (setup.has_token) menu.add(new Option("Place one on the map…", OWN_PLACE));
  const catalogue = Object.assign(element("optgroup", menu), { label: "The catalogue" });
  for (const { name, about } of setup.catalogue) {
    if (!setup.own_stations.includes(name)) catalogue.append(new Option(`${name} (${about})`, name));
  }
  for (const kind of ["protect", "against"]) {
    form.elements[kind].add(new Option("The station's own rules", ""));
    for (const { name, about } of setup[kind]) form.elements[kind].add(new Option(about, name));
  }
  find("#presets").hidden = !setup.has_token;
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("change", ({ target }) => {
    if (target === menu) {
      isPlacing = menu.value === OWN_PLACE;
      fill(form, { station: menu.value, station_height_m: isPlacing ? 15 : "" });
      if (isPlacing) map.setZoom(Math.min(map.getZoom(), 7), { animate: false });
      if (canChoose() && setup.is_catalogue) changeAddress({ latitude: "", longitude: "" });
    }
    takeForm();
  });
}

function takeForm() {
  const values = valuesOf(form);
  changeAddress({ ...values, station: values.station === OWN_PLACE ? "" : values.station });
  followAddress();
}

// True if the click was taken to place the station.
export function placeStation(place) {
  if (!(isPlacing && canChoose() && !station.opened)) return false;
  form.elements.station_latitude.value = place.lat.toFixed(5);
  form.elements.station_longitude.value = wrapped(place.lng).toFixed(5);
  takeForm();
  return true;
}

// Returns whether the station has changed, in which case `changed` is called now and again once it is open.
export function followAddress() {
  const choice = canChoose() ? stationValues() : {};
  isPlacing = canChoose() && !choice.station && (isPlacing || "station_latitude" in choice);
  if (!isPlacing && choice.station === setup.own_stations[0] && Object.keys(choice).length === 1) delete choice.station;
  fill(form, { ...choice, station: isPlacing ? OWN_PLACE : (choice.station ?? setup.own_stations[0]) });
  form.hidden = !canChoose();
  find("#own-station").hidden = !isPlacing;
  find("#presets").open ||= Boolean(choice.protect || choice.against || choice.station_frequency_ghz);
  const key = JSON.stringify([choice, isPlacing]), isNew = key !== shownKey;
  shownKey = key;
  if (isNew) open(choice);
  else if (station.opened) describe();
  return isNew;
}

function describe() {
  const names = station.opened.dishes.map((dish) => dish.name).join(", ");
  const rules = `Sites are judged against ${names}${station.opened.has_licences ? ", beside the licences in force" : ""}.`;
  Object.assign(note, { className: "note", textContent: canChoose() || address.job === "register" ? "" : rules });
}

async function open(choice) {
  const isLatest = next(), lacksPlace = isPlacing && !(choice.station_latitude && choice.station_longitude);
  Object.assign(station, { choice, opened: null });
  document.body.classList.toggle("placing", lacksPlace);
  problem.textContent = "";
  note.className = lacksPlace ? "note" : "note busy";
  note.textContent = lacksPlace ? "Click the map where the station stands, or type its position." : "Opening the station and its terrain…";
  onChange();
  if (lacksPlace) return showStation([], {}, setup.deepest_zoom);
  try {
    const opened = await api("api/station", { query: choice });
    if (!isLatest()) return;
    station.opened = opened;
    showStation([...opened.dishes, ...opened.later], choice, setup.deepest_zoom);
    describe();
    onChange();
  } catch (error) {
    if (isLatest()) [note.textContent, problem.textContent] = ["", error.message];
  }
}
