// Small parts of the panel and the card, and the sentence beside a mistake.

import { all, byId, el } from "../common/dom.js";
import { say } from "../common/page.js";

export function button(text, action, attributes = {}) {
  const element = el("button", { type: "button", ...attributes }, text);
  element.addEventListener("click", () => action(element));
  return element;
}

export const removeButton = (name, action) =>
  button("×", action, { class: "remove", "aria-label": say("serve.remove", { name }) });

/** Replace the children, without losing the keyboard's place. */
export function refill(list, children) {
  const focused = list.contains(document.activeElement) && document.activeElement.id;
  list.replaceChildren(...children);
  if (focused !== false) (byId(focused) ?? list).focus({ preventScroll: true });
}

/** Null if the field is empty, NaN if it holds no number. "2.700" and "2,700" are thousands. */
export function numberIn(input) {
  const text = input.value.replace(/[\s'’]/g, "");
  if (/^[1-9]\d{0,2}([.,]\d{3})+$/.test(text)) return Number(text.replace(/\D/g, ""));
  if (!text) return null;
  return /^-?\d*[.,]?\d+$/.test(text) ? Number(text.replace(",", ".")) : Number.NaN;
}

export function clearComplaint(map) {
  map.closePopup();
  byId("complaint")?.remove();
  for (const field of all("[aria-invalid]")) field.removeAttribute("aria-invalid");
}

/** `place` is a point of the map or a control. */
export function complain(map, text, place) {
  clearComplaint(map);
  const sentence = el("p", { id: "complaint", class: "sentence", role: "alert" }, text);
  if (place instanceof L.LatLng) {
    L.popup({ className: "complaint", closeButton: false })
      .setLatLng(place)
      .setContent(sentence)
      .openOn(map);
    return;
  }
  const control = place?.isConnected ? place : byId(place?.id);
  if (control?.matches("input, select")) control.setAttribute("aria-invalid", true);
  (control?.closest(".fields > *, .row, ul, form") ?? byId("message")).after(sentence);
  sentence.scrollIntoView({ block: "nearest" });
}
