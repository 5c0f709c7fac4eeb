// The curves, over the mind's age.

import { byId, colour, html, ramp } from "./dom.js";

const SENSE_COLOURS = ["#ffc14d", "#5cb8ff", "#56dba0", "#ff7b7b", "#c79bff", "#f5f5a0", "#6fe3e8", "#ff9fd6", "#aab4c4"];
const MOST_LEVELS = 16; // higher ones are drawn as one

let library;

// Large, so it is loaded only when the first curve is due.
const loaded = () =>
  (library ??= new Promise((load) => document.head.append(html("script", { src: "plotly.js", load }))));

export async function drawCurves(history, paysStructure) {
  const { age_s: x, levels } = history;
  byId("structure").hidden = !paysStructure;
  byId("no-structure").hidden = paysStructure;
  byId("reward-unit").textContent = paysStructure ? "running average R" : "bits per runtime";
  byId("levels-note").textContent = levels.survivors ? "survivors" : "";
  await loaded();
  if (byId("overview").hidden) return;
  const line = (y, color, name = "") => ({ x, y, name, mode: "lines", line: { color, width: 2 } });
  plot("reward", [line(paysStructure ? history.average_reward : history.reward_per_runtime, colour("green"))]);
  if (paysStructure) plot("structure", [line(history.reward_per_runtime, colour("blue"))]);
  const thresholds = Object.entries(history.thresholds).map(([name, y], at) => line(y, SENSE_COLOURS[at % SENSE_COLOURS.length], name));
  const key = ({ name, line }) => html("span", { style: `color: ${line.color}` }, `${name} `);
  byId("threshold-keys").replaceChildren(...thresholds.map(key));
  plot("thresholds", thresholds);
  const stacked = bands(levels);
  const swatch = ({ name, fillcolor }) =>
    html("span", {}, html("i", { class: "key", style: `background: ${fillcolor}` }), name.replace("level ", ""));
  byId("level-keys").replaceChildren("level", ...stacked.map(swatch));
  plot("levels", stacked);
}

function bands({ age_s: x, counts }) {
  const shown = counts.slice(0, MOST_LEVELS);
  for (const higher of counts.slice(MOST_LEVELS)) shown.push(shown.pop().map((count, at) => count + higher[at]));
  return shown.map((y, level) => ({
    x,
    y,
    name: `level ${level}${level === MOST_LEVELS - 1 ? "+" : ""}`,
    stackgroup: "levels",
    mode: "lines",
    line: { width: 0.5, color: colour("panel") },
    fillcolor: `rgb(${ramp((level + 1) / shown.length)})`,
  }));
}

function plot(id, traces) {
  const size = 0.85 * parseFloat(getComputedStyle(document.documentElement).fontSize);
  const axis = { gridcolor: colour("line"), zeroline: false, automargin: true, fixedrange: true, nticks: 5 };
  const layout = {
    showlegend: false,
    margin: { l: 8, r: 8, t: 4, b: 8 },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    font: { color: colour("dim"), size, family: getComputedStyle(document.body).fontFamily },
    xaxis: { ...axis, ticksuffix: " s", showgrid: false, ticklabelstandoff: 5 },
    yaxis: { ...axis, rangemode: "tozero", ticklabelstandoff: 4 },
  };
  Plotly.react(byId(id), traces, layout, { displayModeBar: false });
}

const resizing = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.data && target.offsetWidth) Plotly.Plots.resize(target);
});
for (const panel of document.querySelectorAll(".plot")) resizing.observe(panel);
