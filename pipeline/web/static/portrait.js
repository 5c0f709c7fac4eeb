// A concept's portrait: the mean around its matches with its parts' places on it, examples, and the parts.

import { addressOf, brief, byId, html } from "./dom.js";

const COLOURS = ["amber", "blue", "green", "red"];

const picture = (src, alt) => (src ? html("img", { src, alt }) : html("span", { class: "blank" }, "no match"));

export function drawPortrait({ absent, mean, examples = [], parts = [], matches, seconds, origin, sense }, id) {
  byId("portrait").dataset.id = absent ? "" : id;
  const axes = { pixel: "", fovea: "", sound: " Time runs right, and pitch up." }[sense] ?? " Time runs right, with a row for each channel's changes.";
  byId("sightings").textContent = absent ?? `${brief(matches)} matches in ${seconds.toFixed(0)} s of ${origin}.${axes}`;
  byId("mean").replaceChildren(...(absent ? [] : [picture(mean, "The mean"), ...parts.flatMap(mark)]));
  byId("examples").replaceChildren(...examples.map((src) => picture(src, "An example")));
  byId("parts").replaceChildren(...parts.map(card));
}

function link({ id, sentence, absent }, number, ...children) {
  const made = html("a", { href: addressOf(id), title: sentence, class: absent ? "absent" : "" }, ...children);
  made.style.color = `var(--${COLOURS[number]})`;
  return made;
}

function mark(part, number) {
  if (!part.box) return [];
  const [left, top, right, bottom] = part.box;
  const made = link(part, number);
  made.style.inset = [top, 1 - right, 1 - bottom, left].map((share) => `${100 * share}%`).join(" ");
  made.style.zIndex = COLOURS.length - number;
  return [made];
}

const card = (part, number) =>
  link(part, number, picture(part.mean, ""), html("span", {}, html("b", {}, `${part.absent ? "no " : ""}#${part.id}`), part.where));
