// Joins the map, the panel and the controls. It can show one plan after another.

import { all, byId, listen } from "../common/dom.js";
import { say } from "../common/page.js";
import { FRAME_ICON, onDismiss, pressView, Stage } from "../common/stage.js";
import { cardOf, tipOf } from "./cards.js";
import { paintPlan, spotsOf } from "./marks.js";
import { Plan } from "./plan.js";
import { addPins, thingAt } from "./pointer.js";
import { startPrinting } from "./print.js";
import { sceneOf } from "./scene.js";
import { Timeline } from "./timeline.js";

const ZONE_ICON = "M8 2.5a5.5 5.5 0 1 0 .01 0M8 0v5M8 11v5M0 8h5M11 8h5";
const ALWAYS_DRAWN = ["traffic", "zone", "shelter", "exit", "closed", "names", "indoors"];

export class Briefing extends Stage {
  plan = null;
  // Whether a click on the map moves it to the routes of what was clicked.
  followsSelection = true;
  state = { view: "load", chosen: null, scene: null, hidden: new Set(), step: 0, busiest: null };
  #pins = [];
  // Where the map was before a selection moved it.
  #before = null;

  constructor(map, data) {
    super(map, data);
    this.addJump(say("whole"), FRAME_ICON, () => this.plan?.whole ?? this.base.streets);
    this.addJump(say("zone"), ZONE_ICON, () => this.plan?.zone ?? []);
    this.timeline = new Timeline((step) => {
      this.state.step = step;
      if (this.state.scene.view === "time") this.drawPlan();
      else this.show("time");
    });
    startPrinting(this);
    onDismiss(() => this.dismiss());
    listen("click", "[data-show], tr, li", (element) => {
      const id = (element.querySelector("[data-show]") ?? element).dataset.show;
      if (id) this.choose(this.plan.find(id));
    });
    listen("click", ".views button", (button) => this.show(button.dataset.view));
    listen("change", "[data-layer]", (box) => {
      this.state.hidden[box.checked ? "delete" : "add"](box.dataset.layer);
      this.drawPlan();
    });
    map.on("click", ({ latlng }) => this.clickAt(this.grid.point(latlng)));
  }

  /** Take up a plan whose panel and controls are on the page already. Nothing is drawn yet. */
  load(data) {
    this.#removePins();
    this.plan = new Plan(data, this.base);
    this.#pins = addPins(this, (spot) => this.choose(spot));
    this.state.busiest = new Set(all("#roads .place").map((place) => place.textContent));
    this.state.step = 0;
    this.timeline.reset(this.plan.timeline);
    const offered = all(".views button").map((button) => button.dataset.view);
    this.#update(offered.includes(this.state.view) ? this.state.view : "load", null);
  }

  unload() {
    this.dismiss();
    this.#removePins();
    this.timeline.leave();
    this.plan = null;
    this.drawPlan();
  }

  #removePins() {
    for (const { marker } of this.#pins.splice(0)) marker.remove();
  }

  paint(sheet, labels) {
    const { scene, hidden } = this.state;
    paintPlan(sheet, labels, this.state).forEach(({ x, y }, i) => {
      const { spot, marker, element } = this.#pins[i];
      marker.setLatLng(this.map.containerPointToLatLng([x, y]));
      element.hidden = hidden.has(spot.symbol);
      element.classList.toggle("faded", Boolean(scene.pins) && !scene.pins.has(spot));
    });
  }

  tipAt(point) {
    const thing = thingAt(this, point, { homes: false });
    return thing && tipOf(this.plan, thing);
  }

  clickAt(point) {
    const thing = thingAt(this, point, { homes: true });
    this.tooltip.remove();
    if (thing) this.choose(thing, { zoom: false });
    else this.dismiss();
  }

  #update(view, chosen) {
    const scene = sceneOf(this.plan, view, chosen),
      card = byId("card");
    Object.assign(this.state, { view, chosen, scene });
    if (scene.view !== "time") this.timeline.leave();
    document.querySelector(".stage").dataset.view = scene.view;
    pressView(view);
    const drawn = new Set([...ALWAYS_DRAWN, ...spotsOf(scene).map((spot) => spot.symbol)]);
    if (scene.view === "load") drawn.add("walks");
    for (const box of all("[data-layer]")) {
      box.parentElement.hidden = !drawn.has(box.dataset.layer);
      box.checked = !this.state.hidden.has(box.dataset.layer);
    }
    const hadFocus = card.contains(document.activeElement);
    byId("card-body").replaceChildren(...(chosen ? cardOf(this.plan, chosen) : []));
    [card.hidden, card.scrollTop] = [!chosen, 0];
    if (hadFocus) (chosen ? card : this.map.getContainer()).focus({ preventScroll: true });
  }

  choose(thing, { zoom = true } = {}) {
    const { map, state, framed } = this;
    if (!state.chosen) this.#before = { framed, view: [map.getCenter(), map.getZoom()] };
    if (thing.kind === "queue" && zoom)
      this.timeline.goTo(thing.vehicles.indexOf(Math.max(...thing.vehicles)));
    this.#update({ queue: "time", road: "load" }[thing.kind] ?? state.view, thing);
    if (zoom || (this.followsSelection && state.scene.view === "selection"))
      this.frame(state.scene.extent);
    else this.drawPlan();
    this.reveal();
  }

  show(view) {
    this.#update(view, null);
    if (this.framed) this.frame(this.state.scene.extent);
    else this.drawPlan();
  }

  dismiss() {
    if (!this.state.chosen) return;
    this.#update(this.state.view, null);
    if (!this.framed || this.framed === this.#before.framed) this.drawPlan();
    else if (this.#before.framed) this.frame(this.#before.framed);
    else {
      this.framed = null;
      this.map.setView(...this.#before.view, { animate: false });
    }
  }
}
