// Switches between the two views, and keeps the visible one up to date.

import { get, setState, state } from "./api.js";
import { showConcept } from "./concept.js";
import { drawCurves } from "./curves.js";
import { addressOf, brief, byId, duration, html, setText, whole } from "./dom.js";
import { showGallery } from "./gallery.js";
import { markChosen, showAge, showList } from "./list.js";
import { drawNaming } from "./names.js";
import { drawPipeline } from "./pipeline.js";
import { drawSenses } from "./senses.js";

const PREVIEW_MS = 250;
const STATE_MS = 700; // within the server's farewell
const CURVES_MS = 3000;
// While a stage is the bottleneck less is drawn, since the browser may share its cores.
const SPARING = { polls: 3, curvesMs: 20000 };

let view, overlaid, paysStructure, shownFigures;
let sparing = false;
let polls = 0;

async function route() {
  const [name, id] = location.hash.slice(1).split("/");
  const before = view;
  view = name === "concepts" ? name : "overview";
  for (const other of ["overview", "concepts"]) {
    byId(other).hidden = other !== view;
    byId(`to-${other}`).toggleAttribute("aria-current", other === view);
  }
  const wanted = /^\d{1,15}$/.test(id) ? Number(id) : null;
  overlaid = view === "overview" ? wanted : null;
  byId("overlaid").hidden = byId("clear-overlay").hidden = !overlaid;
  byId("overlaid").previousElementSibling.hidden = Boolean(overlaid);
  Object.assign(byId("overlaid-link"), { href: addressOf(wanted), textContent: `#${wanted}` });
  if (view === "overview") return updateCurves();
  byId("gallery").hidden = Boolean(wanted);
  markChosen(wanted);
  showConcept(wanted);
  if (before !== view) await showList();
  if (!wanted) showGallery();
}

function drawFigures(figures) {
  const states = figures.concepts_by_state;
  const entries = {
    age: duration(figures.age_s),
    concepts: whole(figures.concepts),
    ...(states?.working === undefined
      ? {}
      : { working: whole(states.working), "on trial": whole(states.on_trial), idle: whole(states.idle) }),
    "top level": figures.max_level,
    "events/s": brief(figures.events_per_s),
    "runtimes/s": brief(figures.runtimes_per_s),
    "bits/runtime": figures.reward_per_runtime?.toFixed(3) ?? "–",
  };
  const entry = ([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value));
  byId("figures").replaceChildren(...Object.entries(entries).map(entry));
}

async function updateNow() {
  const skipped = sparing && polls++ % SPARING.polls;
  const now = await get(overlaid && !skipped ? `now?concept=${overlaid}` : "now");
  if (now.absent) return;
  setState(now.state);
  for (const key of ["name", "source", "note"]) setText(key, now[key] ?? "");
  if (paysStructure === undefined) {
    paysStructure = now.pays_structure;
    document.title = `${now.name} · AGINAO`;
    updateCurves();
  }
  showAge();
  drawNaming(now.naming, now.teaches);
  sparing = now.state === "running" && now.figures.bottleneck !== "source";
  if (skipped) return;
  if (now.figures && shownFigures !== JSON.stringify(now.figures)) {
    shownFigures = JSON.stringify(now.figures);
    drawFigures(now.figures);
    drawPipeline(now.figures, now.state === "saved");
  }
  byId("overlaid-note").textContent = now.overlay?.absent ?? `matches at ${whole(now.overlay?.matches ?? 0)} places`;
  if (now.senses && view === "overview") await drawSenses(now.senses, now.overlay?.masks, now.naming);
}

async function updateCurves() {
  if (view !== "overview" || paysStructure === undefined) return;
  const history = await get("history");
  if (!history.absent) await drawCurves(history, paysStructure);
}

async function repeat(update, pauseMs) {
  while (state !== "stopped") {
    if (!document.hidden) await update().catch(reportError);
    await new Promise((resume) => setTimeout(resume, pauseMs()));
  }
}

byId("clear-overlay").addEventListener("click", () => location.assign("#overview"));
addEventListener("hashchange", route);
route();
repeat(updateNow, () => (view === "overview" && !sparing ? PREVIEW_MS : STATE_MS));
repeat(async () => state === "running" && updateCurves(), () => (sparing ? SPARING.curvesMs : CURVES_MS));
