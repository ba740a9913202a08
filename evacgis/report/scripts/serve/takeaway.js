// Pinning a plan, issuing it, and its papers and files.

import { all, byId, el, listen } from "../common/dom.js";
import { LANGUAGE, say } from "../common/page.js";
import { comparison } from "./compare.js";
import { complain } from "./controls.js";
import { addressOf, follow, request, SESSION, sentenceOf } from "./server.js";

const fileAddress = (name) => addressOf(`/files/${SESSION.tab}/${name}`);

async function issue(planner, control) {
  const { draft } = planner;
  const { wish } = draft;
  control.disabled = control.isBusy = true;
  try {
    const version = await follow("/issue", { body: wish }, () => {});
    draft.issued.push({ number: version.number, edits: wish.edits, language: LANGUAGE });
    // Only the last two are ever compared with.
    draft.issued = draft.issued.slice(-2);
    planner.replan({ instead: say("serve.issued_in", version) });
  } catch (error) {
    complain(planner.view.map, sentenceOf(error), control);
  }
  control.isBusy = false;
  planner.refresh();
}

async function download(planner, control) {
  control.setAttribute("aria-busy", true);
  try {
    const response = await request(`/files/${SESSION.tab}/plan.zip`, {});
    const href = URL.createObjectURL(await response.blob());
    el("a", { href, download: "plan.zip" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    complain(planner.view.map, sentenceOf(error), control);
  }
  control.removeAttribute("aria-busy");
}

export function startTakeaway(planner) {
  const { draft } = planner;
  const pin = (pinned) => {
    draft.pinned = pinned;
    planner.replan({ instead: pinned && say("serve.pinned_now") });
  };
  // A list that the edits do not hold is left as it is, so each has to be emptied by name.
  const restore = (label, edits) => {
    const emptied = Object.entries(draft.edits).map(([key, value]) => [
      key,
      new value.constructor(),
    ]);
    planner.edit([label], { ...Object.fromEntries(emptied), ...edits }, { reframe: true });
  };
  listen("click", "#pin", () => pin({ edits: draft.edits, figures: draft.step.figures }));
  listen("click", "#unpin", () => pin(null));
  listen("click", "#restore", () => restore("restored", draft.pinned.edits));
  listen("click", "#afresh", () => {
    if (draft.issued.length && !confirm(say("serve.afresh_question"))) return;
    Object.assign(draft, { issued: [], pinned: null });
    restore("afresh", SESSION.edits);
    planner.replan();
  });
  listen("click", "#issue", (control) => issue(planner, control));
  listen("click", "#download", (control) => download(planner, control));
  listen("click", "[data-paper]", ({ dataset }) =>
    open(fileAddress(dataset.paper), "", "noopener"),
  );
}

export function refreshTakeaway({ draft }, isReady, hasPapers) {
  for (const control of all("#takeaway button")) control.disabled = !isReady;
  for (const control of all("[data-paper]")) control.hidden = !hasPapers;
  byId("issue").disabled ||= Boolean(draft.frozen || byId("issue").isBusy);
  byId("version").textContent = draft.issued.length
    ? say(draft.frozen ? "serve.is_issued" : "serve.since_issued", {
        n: draft.issued.at(-1).number,
      })
    : "";
  byId("pinned").hidden = !draft.pinned;
  if (draft.pinned && draft.step.figures)
    byId("comparison").replaceChildren(...comparison(draft.pinned.figures, draft.step.figures));
}
