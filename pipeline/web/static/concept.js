// One concept. Its portrait and its matches take longer than the rest, and so come apart.

import { drawAncestry } from "./ancestry.js";
import { latestOnly, state } from "./api.js";
import { addressOf, brief, byId, conceptLink, duration, percent, row } from "./dom.js";
import { drawHeat } from "./heat.js";
import { drawPortrait } from "./portrait.js";
import { drawTraces } from "./trace.js";

const getConcept = latestOnly();
const getPortrait = latestOnly();
const getReport = latestOnly();
let shown;

export async function showConcept(id) {
  const concept = id ? await getConcept(`concepts/${id}`) : { absent: "" };
  if (!concept || (id && location.hash !== addressOf(id))) return;
  byId("no-concept").textContent = concept.absent ?? "";
  if (concept.absent && state === "running" && !concept.absent.includes("any more"))
    byId("no-concept").append("; it may be newer than the list");
  byId("concept").hidden = "absent" in concept;
  if ("absent" in concept) return;
  shown = concept;
  byId("title").textContent = `Concept #${concept.id}`;
  byId("facts").textContent = [
    `level ${concept.level}`,
    concept.senses,
    `worth ${concept.worth.toFixed(3)}`,
    `${brief(concept.uses)} uses`,
    `${duration(concept.age_s)} old`,
    concept.origin,
    concept.life,
  ].filter(Boolean).join(" · ");
  byId("sentence").textContent = concept.sentence;
  byId("meaning").textContent = concept.meaning === concept.sentence ? "" : concept.meaning;
  byId("where").textContent = concept.where;
  byId("code").textContent = `${concept.code}\n${concept.wiring}`;
  drawLinks(concept);
  drawAncestry(concept);
  drawPortrait({ absent: "Drawing it…" });
  runTrial();
}

function drawLinks({ incoming, outgoing }) {
  const line = (way, other, { input, p, q, trials }) =>
    row([way, conceptLink(other), input + 1, trials ? percent(p) : "–", q.toFixed(3)]);
  byId("links").replaceChildren(
    row(["", "Concept", "Input", "Match", "q"], "th"),
    ...incoming.map((link) => line("from", link.source, link)),
    ...outgoing.toSorted((one, other) => other.q - one.q).map((link) => line("to", link.target, link)),
  );
}

async function runTrial() {
  const concept = shown;
  drawHeat({ absent: "Running it on real input…" }, concept);
  drawTraces({});
  const portrait = await getPortrait(`concepts/${concept.id}/portrait`);
  if (!portrait || concept !== shown) return;
  drawPortrait(portrait, concept.id);
  const report = await getReport(`concepts/${concept.id}/matches`);
  if (!report || concept !== shown) return;
  drawTraces(report.traces ?? {}, report.of === concept.id ? "No runtime to trace." : "");
  drawHeat(report, concept);
}

byId("again").addEventListener("click", runTrial);
byId("to-camera").addEventListener("click", () => location.assign(`#overview/${shown.id}`));
