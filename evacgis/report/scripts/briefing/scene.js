// What the map shows for a view or a selection, whatever its scale.

import { isInside, spanOf } from "../common/geometry.js";
import { groupBy } from "../common/lists.js";
import { COLOURS } from "../common/page.js";
import { commonest, isPin, peopleIn, sharesOf } from "./plan.js";

const groupColour = (share) => COLOURS[share.row.fate.to];
const catchmentColour = (share) => share.row.destination.colour;
const walkColour = ({ row }) => COLOURS[row.stop ? "bus" : (row.fate.to ?? "exit")];
const goesDirectly = (share) => share.row.destination && !share.row.stop;

// `areas` are [origin, colour, opacity]; `tags` number them; `extent` is what to zoom to.
const EMPTY_SCENE = {
  areas: [],
  routes: [],
  busLines: [],
  walks: [],
  stops: [],
  marked: [],
  tags: [],
  pins: null,
  extent: [],
};

function catchmentScene(plan, kind) {
  const shares = sharesOf(plan.rows.filter((row) => row.fate.to === kind)).filter(goesDirectly);
  const goals = [...groupBy(shares, (share) => share.origin)].map(([origin, own]) => ({
    origin,
    goal: commonest(own, (share) => share.row.destination),
  }));
  const tags = [...groupBy(goals, ({ goal }) => goal)].map(([goal, own]) => ({
    text: goal.badge,
    origins: own.map(({ origin }) => origin),
    size: 17,
  }));
  // The twigs of the routes would hide the areas.
  const routes = plan.routesOf(shares, catchmentColour),
    least = peopleIn(shares) / 60;
  const pins = plan.pins.filter((pin) => pin.kind === kind);
  return {
    areas: goals.map(({ origin, goal }) => [origin, goal.colour, 0.36]),
    routes: routes.filter(
      ({ road, people }) => people >= least || !isInside(plan.zone, road.points.at(-1)),
    ),
    walks: plan.walksOf(shares, catchmentColour),
    tags,
    pins: new Set(pins),
    extent: [...plan.zone, ...pins, ...routes.map((route) => route.road)],
  };
}

function blockScene(plan) {
  const shade = ({ order }) => {
    const late = Math.round((12 * order) / plan.blocks.length) / 12;
    return `rgb(${255 - 225 * late} ${240 - 170 * late} ${170 - 20 * late})`;
  };
  return {
    areas: plan.blocks.flatMap((block) =>
      block.origins.map((origin) => [origin, shade(block), 0.65]),
    ),
    tags: plan.blocks.map(({ order, origins }) => ({ text: String(order), origins, size: 11 })),
    extent: plan.zone,
  };
}

function viewScene(plan, view) {
  if (view === "shelter" || view === "exit") return catchmentScene(plan, view);
  if (view === "block") return blockScene(plan);
  if (view === "time") return { extent: [...plan.zone, ...plan.queues.slice(0, 8)] };
  if (view === "sector") return { extent: plan.zone };
  if (view === "load" || view === "foot") {
    const isShown = ({ fate }) => fate.mode === "foot" && (fate.to || view === "foot");
    const walks = plan.walksOf(sharesOf(plan.rows.filter(isShown)), walkColour);
    if (view === "load") return { walks, extent: plan.overview };
    const pins = new Set(plan.rows.filter(isShown).map((row) => row.destination));
    return { walks, pins, extent: [...plan.zone, ...walks] };
  }
  const riders = plan.rows.filter((row) => row.stop);
  const pins = new Set(plan.busLines.map((line) => line.shelter));
  const whole = [...plan.zone, ...pins, ...plan.busLines],
    stops = plan.busLines.map((line) => line.stop);
  return {
    busLines: plan.busLines,
    walks: plan.walksOf(sharesOf(riders), walkColour),
    stops: [...stops, ...riders.map((row) => row.stop)],
    pins,
    extent: spanOf(whole) < 4 * spanOf(plan.zone) ? whole : [...plan.zone, ...stops],
  };
}

function journeysScene(plan, shares) {
  const routes = plan.routesOf(shares.filter(goesDirectly), groupColour),
    walks = plan.walksOf(shares, walkColour),
    riders = shares.map((share) => share.row).filter((row) => row.stop);
  const rides = new Set(riders.map((row) => `${row.stop.id} ${row.destination?.id}`));
  const busLines = plan.busLines.filter((line) => rides.has(`${line.stop.id} ${line.shelter.id}`));
  const pins = new Set(shares.map((share) => share.row.destination).filter(Boolean));
  const extent = [
    ...routes.map((route) => route.road),
    ...busLines,
    ...walks,
    ...pins,
    ...shares.map((share) => share.origin),
  ];
  return { routes, walks, stops: riders.map((row) => row.stop), busLines, pins, extent };
}

/** A destination's catchment: the more of an origin's people go there, the stronger the colour. */
function destinationScene(plan, spot) {
  const shares = sharesOf(plan.rowsOf(spot));
  const areas = [...groupBy(shares, (share) => share.origin)].map(([origin, own]) => {
    const part =
      peopleIn(own) / peopleIn(origin.shares.filter((share) => share.row.fate.to === spot.kind));
    return [origin, COLOURS[spot.kind], 0.06 + Math.round(part * 4) * 0.07];
  });
  const scene = journeysScene(plan, shares);
  return { ...scene, areas, pins: new Set([spot]), extent: [...scene.extent, spot] };
}

/** Null where the thing only needs a ring around it, on top of the current view. */
function selectionScene(plan, thing) {
  if (isPin(thing)) return destinationScene(plan, thing);
  if (thing.kind === "stop") return journeysScene(plan, sharesOf(plan.rowsOf(thing)));
  if (thing.kind === "block") {
    const areas = thing.origins.map((origin) => [origin, "#e69f00", 0.55]);
    return {
      ...journeysScene(
        plan,
        thing.origins.flatMap((origin) => origin.shares),
      ),
      areas,
    };
  }
  if (thing.kind !== "street" || !plan.rowsByStreet.has(thing.name)) return null;
  const rows = plan.rowsOf(thing),
    peopled = rows.filter((row) => row.people),
    shares = sharesOf(peopled.length ? peopled : rows);
  const homes = plan.base.streetsByName.has(thing.name)
    ? []
    : [...new Set(shares.map((share) => share.origin))];
  const names = new Set([thing.name, ...rows.flatMap((row) => row.via)]);
  const areas = homes.map((origin) => [origin, "#f2b705", 0.5]);
  return { ...journeysScene(plan, shares), names, areas };
}

export function sceneOf(plan, view, thing) {
  const own = thing && selectionScene(plan, thing);
  const scene = { ...EMPTY_SCENE, ...(own ?? viewScene(plan, view)), plan };
  scene.view = own ? "selection" : view;
  if (!thing) return scene;
  if (thing.rings) Object.assign(scene, { marked: thing.rings, marksArea: true });
  else if (thing.points) scene.marked = [thing];
  else if (thing.kind === "street") scene.marked = plan.base.streetsByName.get(thing.name) ?? [];
  else if (thing.symbol) scene.ringed = thing;
  if (!own) scene.extent = scene.ringed ? [thing] : scene.marked;
  return scene;
}
