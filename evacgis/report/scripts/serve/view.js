// The briefing's own map, on which a click also offers what can be changed there.

import { Briefing } from "../briefing/briefing.js";
import { thingAt } from "../briefing/pointer.js";
import { all, byId, el } from "../common/dom.js";
import { boxAround, isInside, spanOf, unpackLines } from "../common/geometry.js";
import { say } from "../common/page.js";
import { clearComplaint, complain } from "./controls.js";
import { pairOf } from "./handles.js";
import { startPieces } from "./pieces.js";
import { ask, SESSION, sentenceOf } from "./server.js";
import { Actions } from "./whatif.js";

const REACH_PIXELS = 9;

export class EditableBriefing extends Briefing {
  followsSelection = false;
  // The card's heading and its actions, which outlast a new plan.
  #offer = null;

  constructor(map, planner) {
    super(map, SESSION);
    Object.assign(this, { planner, area: unpackLines(SESSION.area) });
    startPieces(this);
    map.getContainer().addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target === map.getContainer())
        this.clickAt(this.grid.point(map.getCenter()), { focus: true });
    });
  }

  /** Put the parts of a briefing's body in their places, and draw its plan. */
  take({ body, data }) {
    const page = el("template", {});
    page.innerHTML = body;
    const opened = all("#answer details[open]").map((details) => details.closest("[id]").id);
    const focused = byId("card").contains(document.activeElement) && document.activeElement;
    const offer = this.state.chosen && this.#offer;
    const legend = document.querySelector(".legend details");
    page.content.querySelector(".legend details").open = legend?.open ?? false;
    byId("answer").replaceChildren(...page.content.querySelectorAll(".panel"));
    for (const id of opened) byId(id)?.querySelector("details")?.setAttribute("open", "");
    for (const part of [".views", ".legend", ".timeline"])
      document.querySelector(part).replaceWith(page.content.querySelector(part));
    this.map.invalidateSize({ pan: false });
    this.load(data);
    if (offer) this.#showOffer({ kind: "place", name: offer.name, facts: [] }, offer.element);
    if (offer && focused) focused.focus();
  }

  /** The zone with its surroundings, and the shelters unless they are far. */
  get surroundings() {
    const { zone, pins } = this.plan;
    const size = spanOf(zone);
    const box = boxAround(zone).map((edge, i) => edge + (i < 2 ? -size : size) / 4);
    const near = pins.filter((pin) => pin.kind === "shelter" && spanOf([...zone, pin]) < 4 * size);
    return [{ box }, ...near];
  }

  paint(sheet, labels) {
    sheet.stroke(this.area, "#9aa1ab", 1, [2, 6]);
    if (this.plan) super.paint(sheet, labels);
    else this.base.label(sheet, labels);
  }

  tipAt(point) {
    return this.plan && !this.planner.zoneTools.tool ? super.tipAt(point) : null;
  }

  #showOffer(thing, element, options = { zoom: false }) {
    super.choose(thing, options);
    this.#offer = { name: thing.name, element };
    byId("card-body").firstChild.after(element);
  }

  /** A spot of the plan, from the map, a pin or the panel. */
  choose(thing, options = {}) {
    const method = thing.symbol === "police_advised" ? "junction" : thing.key && thing.kind;
    const at = method && this.grid.latLng(thing);
    const actions = method
      ? new Actions(this.planner, at)[method]({ at: pairOf(at), ...thing })
      : [];
    this.#showOffer(thing, el("div", { class: "actions" }, ...actions), options);
  }

  /** At a `match` of the search, it also offers to put the zone there. */
  async clickAt(point, { match, focus = false } = {}) {
    const at = this.grid.latLng(point);
    clearComplaint(this.map);
    this.tooltip.remove();
    if (this.planner.zoneTools.takesClick(at) || !this.plan) return;
    if (!isInside(this.area, point)) return complain(this.map, say("serve.off_the_map"), at);
    const spot = !match && thingAt(this, point, { homes: false });
    if (spot?.key || ["police", "sector"].includes(spot?.kind)) this.choose(spot, { zoom: false });
    else {
      const body = {
        at: pairOf(at),
        reach_m: Math.min(REACH_PIXELS * this.pixel * this.grid.m, 200),
      };
      try {
        this.#offerAt(point, await ask("/at", { body }), match);
      } catch (error) {
        complain(this.map, sentenceOf(error), at);
      }
    }
    if (focus) byId("card").querySelector(".actions :is(button, input)")?.focus();
  }

  #offerAt(point, found, match) {
    const { road, junction } = found;
    const meansRoad = match ? match.kind === "street" : road?.away < found.building?.away;
    // An address or a named site need not have its building on the map.
    const site = ["address", "building"].includes(match?.kind) && { ...match, line: { sizes: [] } };
    const building = meansRoad ? null : (found.building ?? (site || null));
    if (building && match?.kind === "building") building.name = match.name;
    const actions = new Actions(this.planner, this.grid.latLng(point));
    const outline = building
      ? { rings: unpackLines(building.line) }
      : road && unpackLines(road.line)[0];
    const name =
      building?.name ?? (road && (road.name || say("unnamed"))) ?? match?.name ?? junction?.name;
    const known = !match && thingAt(this, point, { homes: false });
    const plain = { kind: "place", facts: building?.facts ?? [] };
    const isThatRoad = known && !building && known.name === name;
    // A post or a bus stop keeps its own card, and offers the road on which it stands.
    const thing = known?.symbol ? known : { ...(isThatRoad ? known : plain), name, ...outline };
    const offers = [
      ...(building ? actions.building(building, isInside(this.plan.zone, point)) : []),
      ...(road && !building ? actions.road(road) : []),
      ...(junction && !building ? actions.junction(junction) : []),
      ...(match || !(road || building) ? actions.zone(match?.name) : []),
    ];
    thing.name ||= pairOf(actions.at).join(", ");
    this.#showOffer(thing, el("div", { class: "actions" }, ...offers));
  }
}
