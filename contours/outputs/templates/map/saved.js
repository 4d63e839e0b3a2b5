// A saved page's data unpacked, and its projection.
const ORIGIN = L.latLng(contourData.origin.latitude, contourData.origin.longitude);
const nearOrigin = (place) => turnedNear(place, ORIGIN);
const LAYERS = contourData.layers.map(unpackLayer);
const STATIONS = LAYERS.find((layer) => layer.kind === "station")?.spots ?? [];
const TOWNS = unpackPlaces(contourData.towns.points).map((place, row) => {
  return { place, name: contourData.towns.names[row], people: contourData.towns.people[row] };
});

// Mercator cannot show a pole, so near one the map is azimuthal equidistant about the station, in km.
const RADIANS = Math.PI / 180, POLAR_CURVATURE_KM = 6399.594;
const AZIMUTHAL = {
  project(place) {
    const { azimuth, km } = bearingOf(place, ORIGIN);
    return L.point(km * Math.sin(azimuth * RADIANS), km * Math.cos(azimuth * RADIANS));
  },
  unproject: ({ x, y }) => towards(ORIGIN, Math.atan2(x, y) / RADIANS, Math.hypot(x, y)),
  bounds: L.bounds([-20000, -20000], [20000, 20000]),
};
L.CRS.Contour = contourData.is_polar
  ? { ...L.CRS.Earth, R: POLAR_CURVATURE_KM * 1000, wrapLng: undefined, projection: AZIMUTHAL, transformation: L.transformation(1 / 40000, 0.5, -1 / 40000, 0.5) }
  : L.CRS.EPSG3857;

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
