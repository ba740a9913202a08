// Draws symbols and names, and a whole scene. `state` has the `scene`, the `hidden` layers and the time `step`.

import { apart, nearest } from "../common/geometry.js";
import { bold } from "../common/labels.js";
import { clamp, sum } from "../common/lists.js";
import { COLOURS } from "../common/page.js";
import {
  paintAreas,
  paintBuses,
  paintClosed,
  paintMoment,
  paintRoutes,
  paintSectors,
  paintTraffic,
  paintWalks,
} from "./paint.js";
import { isPin } from "./plan.js";

const DRAWING_ORDER = ["cordon", "stop", "facility", "police", "help", "stranded"];
const isCare = (spot) => spot.symbol === "hospital" || spot.symbol === "care_home";
const importance = (spot) => DRAWING_ORDER.indexOf(spot.kind) + isCare(spot) / 2;

/** The small symbols that belong to a scene, the most important last. */
export function spotsOf(scene) {
  const stops = new Set(scene.stops);
  const shows = (spot) => {
    if (spot === scene.ringed) return spot.kind !== "queue";
    if (spot.kind === "stop") return stops.has(spot) || scene.view === "load";
    if (scene.view === "sector" && ["cordon", "facility"].includes(spot.kind)) return true;
    return spot.kind === "stranded" || (scene.view === "load" && spot.kind !== "queue");
  };
  scene.spots ??= scene.plan.spots
    .filter((spot) => !isPin(spot) && shows(spot))
    .sort((a, b) => importance(a) - importance(b));
  return scene.spots;
}

export const smallSpots = ({ scene, hidden }) =>
  spotsOf(scene).filter((spot) => !hidden.has(spot.symbol));

/** One warning sign stands for all the stranded homes that it covers. */
function withoutHeaps(sheet, spots) {
  const signs = [];
  return spots.filter(
    (spot) =>
      spot.kind !== "stranded" || (!nearest(signs, spot, 17 / sheet.scale) && signs.push(spot)),
  );
}

/** Where each pin is drawn: those that would cover each other are pushed apart. */
function spreadPins(plan, sheet, gap) {
  const pins = plan.pins.map((spot, i) => ({
    spot,
    ...sheet.pixel({ x: spot.x + Math.cos(i), y: spot.y + Math.sin(i) }),
  }));
  const pairs = pins.flatMap((a, i) => pins.slice(0, i).map((b) => [a, b]));
  for (let round = 0, moved = true; moved && round < 30; round++) {
    moved = false;
    for (const [a, b] of pairs) {
      const distance = apart(a, b),
        push = (gap - distance) / (2 * distance);
      if (distance > gap - 0.5 || !distance) continue;
      const [dx, dy] = [(a.x - b.x) * push, (a.y - b.y) * push];
      [a.x, a.y, b.x, b.y, moved] = [a.x + dx, a.y + dy, b.x - dx, b.y - dy, true];
    }
  }
  return pins;
}

/** Symbols inside the zone shrink in the overview, where they would hide the roads. */
function symbolSize(sheet, spot, scene) {
  if (spot === scene.ringed || ["stranded", "help", "police"].includes(spot.kind)) return 1;
  if (spot.kind === "shelter" || spot.kind === "exit")
    return clamp(11 / sheet.metresPerPixel, 0.6, 1);
  const least =
    isCare(spot) || (spot.kind === "stop" && scene.view !== "load")
      ? 0.7
      : clamp(4 / sheet.metresPerPixel, 0.2, 0.42);
  return clamp((spot.kind === "cordon" ? 2.6 : 3) / sheet.metresPerPixel, least, 1);
}

// A school in the zone is also an unavailable shelter: its cross goes to the corner of its tile.
const isUnderTile = (plan, spot) =>
  spot.symbol === "shelter_unavailable" && nearest(plan.facilities, spot, 25 / plan.base.grid.m);

function labelSpots(sheet, labels, spots, { scene }) {
  const close = sheet.metresPerPixel < 2.2,
    numbered = sheet.metresPerPixel < 3.6 || sheet.isZoneSheet;
  for (const spot of [...spots].reverse()) {
    const at = sheet.pixel(spot),
      gap = 8 * symbolSize(sheet, spot, scene);
    if (spot.kind === "police" && spot.badge)
      labels.beside(spot.badge, at, gap - 2, bold(12, COLOURS.exit));
    if (spot.kind === "cordon" && numbered) labels.beside(spot.badge, at, gap - 3, bold(10));
    if (spot.kind === "stop" && (numbered || scene.view !== "load")) {
      labels.beside(
        close ? `${spot.badge} ${spot.name}` : spot.badge,
        at,
        gap - 2,
        bold(10, COLOURS.bus),
      );
    }
  }
  for (const spot of [...spots]
    .reverse()
    .filter(
      (one) => !["cordon", "stop", "police"].includes(one.kind) && !isUnderTile(scene.plan, one),
    )) {
    const colour =
      COLOURS[
        spot.symbol === "shelter_reserve"
          ? "shelter"
          : spot.kind === "facility"
            ? spot.kind
            : spot.symbol
      ] ?? COLOURS.ink;
    if (spot.kind === "exit" && scene.plan.hasSafePoints) continue;
    if (close || (numbered && ["hospital", "shelter_reserve"].includes(spot.symbol)))
      labels.beside(spot.name, sheet.pixel(spot), 8, { size: 10.5, colour });
  }
}

