// Opens the page, and shows the job that the address names.
import { address, changeAddress, readAddress } from "./address.js";
import { api, hasKeptToken, keepToken } from "./api.js";
import explore from "./explore.js";
import list from "./list.js";
import { find } from "./parts.js";
import register from "./register.js";
import site from "./site.js";
import { map, openStage, showScene } from "./stage.js";
import { followAddress, openStationForm } from "./station.js";

const JOBS = { site, explore, list, register };
const NO_TOKEN = 401;

// The token leaves the address at once, so that no link which is sent on holds it.
function takeToken() {
  const token = new URLSearchParams(location.search).get("token");
  if (token) keepToken(token);
  history.replaceState(null, "", location.pathname + location.hash);
}

// A token that an earlier server gave must not shut a visitor out of a public one.
async function askSetup() {
  try {
    return await api("api/setup");
  } catch (error) {
    if (error.status !== NO_TOKEN || !hasKeptToken()) throw error;
    keepToken(null);
    return api("api/setup").catch(() => Promise.reject(Object.assign(error, { wasRefused: true })));
  }
}

function showSignIn(error) {
  const form = Object.assign(find("#sign-in"), { hidden: false });
  const why = error.wasRefused ? "That token is not this server's. A server makes a new one each time it starts." : "";
  find(".problem", form).textContent = error.status === NO_TOKEN ? why : error.message;
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    keepToken(form.elements.token.value.trim().replace(/^.*[?&]token=/, ""));
    location.reload();
  });
}

function showJob() {
  readAddress();
  if (!Object.hasOwn(JOBS, address.job)) address.job = "site";
  changeAddress({});
  document.body.dataset.job = address.job;
  for (const section of document.querySelectorAll("#panel > section")) section.hidden = section.id !== address.job;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash.startsWith(`#${address.job}`) ? "page" : null;
  const { title } = find(`#${address.job}`).dataset;
  [find("#panel h1").textContent, document.title] = [title, `${title} · contour`];
  map.invalidateSize({ animate: false });
  showScene(JOBS[address.job].scene);
  if (!followAddress()) JOBS[address.job].show();
}

function open(setup) {
  for (const [job, isOffered] of Object.entries({ explore: setup.has_token, register: setup.has_register })) {
    if (!isOffered) delete JOBS[job], find(`nav a[href="#${job}"]`).remove();
  }
  find("nav").hidden = find("main").hidden = false;
  openStage(setup);
  openStationForm(setup, () => JOBS[address.job].show());
  for (const job of Object.values(JOBS)) job.start(setup);
  addEventListener("hashchange", showJob);
  showJob();
}

takeToken();
askSetup().then(open, showSignIn);
