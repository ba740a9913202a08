// What can be done with a thing on the map, and the list of what has been done.

import { byId, el } from "../common/dom.js";
import { say } from "../common/page.js";
import { button, complain, numberIn, removeButton } from "./controls.js";
import { same } from "./draft.js";

const [ROADS, POLICE, FACILITIES] = ["roads.changes", "roads.police_posts", "facilities"];
const [OPEN, SHUT, ADDED, PLACES] = ["open", "shut", "add", "capacity"].map(
  (key) => `shelters.${key}`,
);

const roadLabel = ({ name, osm_id, polygon, close, outbound, capacity_vph: n }) => [
  close ? (polygon ? "stretch_closed" : "closed") : outbound ? "outbound" : "capacity",
  { name: [name ?? osm_id ?? say("unnamed")].flat().join(", "), n },
];
const LABELS = {
  [ROADS]: roadLabel,
  [POLICE]: (at) => ["police", { name: at.map((degrees) => degrees.toFixed(4)).join(", ") }],
  [OPEN]: (name) => ["opened", { name }],
  [SHUT]: (name) => ["shut", { name }],
  [ADDED]: ({ name, at }) => ["shelter", { name: name || at.join(", ") }],
  [PLACES]: ([name, n]) => ["places", { name, n }],
  [FACILITIES]: ({ name, people }) => ["people", { name, n: people ?? 0 }],
};

export const labelText = ([key, values]) => say(`serve.did.${key}`, values);
const entriesOf = (edits, key) =>
  key === PLACES ? Object.entries(edits[key] ?? {}) : (edits[key] ?? []);

/** The edit that takes from a list what `drops`, and adds to it. */
function changed(edits, key, drops, ...added) {
  const entries = [...entriesOf(edits, key).filter((entry) => !drops(entry)), ...added];
  return { [key]: key === PLACES ? Object.fromEntries(entries) : entries };
}

/** A name that no shelter bears would be an error. */
function withoutShelter(edits, name) {
  const isIt = (other) => other === name;
  return {
    ...changed(edits, ADDED, (entry) => isIt(entry.name)),
    ...changed(edits, OPEN, isIt),
    ...changed(edits, SHUT, isIt),
    ...changed(edits, PLACES, ([other]) => isIt(other)),
  };
}

export function changeList(planner) {
  const { edits } = planner.draft;
  return Object.entries(LABELS).flatMap(([key, labelOf]) =>
    entriesOf(edits, key).map((entry) => {
      const name = labelText(labelOf(entry));
      const set =
        key === ADDED && entry.name
          ? withoutShelter(edits, entry.name)
          : changed(edits, key, (other) => same(other, entry));
      const remove = () => planner.edit(["removed", { name }], set, { place: byId("what-ifs") });
      return el("li", {}, el("span", {}, name), removeButton(name, remove));
    }),
  );
}

/** The buttons and fields of one card. */
export class Actions {
  constructor(planner, at) {
    Object.assign(this, { planner, at, edits: planner.draft.edits });
  }

  /** Put an entry in a list, in place of those that it `replaces`. */
  #put(key, entry, replaces, { label = LABELS[key](entry), more = {} } = {}) {
    const set = { ...changed(this.planner.draft.edits, key, replaces, entry), ...more };
    this.planner.view.dismiss();
    this.planner.edit(label, set, { place: this.at });
  }

  #numberForm(label, value, verb, action, { optional = false } = {}) {
    const placeholder = optional ? say("serve.from_floor") : "";
    const input = el("input", { inputmode: "numeric", value: value ?? "", placeholder });
    const form = el("form", {}, el("label", {}, say(label), input), el("button", {}, say(verb)));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const n = numberIn(input);
      if (n === null ? optional : Number.isInteger(n) && n >= 0) action(n);
      else complain(this.planner.view.map, say("serve.not_whole"), input);
    });
    return form;
  }

  road({ name, way, stretch }) {
    const street = name ? { name } : { osm_id: way };
    const choices = {
      close_stretch: { ...street, osm_id: way, polygon: stretch, close: true },
      close_street: name && { ...street, close: true },
      outbound: { ...street, outbound: true },
    };
    return Object.entries(choices).map(
      ([key, change]) =>
        change &&
        button(say(`serve.do.${key}`), () => this.#put(ROADS, change, (one) => same(one, change))),
    );
  }

  junction({ name, at }) {
    const label = ["police", { name: name || say("unnamed") }];
    const post = () => this.#put(POLICE, at, (other) => same(other, at), { label });
    return [button(say("serve.do.police"), post)];
  }

  shelter({ key: name, places, symbol }) {
    const isIt = (other) => other === name;
    const isAdded = (entry) => entry.name === name;
    const force = (key, opposite) => () => {
      const { edits } = this.planner.draft;
      const added = entriesOf(edits, ADDED).find(isAdded);
      if (added && key === SHUT) {
        this.planner.view.dismiss();
        this.planner.edit(["shut", { name }], withoutShelter(edits, name), { place: this.at });
      } else this.#put(key, name, isIt, { more: changed(edits, opposite, isIt) });
    };
    const correct = (n) => {
      const added = entriesOf(this.planner.draft.edits, ADDED).find(isAdded);
      if (added)
        this.#put(ADDED, { ...added, capacity: n }, isAdded, { label: LABELS[PLACES]([name, n]) });
      else this.#put(PLACES, [name, n], ([other]) => isIt(other));
    };
    const isShut = entriesOf(this.edits, SHUT).some(isIt);
    const mayOpen = isShut || symbol !== "shelter_unavailable";
    return [
      mayOpen && button(say("serve.do.open"), force(OPEN, SHUT)),
      mayOpen && !isShut && button(say("serve.do.shut"), force(SHUT, OPEN)),
      mayOpen && this.#numberForm("serve.places", places, "serve.do.correct", correct),
    ];
  }

  facility({ key: name, at }) {
    const isIt = (entry) => entry.name === name && L.latLng(entry.at ?? at).distanceTo(at) < 30;
    const given = entriesOf(this.edits, FACILITIES).find(isIt);
    const set = (people) => this.#put(FACILITIES, { name, at, ...given, people }, isIt);
    return [this.#numberForm("serve.people", given?.people, "serve.do.people", set)];
  }

  /** In the zone a building can hold people to move, and outside it can take them in. */
  building({ name, at }, isInZone) {
    if (isInZone) return this.facility({ key: name, at });
    // The zone may yet be widened over it, and that must not be refused.
    const add = (capacity) =>
      this.#put(ADDED, { name, at, capacity, open: "if-outside" }, (one) => same(one.at, at));
    return [this.#numberForm("serve.places", null, "serve.do.shelter", add, { optional: true })];
  }

  zone(name) {
    const put = (instead) => () => {
      this.planner.view.dismiss();
      this.planner.zoneTools.addCircle(this.at, name, { instead });
    };
    return [
      button(say("serve.do.move_zone"), put(true)),
      button(say("serve.do.circle"), put(false)),
    ];
  }
}
