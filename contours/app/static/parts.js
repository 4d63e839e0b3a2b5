// Small parts of the page. Users' text reaches it through textContent only.
import { download } from "./api.js";

export const find = (selector, within = document) => within.querySelector(selector);
export const counted = (count, one, many = `${one}s`) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
export const dateText = (iso) => new Date(`${iso}T12:00`).toLocaleDateString("en-GB", { dateStyle: "long" });

const WORDS = { pass: "Passes", fail: "Fails", untested: "Not tested", error: "No verdict" };
export const wordFor = (outcome) => WORDS[outcome] ?? outcome[0].toUpperCase() + outcome.slice(1);
export const chip = (parent, outcome) => element("span", parent, wordFor(outcome), `chip ${outcome}`);

export function button(parent, text, action, className = "") {
  const made = Object.assign(element("button", parent, text, className), { type: "button" });
  made.addEventListener("click", action);
  return made;
}

export function offer(parent, text, verb, action) {
  button(parent, text, action, "offer").dataset.verb = verb;
}

// Shows why something failed, in the part of the page where it was asked for.
export async function telling(problem, work) {
  problem.textContent = "";
  try {
    return await work();
  } catch (error) {
    problem.textContent = error.message;
    problem.scrollIntoView({ block: "nearest" });
  }
}

export function downloadButton(parent, text, path, name, className) {
  return button(parent, text, () => telling(find(":scope > .problem", parent.closest("section")), () => download(path, name)), className);
}

// A decimal comma is taken, but nothing else is guessed: the server reads what was typed, or refuses it.
export function valuesOf(form) {
  const fields = [...form.elements].filter((field) => field.name);
  const isNumber = (field) => field.type === "text" && !["author", "reason"].includes(field.name);
  const tidy = (text) => text.replace("−", "-").replace(/^(-?\d+),(\d\d?|\d{4,})$/, "$1.$2");
  return Object.fromEntries(fields.map((field) => {
    if (field.type === "checkbox") return [field.name, field.checked];
    return [field.name, isNumber(field) ? tidy(field.value.trim()) : field.value.trim()];
  }));
}

export function fill(form, values) {
  for (const field of form.elements) if (field.name) field.value = values[field.name] ?? "";
}

export function labelled(parent, text, tag = "select") {
  return element(tag, element("label", parent, `${text} `));
}

export function showWarnings(parent, warnings, isProvisional) {
  if (isProvisional) element("p", parent, "Provisional: a stand-in was used, as the warnings say. Do not put this in a licence.", "provisional");
  if (!warnings.length) return;
  const box = Object.assign(element("details", parent), { open: isProvisional || warnings.length < 3 });
  element("summary", box, `${counted(warnings.length, "thing")} to know`);
  for (const text of warnings) element("p", box, text, "warning");
}

export function showLegend(parent, styles, className = "") {
  const list = element("ul", parent, "", `legend ${className}`);
  for (const { name, meaning, colour, fill_opacity = 1 } of styles) {
    const item = element("li", list), background = `color-mix(in srgb, ${colour} ${100 * fill_opacity}%, white)`;
    Object.assign(element("i", item).style, { borderColor: colour, background });
    element("small", element("span", item, name), meaning ?? "");
  }
}

const ROWS_PER_PAGE = 25;

// Each column has a heading, and a `text` of a row or a way to `draw` its cell. Only one page is in the document.
export function showTable(parent, columns, rows) {
  const table = element("table", parent, "", "rows"), headings = element("tr", element("thead", table)), body = element("tbody", table);
  for (const { heading } of columns) element("th", headings, heading).scope = "col";
  const pager = element("p", parent, "", "row pager");
  const previous = button(pager, "Previous", () => show(first - ROWS_PER_PAGE));
  const where = Object.assign(element("span", pager, "", "note"), { role: "status" });
  const next = button(pager, "Next", () => show(first + ROWS_PER_PAGE));
  let first;

  function show(start) {
    const last = Math.min((first = start) + ROWS_PER_PAGE, rows.length);
    body.replaceChildren();
    for (const row of rows.slice(first, last)) {
      const line = element("tr", body);
      for (const { heading, text, draw, kind } of columns) {
        const cell = element("td", line, text?.(row) ?? "", kind);
        cell.dataset.heading = heading;
        draw?.(cell, row);
      }
    }
    where.textContent = `${first + 1} to ${last} of ${rows.length.toLocaleString("en")}`;
    [previous.disabled, next.disabled, pager.hidden] = [!first, last === rows.length, rows.length <= ROWS_PER_PAGE];
  }
  show(0);
}
