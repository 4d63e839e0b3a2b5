// Requests to the server. The token is kept for this origin alone, and is sent only as a header.
const KEY = "contour-token";

export const keepToken = (token) => (token ? localStorage.setItem(KEY, token) : localStorage.removeItem(KEY));
export const hasKeptToken = () => Boolean(localStorage.getItem(KEY));

// Without those that are blank. A list repeats its name.
export function pairsOf(values) {
  const pairs = Object.entries(values).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  return pairs.filter(([, value]) => isGiven(value) && value !== "");
}

// An error has the server's own words, and its status.
export async function request(path, { query = {}, form, json, method = form || json ? "POST" : "GET" } = {}) {
  const headers = hasKeptToken() ? { Authorization: `Bearer ${localStorage.getItem(KEY)}` } : {};
  let body;
  if (json) [body, headers["Content-Type"]] = [JSON.stringify(Object.fromEntries(pairsOf(json))), "application/json"];
  if (form) {
    body = new FormData();
    for (const [name, value] of pairsOf(form)) body.append(name, value);
  }
  const search = new URLSearchParams(pairsOf(query)).toString();
  const response = await fetch(search ? `${path}?${search}` : path, { method, headers, body }).catch(() => {
    throw new Error("The server does not answer. Check that it is still running.");
  });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(detail ?? `The server answered ${response.status}.`), { status: response.status });
}

export const api = async (path, options) => (await request(path, options)).json();

export async function download(path, name) {
  const href = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(element("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// Each call starts a turn, and gives a test of whether that is still the latest. An older answer must not be shown.
export function turns() {
  let latest = 0;
  return () => {
    const own = ++latest;
    return () => own === latest;
  };
}
