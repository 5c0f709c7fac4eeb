// Where a concept matches: over the picture for an eye, and as a grid of channels for the other senses.

import { brief, byId, choices, colour, image, percent, ramp } from "./dom.js";
import { boxOf } from "./senses.js";

const WIDTH = 960;
const SURE_TRIES = 8; // a cell with fewer is fainter

const total = (grid) => grid.flat().reduce((sum, count) => sum + count, 0);
let drawing = 0;

export async function drawHeat(report, concept, sense, measure = concept.kind === "sensor" ? "count" : "rate") {
  const own = ++drawing;
  const maps = (report.maps ?? []).toSorted((one, other) => total(other.matched) - total(one.matched));
  const map = maps.find((other) => other.sense === sense) ?? maps[0];
  const sight = map?.view ?? report.sight;
  const picture = map && (await image(sight.picture));
  if (own !== drawing) return;
  byId("scale").hidden = byId("heat").hidden = !map;
  const input = report.absent ?? `${report.seconds.toFixed(1)} s of ${report.origin}`;
  if (!map) {
    byId("tried").textContent = report.absent ?? `Nothing reached it in ${input}.`;
    return byId("map-choices").replaceChildren();
  }
  byId("map-choices").replaceChildren(
    ...choices(["rate", "count"], measure, (other) => drawHeat(report, concept, map.sense, other)),
    ...choices(maps.map((other) => other.sense), map.sense, (other) => drawHeat(report, concept, other, measure)),
  );
  const [tried, matched] = [total(map.tried), total(map.matched)];
  const who = report.of === concept.id ? "Matched" : `Its input, #${report.of}, matched`;
  byId("tried").textContent = `${who} ${brief(matched)} of ${brief(tried)} tries (${percent(matched / tried)}) in ${input}.`;
  const eye = sight.eyes[map.sense];
  const cells = cellsOf(map, measure);
  if (eye) overPicture(cells, map.cell, eye, picture, sight.width);
  else asChannels(cells, map);
}

function cellsOf({ tried, matched }, measure) {
  const most = measure === "rate" ? 1 : Math.max(1, ...matched.flat());
  byId("top").textContent = measure === "rate" ? "100% of the tries at a place" : `${brief(most)} matches`;
  return tried.flatMap((line, y) =>
    line.flatMap((tries, x) => {
      const share = matched[y][x] / (measure === "rate" ? tries : most);
      const opacity = (0.6 + 0.25 * Math.min(share, 1)) * (0.5 + 0.5 * Math.min(tries / SURE_TRIES, 1));
      return tries ? [{ x, y, share, fill: `rgba(${ramp(share)},${opacity})` }] : [];
    }),
  );
}

function overPicture(cells, cell, eye, picture, fullWidth) {
  const scale = WIDTH / Math.max(eye.columns, eye.rows);
  const [width, height] = [eye.columns * scale, eye.rows * scale];
  const pen = Object.assign(byId("heat"), { width, height }).getContext("2d");
  pen.filter = "grayscale(0.7) brightness(0.7)";
  pen.drawImage(picture, ...boxOf(eye).map((pixels) => (pixels * picture.width) / fullWidth), 0, 0, width, height);
  pen.filter = "none";
  const side = cell * scale;
  for (const { x, y, fill } of cells) {
    pen.fillStyle = fill;
    pen.fillRect(x * side, y * side, side - 1, side - 1);
  }
}

function asChannels(cells, { tried, labels }) {
  const [across, down] = [WIDTH / tried[0].length, 110];
  const pen = Object.assign(byId("heat"), { width: WIDTH, height: tried.length * down }).getContext("2d");
  const lit = new Map(cells.map((cell) => [`${cell.y},${cell.x}`, cell]));
  Object.assign(pen, { font: "21px sans-serif", textAlign: "center" });
  for (const [place, label] of Object.entries(labels)) {
    const [y, x] = place.split(",").map(Number);
    pen.fillStyle = lit.get(place)?.fill ?? colour("ground");
    pen.fillRect(x * across, y * down, across - 3, down - 3);
    pen.fillStyle = colour(lit.get(place)?.share > 0.7 ? "ground" : "text");
    pen.fillText(label, (x + 0.5) * across, (y + 0.55) * down, across - 10);
  }
}

const legend = byId("ramp").getContext("2d");
for (let x = 0; x < legend.canvas.width; x++) {
  legend.fillStyle = `rgb(${ramp(x / legend.canvas.width)})`;
  legend.fillRect(x, 0, 1, 1);
}
