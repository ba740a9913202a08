// One tab's edits, with their history, the pinned plan and the issued versions.

import { LANGUAGE } from "../common/page.js";

// A longer history is sent along with every edit.
const MOST_STEPS = 100;
const MOST_CHARACTERS = 2e6;

export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/** A step has a `label` (a phrase's key and values), the edits that it `set`, and its `figures`. */
export class Draft {
  constructor(saved, start) {
    Object.assign(
      this,
      saved ?? { steps: [{ set: start }], position: 0, pinned: null, issued: [] },
    );
  }

  get step() {
    return this.steps[this.position];
  }

  get edits() {
    return Object.assign({}, ...this.steps.slice(0, this.position + 1).map((step) => step.set));
  }

  get hasZone() {
    const { circles, polygons, file } = this.edits.zone;
    return Boolean(circles.length || polygons.length || file);
  }

  /** The last issued version, if nothing has changed since. */
  get frozen() {
    const last = this.issued.at(-1);
    return last && same(last.edits, this.edits) ? last : null;
  }

  get wish() {
    const { frozen, edits } = this;
    const previous = this.issued.at(frozen ? -2 : -1)?.number;
    const issued = frozen?.language === LANGUAGE ? frozen.number : null;
    return { edits, language: LANGUAGE, previous, issued };
  }

  /** The new step, or null if it would change nothing. */
  push(label, set) {
    if (same({ ...this.edits, ...set }, this.edits)) return null;
    const steps = [...this.steps.slice(0, this.position + 1), { label, set }];
    const isLong = () =>
      steps.length > MOST_STEPS || JSON.stringify(steps).length > MOST_CHARACTERS;
    while (steps.length > 2 && isLong()) {
      const oldest = steps.shift();
      steps[0] = { set: { ...oldest.set, ...steps[0].set }, figures: steps[0].figures };
    }
    Object.assign(this, { steps, position: steps.length - 1 });
    return this.step;
  }

  dropStep() {
    this.steps.splice(this.position--);
  }

  /** The nearest earlier step that got its answer; quick edits overtake each other. */
  answeredBefore(position) {
    return this.steps.slice(0, position).findLast((step) => step.figures !== undefined);
  }
}
