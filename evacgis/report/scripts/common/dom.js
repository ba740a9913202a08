// Elements and events. Text from the data reaches the page only through `el`.

import { SYMBOLS } from "./page.js";

export const byId = (id) => document.getElementById(id);
export const all = (selector) => [...document.querySelectorAll(selector)];
export const isNarrow = () => window.matchMedia("(max-width: 799px)").matches;

/** Strings among the children stay text, and empty children are left out. */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter(Boolean));
  return element;
}

export const el = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
export const svgElement = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
export const paragraphs = (texts) => texts.filter(Boolean).map((text) => el("p", {}, text));

export function symbolElement(name, badge = "") {
  const strokes = SYMBOLS[name].map(([d, fill, stroke]) => svgElement("path", { d, fill, stroke }));
  const text = svgElement("text", { y: name === "shelter" ? 6.5 : 4.5 }, badge);
  const attributes = { class: "symbol", viewBox: "-15 -15 30 30", "aria-hidden": true };
  return svgElement("svg", attributes, ...strokes, text);
}

/** Calls `action(element, event)` for any element that matches, also one that is added later. */
export function listen(type, selector, action) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) action(element, event);
  });
}
