// The gallery: the clearest portraits of each level.

import { latestOnly, state } from "./api.js";
import { addressOf, byId, choices, html, whole } from "./dom.js";

const get = latestOnly();
const RETRY_MS = 3000;
let sense = "";
let drawn = false;

// It stays as it is until it is asked for again, so that a concept can be found a second time.
export function showGallery() {
  if (!drawn) drawGallery();
}

async function drawGallery(wanted = sense) {
  byId("gallery-note").textContent = "Drawing the portraits…";
  const page = await get(`gallery?sense=${wanted}`);
  if (!page) return;
  const shelves = page.shelves ?? [];
  sense = page.sense ?? sense;
  drawn = shelves.length > 0;
  byId("gallery-senses").replaceChildren(...choices(page.senses ?? [], sense, drawGallery));
  byId("shelves").replaceChildren(...shelves.flatMap(shelf));
  byId("redraw").hidden = state === "saved";
  byId("gallery-note").textContent = drawn
    ? `Each is the mean of what lay around a concept's matches in ${page.seconds.toFixed(0)} s of ${page.origin}.`
    : (page.absent ?? `None of these concepts matched in ${page.origin}.`);
  if (!drawn && state !== "saved" && state !== "stopped") setTimeout(() => byId("gallery").offsetParent && showGallery(), RETRY_MS);
}

function shelf({ level, concepts, portraits }) {
  const tile = ({ id, mean, sentence }) =>
    html("a", { href: addressOf(id), title: `#${id}: ${sentence}` }, html("img", { src: mean, alt: `#${id}` }));
  return [html("h3", {}, `level ${level}`, html("small", {}, `${portraits.length} of ${whole(concepts)}`)), ...portraits.map(tile)];
}

byId("redraw").addEventListener("click", () => drawGallery());
