// The cameras with their events, sound, gauges and commands.

import { bar, byId, colour, conceptLink, html, image, ramp, row } from "./dom.js";

const CAMERA_WIDTH = 640;
const LOUDEST_DB = 60;
const COMMAND_ROWS = 6;

export async function drawSenses({ sight, views, sound, gauges, commands }, matches, naming) {
  drawSound(sound);
  drawViews(views, sight);
  drawGauges(gauges, new Set(commands.map((command) => command.actuator)));
  drawCommands(commands);
  if (sight) await drawCamera(sight, matches);
  if (sight && naming.where) drawName(sight, naming);
}

// An eye's left, top, width and height in the picture.
export const boxOf = ({ left, top, columns, rows, step }) => [left, top, columns * step, rows * step];

// A concept's matches take the place of the events.
async function drawCamera(sight, matches) {
  const masks = matches ?? sight.events;
  const whole = Object.keys(masks).find((eye) => eye !== "fovea");
  const [picture, pixel, fovea] = await Promise.all(
    [sight.picture, masks[whole], masks.fovea].map((at) => at && image(at)),
  );
  const scale = CAMERA_WIDTH / Math.max(sight.width, sight.height);
  const size = { width: sight.width * scale, height: sight.height * scale };
  const pen = Object.assign(byId("camera"), size).getContext("2d");
  pen.scale(scale, scale);
  pen.drawImage(picture, 0, 0, sight.width, sight.height);
  Object.assign(pen, { imageSmoothingEnabled: false, globalAlpha: 0.85 });
  if (pixel) pen.drawImage(tinted(pixel, colour(matches ? "match" : "amber")), ...boxOf(sight.eyes[whole]));
  if (fovea) pen.drawImage(tinted(fovea, colour(matches ? "match" : "blue")), ...boxOf(sight.eyes.fovea));
  if (!sight.eyes.fovea) return;
  Object.assign(pen, { strokeStyle: colour("blue"), lineWidth: 3 / scale });
  pen.strokeRect(...boxOf(sight.eyes.fovea));
}

function drawName(sight, { name, where: [y, x] }) {
  const [pen, radius] = [byId("camera").getContext("2d"), Math.max(sight.width, sight.height) / 10];
  Object.assign(pen, { globalAlpha: 1, font: `bold ${radius / 2}px sans-serif`, textAlign: "center", fillStyle: "white" });
  const top = y > 2 * radius ? y - 1.2 * radius : y + 1.6 * radius;
  pen.beginPath();
  pen.arc(x + 0.5, y + 0.5, radius, 0, 2 * Math.PI);
  Object.assign(pen, { strokeStyle: "black", lineWidth: radius / 7 }).stroke();
  pen.strokeText(name, x, top);
  Object.assign(pen, { strokeStyle: "white", lineWidth: radius / 14 }).stroke();
  pen.fillText(name, x, top);
}

function tinted(mask, fillStyle) {
  const pen = new OffscreenCanvas(mask.width, mask.height).getContext("2d");
  pen.drawImage(mask, 0, 0);
  Object.assign(pen, { globalCompositeOperation: "source-in", fillStyle });
  pen.fillRect(0, 0, mask.width, mask.height);
  return pen.canvas;
}

function drawSound(windows) {
  if (!windows.length) return;
  const [width, height] = [windows.length, windows[0].length];
  const pixels = new ImageData(width, height);
  windows.forEach((bands, x) =>
    bands.forEach((db, band) => pixels.data.set([...ramp(db / LOUDEST_DB), 255], 4 * ((height - 1 - band) * width + x))),
  );
  Object.assign(byId("sound"), { width, height }).getContext("2d").putImageData(pixels, 0, 0);
}

function drawViews(views, sight) {
  const figures = Object.entries(views).map(([name, src]) =>
    html("figure", {}, html("img", { src, alt: name }), html("figcaption", {}, name)),
  );
  byId("views").replaceChildren(...figures);
  byId("camera").hidden = !sight && figures.length > 0;
}

// A right joint stands beside its left one.
function drawGauges(gauges, acting) {
  const named = new Map(gauges.map((gauge) => [gauge.name, gauge]));
  const twin = ({ name }) => (name.startsWith("L") && named.get(`R${name.slice(1)}`)) || [];
  const cells = [...new Set(gauges.flatMap((gauge) => [gauge, twin(gauge)].flat()))].flatMap(({ name, value, share }) => [
    html("span", { class: acting.has(name) ? "acting" : "", title: value?.toFixed(2) ?? "unknown" }, name),
    bar(share),
  ]);
  byId("joints").replaceChildren(...(cells.length ? cells : ["None in this source"]));
}

let shownCommands;

function drawCommands(commands) {
  if (shownCommands === (shownCommands = JSON.stringify(commands))) return;
  const rows = commands.map(({ actuator, value, time_s, concept }) =>
    row([actuator, value, `${time_s.toFixed(1)} s`, concept ? conceptLink(concept) : "babble"]),
  );
  if (!rows.length) rows.push(row(["None"]));
  while (rows.length < COMMAND_ROWS) rows.push(row(["\u00a0"]));
  byId("commands").replaceChildren(...rows);
}
