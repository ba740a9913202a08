// The stage that the comparison and the sweep share: views, framing, tooltips and shelters.

import { all, isNarrow, listen } from "../common/dom.js";
import { unpackLines } from "../common/geometry.js";
import { bold } from "../common/labels.js";
import { COLOURS, say } from "../common/page.js";
import { FRAME_ICON, pressView, Stage } from "../common/stage.js";

const EXTRA_COLOUR = "#b36b00";

/** The colour of the first class whose upper edge is not below the value. */
export const classColour = ({ breaks, colours }, value) =>
  colours[breaks.filter((edge) => value > edge).length];

/** Marks are {spot, symbol, badge, colour, size, named}. Later ones lie on top and are named first. */
export function paintMarks(sheet, labels, marks) {
  for (const { spot, symbol, badge, colour, size = 1 } of marks) {
    const at = sheet.pixel(spot);
    sheet.symbol(symbol, at, size, colour);
    if (badge) labels.write(badge, at.x, at.y + 2 * size, bold(12, "#fff", "transparent"));
    labels.reserveAround(at, (symbol.includes("_") ? 4 : 13) * size);
  }
  for (const { spot, size = 1, named } of [...marks].reverse()) {
    const look = { size: 11.5, weight: "600", colour: COLOURS.ink };
    if (named) labels.beside(spot.name, sheet.pixel(spot), 14 * size, look);
  }
}

/** Every candidate: those for which `markOf` gives a mark, above the others as small squares. */
export function shelterMarks(study, markOf) {
  const marks = study.data.shelters.map((spot) => {
    const own = markOf(spot);
    return own
      ? { spot, symbol: "shelter", named: true, ...own }
      : { spot, symbol: "shelter_unused", size: 0.9 };
  });
  return marks.sort((a, b) => (a.named ? (a.size ?? 1) : 0) - (b.named ? (b.size ?? 1) : 0));
}

export const portfolioMarks = (study) =>
  shelterMarks(study, (spot) => (spot.kept ? {} : spot.extra && { colour: EXTRA_COLOUR }));

export const shelterTip = (shelter, total) => [
  shelter.name,
  say(shelter.estimated ? "places_estimated" : "places", { n: shelter.capacity }),
  say("opens", { n: shelter.times, of: total }),
  shelter.kept && say("kept"),
];

/** A page extends this with `paintView(sheet, labels)`, `extent()` to frame, and `tipAt(point)`. */
export class Study extends Stage {
  view = null;
  ringed = null;

  constructor(map, data) {
    super(map, data);
    Object.assign(this, { data, framed: [] });
    this.shelters = new Map(data.shelters.map((shelter) => [shelter.site, shelter]));
    this.lines = unpackLines(data.lines, (i) => ({ name: data.lineNames[i] || say("unnamed") }));
    this.addJump(say("show_all"), FRAME_ICON, () => this.extent());
    listen("click", ".views button", (button) => this.show(button.dataset.view));
    this.onRow("shelter", (site) => this.point(this.shelters.get(site)));
    document.querySelector(".legend").open = isNarrow() || map.getSize().x >= 700;
    // For those who script the page.
    window.study = { map, stage: this };
  }

  get reach() {
    return 14 * this.pixel;
  }

  paint(sheet, labels) {
    this.paintView(sheet, labels);
    if (this.ringed) sheet.ring(this.ringed, 21, "#f2b705", 4);
    this.base.label(sheet, labels);
  }

  show(view) {
    Object.assign(this, { view, ringed: null });
    pressView(view);
    for (const entry of all("[data-in]"))
      entry.hidden = !entry.dataset.in.split(" ").includes(view);
    if (this.framed) this.frame(this.extent());
    else this.drawPlan();
  }

  /** Ring a place, and move the map only if the place is out of sight. */
  point(spot) {
    this.ringed = spot;
    if (this.map.getBounds().contains(this.grid.latLng(spot))) this.drawPlan();
    else this.frame([...this.extent(), spot]);
  }

  /** Runs `action(id)` on a click in a row that has a button with `data-<kind>`. */
  onRow(kind, action) {
    listen("click", "tr", (row) => {
      const button = row.querySelector(`[data-${kind}]`);
      if (!button) return;
      const view = button.closest("[data-opens]")?.dataset.opens;
      if (view && view !== this.view) this.show(view);
      action(Number(button.dataset[kind]));
      this.reveal();
    });
  }
}