/** Each catchment or block bears its number, so that colour is not the only key. */
function labelAreas(sheet, labels, tags) {
  for (const { text, origins, size } of tags) {
    const mean = (key) => sum(origins, (origin) => origin[key]) / origins.length;
    const middle = nearest(origins, { x: mean("x"), y: mean("y") }, Infinity);
    if (middle) labels.beside(text, sheet.pixel(middle), 0, { ...bold(size), exact: true });
  }
}

/** Returns where the pins go. */
export function paintPlan(sheet, labels, state) {
  const { scene, hidden } = state,
    { plan } = scene;
  if (!hidden.has("zone") && !scene.areas.length) sheet.fill(plan.zone, "rgba(214, 69, 40, .06)");
  if (!hidden.has("indoors")) {
    sheet.fill(plan.indoors, "rgba(230, 159, 0, .11)");
    sheet.stroke(plan.indoors, "#a86f00", 1.3, [2, 4]);
  }
  if (scene.view === "sector") paintSectors(plan, sheet, labels);
  if (scene.areas.length) paintAreas(plan, sheet, scene.areas);
  const markWidth = scene.marksArea ? 4 : 13;
  sheet.stroke(scene.marked, COLOURS.ink, markWidth + 2);
  sheet.stroke(scene.marked, "#ffe66b", markWidth);
  if (scene.view === "load" && !hidden.has("traffic")) paintTraffic(plan, sheet, labels);
  paintRoutes(plan, sheet, labels, scene.routes);
  paintBuses(plan, sheet, labels, scene.busLines);
  if (scene.view !== "load" || !hidden.has("walks")) paintWalks(sheet, scene.walks);
  if (!hidden.has("zone")) sheet.stroke(plan.zone, COLOURS.ink, 1.5, [6, 5]);
  if (!hidden.has("closed")) paintClosed(plan, sheet, labels);
  if (scene.view === "time") paintMoment(plan, sheet, labels, state.step);

  const spots = withoutHeaps(sheet, sheet.visible(smallSpots(state))),
    pins = spreadPins(plan, sheet, sheet.width < 500 ? 20 : 26);
  const shown = pins.filter(({ spot }) => !hidden.has(spot.symbol));
  if (scene.ringed) {
    sheet.ring(scene.ringed, 20, COLOURS.ink, 1.5);
    sheet.pen.fillStyle = "rgba(255, 230, 107, .75)";
    sheet.pen.fill();
  }
  for (const spot of spots) {
    const size = symbolSize(sheet, spot, scene);
    const at = sheet.pixel(spot),
      aside = isUnderTile(plan, spot) ? clamp(36 / sheet.metresPerPixel, 4, 12) : 0;
    sheet.symbol(spot.symbol, { x: at.x + aside, y: at.y - aside }, size);
    labels.spare([
      { x: at.x - 5 * size, y: at.y },
      { x: at.x + 5 * size, y: at.y },
    ]);
  }
  const ties = shown.map((pin) => [pin, sheet.pixel(pin.spot)]);
  sheet.strokePixels(ties, COLOURS.ink, 1.2);
  for (const pin of shown) labels.reserveAround(pin, 12);
  labelAreas(sheet, labels, scene.tags);
  // A safe point is on every road out, and their names would hide the shelters'.
  const isNamed = ({ spot }) =>
    scene.pins?.has(spot) ?? !(spot.kind === "exit" && plan.hasSafePoints);
  for (const pin of shown.filter(isNamed)) {
    const crowded = shown.some((other) => other !== pin && apart(other, pin) < 45);
    const text = crowded ? `${pin.spot.badge}:\u00a0${pin.spot.name}` : pin.spot.name;
    const look = bold(sheet.width < 500 ? 10 : 11.5, COLOURS[pin.spot.kind]);
    if (sheet.width >= 500 || sheet.metresPerPixel < 14) labels.beside(text, pin, 13, look);
  }
  for (const spot of spots)
    labels.reserveAround(sheet.pixel(spot), 5 * symbolSize(sheet, spot, scene));
  labelSpots(sheet, labels, spots, state);
  if (!hidden.has("names")) plan.base.label(sheet, labels, scene.names ?? state.busiest);
  return pins;
}
