// The time slider, its play button and its cursor on the curve.

import { byId, el, listen } from "../common/dom.js";
import { number, say } from "../common/page.js";

const PLAY_SECONDS = 14;

export class Timeline {
  #timer = null;

  /** Calls `showStep` whenever the user moves time. */
  constructor(showStep) {
    this.showStep = showStep;
    listen("input", "#minute", (slider) => {
      this.#pause();
      this.goTo(slider.valueAsNumber);
    });
    listen("click", "#play", () => (this.#timer ? this.#pause() : this.#play()));
  }

  /** `curves` is null for a plan in which nobody drives. */
  reset(curves) {
    this.leave();
    this.curves = curves;
    if (curves) this.#describe(0);
  }

  #describe(step) {
    const curves = this.curves;
    const minute = say("minute", { n: number(curves.minute[step], 1) });
    const moment = say("moment", { n: curves.inZone[step], arrived: curves.arrived[step] });
    const waiting = curves.waiting[step] ? ` · ${say("waiting", { n: curves.waiting[step] })}` : "";
    byId("moment").replaceChildren(el("b", {}, minute), moment, waiting);
    byId("minute").value = step;
    byId("minute").setAttribute("aria-valuetext", `${minute}: ${moment}`);
  }

  goTo(step) {
    const cursor = byId("cursor"),
      { left, right } = cursor.dataset,
      share = this.curves.minute[step] / this.curves.minute.at(-1);
    cursor.setAttribute("transform", `translate(${Number(left) + (right - left) * share})`);
    cursor.setAttribute("visibility", "visible");
    this.#describe(step);
    this.showStep(step);
  }

  #play() {
    const slider = byId("minute"),
      last = this.curves.minute.length - 1,
      stride = Math.ceil(last / 150);
    const advance = () => {
      this.goTo(Math.min(slider.valueAsNumber + stride, last));
      if (slider.valueAsNumber === last) this.#pause();
    };
    this.goTo(slider.valueAsNumber % last);
    byId("play").setAttribute("aria-pressed", true);
    this.#timer = setInterval(advance, Math.min(500, (1000 * PLAY_SECONDS * stride) / last));
  }

  #pause() {
    clearInterval(this.#timer);
    this.#timer = null;
    byId("play")?.setAttribute("aria-pressed", false);
  }

  leave() {
    this.#pause();
    byId("cursor")?.setAttribute("visibility", "hidden");
  }
}
