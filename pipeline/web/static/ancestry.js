// A concept's ancestry: a row for each level, from the senses up.

import { addressOf, byId, svg } from "./dom.js";

const [WIDTH, HEIGHT, ACROSS, DOWN] = [156, 46, 166, 68];
const LETTERS = 25;
const [LEAST_SCALE, MOST_SCALE] = [0.75, 1.6];

export function drawAncestry({ id, nodes, edges, ancestors }) {
  const drawn = nodes.length - 1;
  byId("ancestors").textContent = drawn < ancestors ? `the nearest ${drawn} of ${ancestors}` : "a thicker link has a higher q";
  const { places, width, height } = arranged(nodes, edges);
  const graph = byId("graph");
  graph.replaceChildren(
    ...edges.map(({ source, target, q }) => curve(places.get(source), places.get(target), q)),
    ...nodes.map((node) => box(node, places.get(node.id), node.id === id)),
  );
  const room = graph.parentElement.getBoundingClientRect();
  const scale = Math.max(Math.min((room.width - 2) / width, (room.height - 2) / height, MOST_SCALE), LEAST_SCALE);
  graph.setAttribute("viewBox", `${-width / 2} 0 ${width} ${height}`);
  graph.setAttribute("width", width * scale);
  graph.setAttribute("height", height * scale);
  graph.parentElement.scrollTo((width * scale - room.width) / 2, 0);
}

// Each lies near the concepts that it feeds. A lone one steps aside, so that no longer link hides behind it.
function arranged(nodes, edges) {
  const levelOf = new Map(nodes.map(({ id, level }) => [id, level]));
  const levels = [...new Set(levelOf.values())].sort((one, other) => other - one);
  const places = new Map();
  const pull = ({ id }) => {
    const xs = edges.filter(({ source }) => source === id).map(({ target }) => places.get(target).x);
    return xs.reduce((sum, x) => sum + x, 0) / (xs.length || 1);
  };
  levels.forEach((level, rank) => {
    const peers = nodes.filter((node) => node.level === level).sort((one, other) => pull(one) - pull(other));
    const passed = edges.some(({ source, target }) => levelOf.get(source) < level && levelOf.get(target) > level);
    const shift = passed && peers.length === 1 ? 0.6 * ACROSS : 0;
    peers.forEach(({ id }, at) => places.set(id, { x: (at - (peers.length - 1) / 2) * ACROSS + shift, y: 2 + rank * DOWN }));
  });
  const width = 2 * Math.max(...[...places.values()].map(({ x }) => Math.abs(x))) + ACROSS;
  return { places, width, height: (levels.length - 1) * DOWN + HEIGHT + 4 };
}

function curve(from, to, value) {
  const [end, bend] = [to.y + HEIGHT, to.y + (HEIGHT + DOWN) / 2];
  const d = `M${from.x},${from.y} V${to.y + DOWN} C${from.x},${bend} ${to.x},${bend} ${to.x},${end}`;
  return svg("path", { d, "stroke-width": 0.6 + 4 * Math.min(value, 1) });
}

function box({ id, level, kind, test }, { x, y }, own) {
  return svg(
    "a",
    { href: addressOf(id), class: own ? "own" : kind, transform: `translate(${x},${y})` },
    svg("title", {}, test),
    svg("rect", { x: -WIDTH / 2, width: WIDTH, height: HEIGHT, rx: 6 }),
    svg("text", { y: 12, class: "name" }, `#${id} · level ${level}`),
    ...lines(test).map((line, at, all) => svg("text", { y: 39 - 6.5 * all.length + 13 * at }, line)),
  );
}

function lines(text) {
  const [first = "…", second, more] = text.match(new RegExp(`\\S.{0,${LETTERS - 1}}(?= |$)`, "g")) ?? [];
  return second ? [first, more ? `${second}…` : second] : [first];
}
