// What every page's scripts share. Text from the data reaches the page only through `el`.

const COLOURS = DATA.colours;
const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];

/** An element; strings among its children stay text, and empty children are left out. */
function el(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter(Boolean));
  return element;
}

const NUMBER_FORMATS = [0, 1].map(
  (digits) => new Intl.NumberFormat(DATA.language, { maximumFractionDigits: digits }),
);
const number = (value, digits = 0) => NUMBER_FORMATS[digits].format(value);

/** A phrase from the section `script` of the page's language. */
function say(key, values = {}) {
  const phrase = DATA.words[key];
  const chosen = phrase.other ? phrase[values.n === 1 ? "one" : "other"] : phrase;
  return chosen.replace(/\{(\w+)\}/g, (_, name) =>
    typeof values[name] === "number" ? number(values[name]) : values[name],
  );
}

function svgElement(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function symbolElement(name, badge = "") {
  const strokes = DATA.symbols[name].map(([d, fill, stroke]) =>
    svgElement("path", { d, fill, stroke }),
  );
  const text = svgElement("text", { y: name === "shelter" ? 6.5 : 4.5 }, badge);
  return svgElement(
    "svg",
    { class: "symbol", viewBox: "-15 -15 30 30", "aria-hidden": true },
    ...strokes,
    text,
  );
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

const sum = (items, valueOf) => items.reduce((total, item) => total + valueOf(item), 0);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

// Popups and icons that a user adds with folium expect two libraries that would need a network.
window.$ ??= (html) => [...document.createRange().createContextualFragment(html).children];
L.AwesomeMarkers ??= { icon: () => new L.Icon.Default() };
