// The address holds the job, the station and the whole enquiry, as #site?latitude=40.46&…, so that it can be sent on.
import { pairsOf } from "./api.js";

export const address = { job: "site", values: {} };

const isOfStation = (name) => /^(station(_.+)?|protect|against)$/.test(name);
const only = (isKept) => Object.fromEntries(pairsOf(address.values).filter(([name]) => isKept(name)));
export const stationValues = () => only(isOfStation);
export const siteValues = () => only((name) => !isOfStation(name));
export const hashOf = (job) => `#${job}?${new URLSearchParams(pairsOf(address.values))}`.replace(/\?$/, "");

export function readAddress() {
  const [, job, search] = location.hash.match(/^#?([^?]*)\??(.*)$/s);
  Object.assign(address, { job: job || "site", values: Object.fromEntries(new URLSearchParams(search)) });
}

let writing;
export function changeAddress(changes) {
  Object.assign(address.values, changes);
  for (const link of document.querySelectorAll("nav a")) link.hash = hashOf(link.hash.slice(1).split("?")[0]);
  // A browser allows only so many rewritings a second, and a drag would ask for more.
  clearTimeout(writing);
  writing = setTimeout(() => history.replaceState(null, "", hashOf(address.job)), 100);
}

export function goToJob(job, values) {
  address.values = { ...stationValues(), ...values };
  location.hash = hashOf(job);
}

addEventListener("hashchange", () => clearTimeout(writing));
