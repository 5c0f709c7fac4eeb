// Building and formatting. Strings become text nodes, never markup.

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const row = (cells, tag = "td") => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));

export const addressOf = (id) => `#concepts/${id}`;

export const conceptLink = (id) => html("a", { href: addressOf(id) }, `#${id}`);

export function bar(share) {
  const part = html("i");
  part.style.width = percent(Math.min(Math.max(share ?? 0, 0), 1));
  return html("div", { class: "bar" }, part);
}

export const choices = (names, chosen, choose) =>
  names.map((name) => html("button", { "aria-pressed": name === chosen, click: () => choose(name) }, name));

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export const brief = (number) => (number == null ? "–" : compact.format(number));

export const whole = (number) => number.toLocaleString("en");

export const percent = (share) => `${(100 * share).toFixed(share >= 0.0005 && share < 0.01 ? 1 : 0)}%`;

export function duration(seconds) {
  const [size, unit] = [[86400, "d"], [3600, "h"], [60, "min"]].find(([s]) => seconds >= 2 * s) ?? [1, "s"];
  return `${(seconds / size).toFixed(seconds < 10 * size ? 1 : 0)} ${unit}`;
}

const RAMP = [[20, 16, 70], [110, 30, 140], [205, 60, 110], [250, 140, 50], [252, 245, 150]];

// Red, green and blue for a share from 0 to 1.
export function ramp(share) {
  const at = Math.min(Math.max(share, 0), 0.9999) * (RAMP.length - 1);
  const [low, high] = RAMP.slice(Math.floor(at));
  return low.map((value, channel) => Math.round(value + (high[channel] - value) * (at % 1)));
}

export async function image(address) {
  const loaded = new Image();
  loaded.src = address;
  await loaded.decode();
  return loaded;
}

// Writing the same text again would still make the browser paint.
export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}
