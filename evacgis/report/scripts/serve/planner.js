// Every edit goes through here: it is saved, planned and answered, or taken back with a sentence.

import { byId, el } from "../common/dom.js";
import { boxAround } from "../common/geometry.js";
import { say } from "../common/page.js";
import { effectOf } from "./compare.js";
import { button, clearComplaint, complain, refill } from "./controls.js";
import { Draft } from "./draft.js";
import { fillForm } from "./form.js";
import { follow, SESSION, sentenceOf } from "./server.js";
import { refreshTakeaway } from "./takeaway.js";
import { EditableBriefing } from "./view.js";
import { changeList, labelText } from "./whatif.js";
import { ZoneTools } from "./zone.js";

export class Planner {
  #request = null;
  #serial = 0;
  #defaults = {};
  #hasPapers = false;
  #reframe = true;
  #message = [];
  // For each step that still awaits its answer: the `place` where it was made, and a `note`.
  #pending = new WeakMap();

  constructor(map) {
    this.draft = new Draft(SESSION.draft, SESSION.edits);
    this.view = new EditableBriefing(map, this);
    this.zoneTools = new ZoneTools(this);
  }

  get state() {
    return byId("answer").dataset.state;
  }

  /** "empty", "stale" while a handle is dragged, "working", "ready" or "failed". */
  #enter(state, ...message) {
    byId("answer").dataset.state = document.body.dataset.state = state;
    byId("answer").setAttribute("aria-busy", state === "working");
    this.tell(...message);
  }

  tell(...message) {
    this.#message = message.filter(Boolean);
    this.refresh();
  }

  /** Whether anything changed. */
  edit(label, set, { place, reframe = false, note }) {
    clearComplaint(this.view.map);
    const step = this.draft.push(label, set);
    if (!step) return false;
    this.#pending.set(step, { place, note });
    this.#reframe ||= reframe;
    this.replan();
    return true;
  }

  /** Undo is -1, and redo is 1. */
  travel(by) {
    const { draft } = this;
    if (!draft.steps[draft.position + by]) return;
    clearComplaint(this.view.map);
    this.view.dismiss();
    draft.position += by;
    const undone = by < 0 && labelText(draft.steps[draft.position + 1].label);
    this.replan({ force: true, instead: undone && say("serve.undone", { name: undone }) });
  }

  /** The zone is being dragged, so the plan under way is of no use. */
  interrupt() {
    if (this.state === "stale") return;
    this.#request?.abort();
    this.view.framed = null;
    this.#enter("stale", say("serve.stale"));
  }

  /** `instead` is said in place of what the last step did. `force` refills a field in use. */
  async replan({ instead, force = false } = {}) {
    const { draft } = this;
    const { step } = draft;
    this.#request?.abort();
    const { signal } = (this.#request = new AbortController());
    this.#enter("working", say("serve.working"));
    this.zoneTools.show();
    refill(byId("what-ifs"), changeList(this));
    fillForm(draft.edits.form, this.#defaults, { force });
    const body = { tab: SESSION.tab, serial: ++this.#serial, wish: draft.wish, draft };
    let answer;
    try {
      const onStep = (text) => signal.aborted || this.tell(`${text}…`);
      answer = await follow("/plan", { body, signal }, onStep);
    } catch (error) {
      if (!signal.aborted) this.#fail(step, error);
      return;
    }
    if (!signal.aborted) this.#show(step, answer, instead);
  }

  #fail(step, error) {
    const pending = this.#pending.get(step);
    if (!error.refused || !pending) {
      const retry = button(say("serve.retry"), () => this.replan());
      return this.#enter("failed", el("span", { class: "sentence" }, sentenceOf(error)), retry);
    }
    this.draft.dropStep();
    this.#reframe = !this.view.plan;
    this.replan({ instead: say("serve.refused"), force: true });
    complain(this.view.map, error.brief, pending.place);
  }

  #show(step, answer, instead) {
    const { draft, view } = this;
    const note = this.#pending.get(step)?.note;
    this.#pending.delete(step);
    step.figures = answer.figures ?? null;
    [this.#defaults, this.#hasPapers] = [answer.defaults, answer.hasPapers];
    fillForm(draft.edits.form, this.#defaults, { force: false });
    if (!answer.data) {
      byId("answer").replaceChildren(byId("welcome").content.cloneNode(true));
      view.unload();
      return this.#enter("empty");
    }
    view.take(answer);
    const isLost = !view.map.getBounds().intersects(view.grid.bounds(boxAround(view.plan.zone)));
    if (this.#reframe || isLost) view.frame(view.surroundings);
    else view.drawPlan();
    this.#reframe = false;
    const effect = step.label && this.#effectAt(draft.position);
    const did = effect ? [el("b", {}, labelText(step.label)), effect] : [say("serve.what_if")];
    this.#enter("ready", ...(instead ? [instead] : did), note);
  }

  #effectAt(position) {
    const { draft } = this;
    const before = draft.answeredBefore(position);
    const effect = effectOf(before?.figures, draft.steps[position].figures);
    const isAlone = !effect || before === draft.steps[position - 1];
    return isAlone ? effect : say("serve.together", { effect });
  }

  /** Bring the controls in line with the draft. */
  refresh() {
    const { draft, state, zoneTools } = this;
    const hint = zoneTools.tool ?? (state === "empty" && "empty");
    const message = hint ? [say(`serve.hint.${hint}`)] : this.#message;
    byId("message").replaceChildren(...message.map((part) => el("span", {}, part)));
    zoneTools.refresh();
    byId("undo").disabled = !draft.position;
    byId("redo").disabled = draft.position === draft.steps.length - 1;
    const history = draft.steps
      .slice(1, draft.position + 1)
      .map(({ label }, i) =>
        el("li", {}, labelText(label), el("small", {}, this.#effectAt(i + 1))),
      );
    byId("history").replaceChildren(...history);
    byId("history").parentElement.hidden = !history.length;
    refreshTakeaway(this, state === "ready", this.#hasPapers);
  }
}
