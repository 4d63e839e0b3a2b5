// Places and distances on WGS84, by GeographicLib.
const WGS84 = geodesic.Geodesic.WGS84;
const wrapped = (degrees) => ((((degrees + 180) % 360) + 360) % 360) - 180;
const turnedNear = (place, other) => L.latLng(place.lat, other.lng + wrapped(place.lng - other.lng));

function bearingOf(place, from) {
  const { azi1, s12 } = WGS84.Inverse(from.lat, from.lng, place.lat, place.lng);
  return { azimuth: (azi1 + 360) % 360, km: s12 / 1000 };
}

function towards(from, azimuth, km) {
  const { lat2, lon2 } = WGS84.Direct(from.lat, from.lng, azimuth, 1000 * km);
  return turnedNear({ lat: lat2, lng: lon2 }, from);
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

const placeText = (place) => `${degreesText(place.lat, "NS", 5)} ${degreesText(place.lng, "EW", 5)}`;

// Latitude then longitude: (40.43, -4.25) or 40,43 -4,25 or 40°25'52"N 4°14'53"W. Letters may give the other order.
function parsePlace(text) {
  text = text.trim().toUpperCase().replace(/[−–]/g, "-").replace(/^[([{]\s*|\s*[)\]}]$/g, "");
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
  return Math.abs(latitude) <= 90 && Math.abs(longitude) <= 360 ? L.latLng(latitude, longitude) : null;
}
