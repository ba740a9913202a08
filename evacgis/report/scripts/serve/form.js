// The form of figures and texts. An empty field leaves its setting at the default.

import { all, listen } from "../common/dom.js";
import { LANGUAGE, say } from "../common/page.js";
import { complain, numberIn } from "./controls.js";

function valueIn(field) {
  const { kind } = field.dataset;
  if (kind === "boolean") return field.checked;
  return kind === "string" ? field.value.trim() || null : numberIn(field);
}

export function startForm(planner) {
  listen("change", "[data-key]", (field) => {
    const { key } = field.dataset;
    const value = valueIn(field);
    if (Number.isNaN(value)) return complain(planner.view.map, say("serve.not_a_number"), field);
    const form = { ...planner.draft.edits.form, [key]: value };
    if (value === null) delete form[key];
    const shown = field.type === "checkbox" ? (value ? "✓" : "✗") : field.selectedOptions?.[0].text;
    const label = [
      "field",
      { name: say(`serve.field.${key}`), value: shown ?? (field.value || "–") },
    ];
    planner.edit(label, { form }, { place: field });
  });
}

/** `defaults` are those of the latest answer. What is being typed is left alone. */
export function fillForm(form, defaults, { force }) {
  const plain = (value) => (typeof value === "number" ? value.toLocaleString(LANGUAGE) : value);
  for (const field of all("[data-key]")) {
    const { key, kind } = field.dataset;
    if (kind === "boolean") field.checked = form[key] ?? defaults[key];
    else if (field.options) field.value = form[key] ?? defaults[key];
    else {
      if (force || field !== document.activeElement) field.value = plain(form[key] ?? "");
      const usual = key in form ? "" : plain(defaults[key] || "");
      field.placeholder = usual || field.dataset.empty;
    }
  }
}
