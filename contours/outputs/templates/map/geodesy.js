// Places, distances and the map's projection.
const RADIANS = Math.PI / 180;
const ORIGIN = L.latLng(contourData.origin.latitude, contourData.origin.longitude);
const EQUATOR_KM = 6378.137, E2 = 0.00669438, POLAR_CURVATURE_KM = 6399.594;

function unpackPlaces(steps) {
  const places = [];
  for (let at = 0, north = 0, east = 0; at < steps.length; at += 2) {
    places.push(L.latLng((north += steps[at]) / 1e6, (east += steps[at + 1]) / 1e6));
  }
  return places;
}

const wrapped = (degrees) => ((((degrees + 180) % 360) + 360) % 360) - 180;
const nearOrigin = (place) => L.latLng(place.lat, ORIGIN.lng + wrapped(place.lng - ORIGIN.lng));

// Along the normal section on WGS84, which within 1000 km is the geodesic to a few metres. Leaflet has no bearings, and
// its sphere is out by up to 0.5 %, which test_distances_and_bearings_are_on_the_ellipsoid would not pass.
function bearingOf(place, from = ORIGIN) {
  const [start, end, east] = [from.lat, place.lat, place.lng - from.lng].map((degrees) => degrees * RADIANS);
  const normal = (latitude) => EQUATOR_KM / Math.sqrt(1 - E2 * Math.sin(latitude) ** 2);
  const x = normal(end) * Math.cos(end) * Math.cos(east) - normal(start) * Math.cos(start);
  const y = normal(end) * Math.cos(end) * Math.sin(east);
  const z = (1 - E2) * (normal(end) * Math.sin(end) - normal(start) * Math.sin(start));
  const azimuth = Math.atan2(y, Math.cos(start) * z - Math.sin(start) * x) / RADIANS;
  return { azimuth: (azimuth + 360) % 360, km: 2 * EQUATOR_KM * Math.asin(Math.min(1, Math.hypot(x, y, z) / 2 / EQUATOR_KM)) };
}

function onSphere(azimuth, arc) {
  const [start, turn] = [ORIGIN.lat * RADIANS, azimuth * RADIANS];
  const x = Math.cos(start) * Math.cos(arc) - Math.sin(start) * Math.sin(arc) * Math.cos(turn);
  const y = Math.sin(arc) * Math.sin(turn);
  const z = Math.sin(start) * Math.cos(arc) + Math.cos(start) * Math.sin(arc) * Math.cos(turn);
  return L.latLng(Math.atan2(z, Math.hypot(x, y)) / RADIANS, ORIGIN.lng + Math.atan2(y, x) / RADIANS);
}

// The sphere's answer, corrected once on the ellipsoid.
function towards(azimuth, km) {
  const found = bearingOf(onSphere(azimuth, km / EQUATOR_KM));
  return onSphere(azimuth + wrapped(azimuth - found.azimuth), (km * km) / (found.km || 1) / EQUATOR_KM);
}

// Mercator cannot show a pole, so near one the map is azimuthal equidistant about the station, in km.
const AZIMUTHAL = {
  project(place) {
    const [start, end, east] = [ORIGIN.lat, place.lat, place.lng - ORIGIN.lng].map((degrees) => degrees * RADIANS);
    const x = Math.cos(end) * Math.sin(east);
    const y = Math.cos(start) * Math.sin(end) - Math.sin(start) * Math.cos(end) * Math.cos(east);
    const up = Math.sin(start) * Math.sin(end) + Math.cos(start) * Math.cos(end) * Math.cos(east);
    const level = Math.hypot(x, y);
    return L.point(x, y).multiplyBy(level ? (POLAR_CURVATURE_KM * Math.atan2(level, up)) / level : 0);
  },
  unproject: ({ x, y }) => onSphere(Math.atan2(x, y) / RADIANS, Math.hypot(x, y) / POLAR_CURVATURE_KM),
  bounds: L.bounds([-20000, -20000], [20000, 20000]),
};
L.CRS.Contour = contourData.is_polar
  ? { ...L.CRS.Earth, R: POLAR_CURVATURE_KM * 1000, wrapLng: undefined, projection: AZIMUTHAL, transformation: L.transformation(1 / 40000, 0.5, -1 / 40000, 0.5) }
  : L.CRS.EPSG3857;
L.Map.mergeOptions({ zoomSnap: 0.25, minZoom: 1, maxZoom: 19, closePopupOnClick: false });

// The box on the map round some places. Near a pole that is no box of latitude and longitude.
function boxRound(places) {
  if (!contourData.is_polar) return L.latLngBounds(places);
  const { min, max } = L.bounds(places.map((place) => AZIMUTHAL.project(L.latLng(place))));
  const corner = (x, y) => () => AZIMUTHAL.unproject({ x, y });
  return Object.assign(L.latLngBounds(places), {
    getNorthWest: corner(min.x, max.y),
    getNorthEast: corner(max.x, max.y),
    getSouthEast: corner(max.x, min.y),
    getSouthWest: corner(min.x, min.y),
  });
}

function isInside(place, rings) {
  let inside = false;
  for (const ring of rings) {
    for (let at = 1; at < ring.length; at++) {
      const a = ring[at - 1], b = ring[at];
      if (a.lat > place.lat === b.lat > place.lat) continue;
      if (place.lng < a.lng + ((place.lat - a.lat) * (b.lng - a.lng)) / (b.lat - a.lat)) inside = !inside;
    }
  }
  return inside;
}

function degreesText(degrees, sides, decimals) {
  return `${+Math.abs(wrapped(degrees)).toFixed(decimals)}°${sides[+(wrapped(degrees) < 0)]}`;
}

// Latitude then longitude: 40.43, -4.25 or 40,43 -4,25 or 40°25'52"N 4°14'53"W. Letters may give the other order.
function parsePlace(text) {
  text = text.trim().toUpperCase().replace(/[−–]/g, "-");
  if (!/\d/.test(text) || /[^-+\d\s.,;°º'′’"″”NSEW]/.test(text)) return null;
  if (!text.includes(".") && /\d,\d.*[\s;].*\d,\d/.test(text)) text = text.replace(/(\d),(\d)/g, "$1.$2");
  const patterns = [/^([NSEW][^NSEW]+)([NSEW][^NSEW]+)$/, /^([^NSEW]+[NSEW])([^NSEW]+[NSEW])$/, /^([^,;]+)[,;]([^,;]+)$/, /^(\S+)\s+(\S+)$/];
  const halves = patterns.map((pattern) => text.match(pattern)).find(Boolean)?.slice(1);
  if (!halves) return null;
  if (/[EW]/.test(halves[0])) halves.reverse();
  if (/[EW]/.test(halves[0]) || /[NS]/.test(halves[1])) return null;
  const [latitude, longitude] = halves.map((half) => {
    const [degrees, minutes = 0, seconds = 0, more] = (half.match(/[\d.]+/g) ?? []).map(Number);
    if (minutes >= 60 || seconds >= 60 || more !== undefined) return NaN;
    return (degrees + minutes / 60 + seconds / 3600) * (/[-SW]/.test(half) ? -1 : 1);
  });
  return Math.abs(latitude) <= 90 && Math.abs(longitude) <= 360 ? nearOrigin(L.latLng(latitude, longitude)) : null;
}
