// The list of concepts. The server filters, sorts and pages it.

import { latestOnly, state } from "./api.js";
import { addressOf, brief, byId, conceptLink, duration, html, row, setText, whole } from "./dom.js";

const COLUMNS = { id: "Id", worth: "Worth", level: "Level", inputs: "Inputs", senses: "Senses", uses: "Uses", age_s: "Age" };

const get = latestOnly();
const order = { sort: "worth", rising: false, start: 0 };
const STALE_S = 10;
const COPYING_MS = 2000;
let chosen, pageRows, copiedMs;

export async function showList(changes = {}) {
  Object.assign(order, changes);
  const filters = [...new FormData(byId("filters"))].filter(([, value]) => value !== "");
  const page = await get(`concepts?${new URLSearchParams([...Object.entries(order), ...filters])}`);
  if (page?.absent) byId("found").textContent = page.absent;
  if (!page?.rows) return;
  // The server copies a running mind only while a page is open, so the first list may be old.
  if (!pageRows && page.copied_s_ago > STALE_S) setTimeout(showList, COPYING_MS);
  pageRows = page.page_rows;
  byId("columns").querySelectorAll("button").forEach(label);
  byId("rows").replaceChildren(...page.rows.flatMap(lines));
  const shown = page.rows.length ? `${whole(order.start + 1)}–${whole(order.start + page.rows.length)}` : "0";
  byId("found").textContent = `${shown} of ${whole(page.found)}`;
  copiedMs = performance.now() - 1000 * page.copied_s_ago;
  showAge();
  byId("refresh").hidden = state === "saved";
  byId("earlier").disabled = !order.start;
  byId("later").disabled = order.start + pageRows >= page.found;
  offerSenses(page.senses);
  markChosen(chosen);
}

export function showAge() {
  const seconds = Math.ceil((performance.now() - copiedMs) / 1000);
  setText("copied", state === "saved" || !copiedMs ? "" : `as of ${duration(seconds).replace(".0", "")} ago`);
}

export function markChosen(id) {
  chosen = id;
  for (const line of byId("rows").children) line.classList.toggle("chosen", line.dataset.id === String(id));
}

function heading(sort) {
  const click = () => showList({ sort, rising: sort === order.sort && !order.rising, start: 0 });
  return html("th", {}, html("button", { click, name: sort }));
}

function label(button) {
  const active = button.name === order.sort;
  button.ariaPressed = active;
  button.textContent = COLUMNS[button.name] + (active ? (order.rising ? " ↑" : " ↓") : "");
}

function lines({ id, sentence, worth, level, inputs, senses, actuator, uses, age_s }) {
  const devices = actuator ? `→ ${actuator}` : senses;
  const made = row([conceptLink(id), worth.toFixed(3), level, inputs, devices, brief(uses), duration(age_s)]);
  made.title = senses;
  const said = html("tr", { class: "said", title: sentence }, html("td", { colspan: made.children.length }, html("div", {}, sentence)));
  for (const line of [made, said]) {
    line.dataset.id = id;
    line.addEventListener("click", () => location.assign(addressOf(id)));
  }
  return [made, said];
}

function offerSenses(senses) {
  const menu = byId("filters").elements.sense;
  const offered = [...menu.options].map((option) => option.value);
  menu.append(...senses.filter((sense) => !offered.includes(sense)).map((sense) => new Option(sense)));
}

byId("columns").append(...Object.keys(COLUMNS).map(heading));
byId("filters").addEventListener("input", () => showList({ start: 0 }));
byId("refresh").addEventListener("click", () => showList());
byId("earlier").addEventListener("click", () => showList({ start: Math.max(order.start - pageRows, 0) }));
byId("later").addEventListener("click", () => showList({ start: order.start + pageRows }));
