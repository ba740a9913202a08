// What the map shows for a view or a selection, whatever its scale.

const groupColour = (share) => COLOURS[share.row.fate.to];
const catchmentColour = (share) => share.row.destination.colour;
const drives = (share) => share.row.destination && !share.row.stop;

// `areas` are [origin, colour, opacity]; `walks` are shares; `tags` number the areas; `extent` is what to zoom to.
const EMPTY_SCENE = {
  areas: [],
  routes: [],
  busLines: [],
  walks: [],
  marked: [],
  tags: [],
  pins: null,
  extent: [],
};
const WHOLE_PLAN = [...ZONE, ...PINS, ...ROADS, ...BUS_LINES];

const span = ([x0, y0, x1, y1]) => Math.max(x1 - x0, y1 - y0);
const unlessFar = (wanted, zones, instead) =>
  span(boxAround(wanted)) < zones * span(boxAround(ZONE)) ? wanted : instead;

/** The whole plan, unless far exits would shrink the zone to a dot: then the zone and its shelters. */
const OVERVIEW = (() => {
  const zone = boxAround(ZONE),
    size = span(zone);
  if (span(boxAround(WHOLE_PLAN)) < Math.max(8 * size, 9000 / GRID.m)) return WHOLE_PLAN;
  const around = { box: zone.map((edge, i) => edge + (i < 2 ? -size : size) / 2) };
  return [around, ...PINS.filter((pin) => pin.kind === "shelter")];
})();

function catchmentScene(kind) {
  const shares = sharesOf(ROWS.filter((row) => row.fate.to === kind)).filter(drives);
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
  const routes = routesOf(shares, catchmentColour),
    least = sum(shares, (share) => share.people) / 60;
  const pins = PINS.filter((pin) => pin.kind === kind);
  return {
    areas: goals.map(({ origin, goal }) => [origin, goal.colour, 0.36]),
    routes: routes.filter(({ road, people }) => people >= least || !inZone(road.points.at(-1))),
    tags,
    pins: new Set(pins),
    extent: [...ZONE, ...pins, ...routes.map((route) => route.road)],
  };
}

function blockScene() {
  const shade = ({ order }) => {
    const late = Math.round((12 * order) / BLOCKS.length) / 12;
    return `rgb(${[
      [255, 30],
      [240, 70],
      [170, 150],
    ].map(([first, last]) => Math.round(first + (last - first) * late))})`;
  };
  return {
    areas: BLOCKS.flatMap((block) => block.origins.map((origin) => [origin, shade(block), 0.65])),
    tags: BLOCKS.map(({ order, origins }) => ({ text: String(order), origins, size: 11 })),
    extent: ZONE,
  };
}

function viewScene(view) {
  if (view === "shelter" || view === "exit") return catchmentScene(view);
  if (view === "block") return blockScene();
  if (view === "time") return { extent: [...ZONE, ...QUEUES.slice(0, 8)] };
  if (view === "load") return { extent: OVERVIEW };
  const pins = new Set(BUS_LINES.map((line) => line.shelter));
  return {
    busLines: BUS_LINES,
    walks: sharesOf(ROWS.filter((row) => row.stop)),
    pins,
    extent: unlessFar([...ZONE, ...pins, ...BUS_LINES], 4, [
      ...ZONE,
      ...BUS_LINES.map((line) => line.stop),
    ]),
  };
}

function journeysScene(shares) {
  const routes = routesOf(shares.filter(drives), groupColour),
    walks = shares.filter((share) => share.row.stop);
  const rides = new Set(walks.map(({ row }) => `${row.stop.id} ${row.destination?.id}`));
  const busLines = BUS_LINES.filter((line) => rides.has(`${line.stop.id} ${line.shelter.id}`));
  const pins = new Set(shares.map((share) => share.row.destination).filter(Boolean));
  const extent = [
    ...routes.map((route) => route.road),
    ...busLines,
    ...pins,
    ...shares.map((share) => share.origin),
  ];
  return { routes, walks, busLines, pins, extent };
}

/** A destination's catchment: the more of an origin's people go there, the stronger the colour. */
function destinationScene(spot) {
  const shares = sharesOf(rowsOf(spot)),
    people = (some) => sum(some, (share) => share.people);
  const areas = [...groupBy(shares, (share) => share.origin)].map(([origin, own]) => {
    const part =
      people(own) / people(origin.shares.filter((share) => share.row.fate.to === spot.kind));
    return [origin, COLOURS[spot.kind], 0.06 + Math.round(part * 4) * 0.07];
  });
  const scene = journeysScene(shares);
  return { ...scene, areas, walks: [], pins: new Set([spot]), extent: [...scene.extent, spot] };
}

/** Null where the thing only needs a ring around it, on top of the current view. */
function selectionScene(thing) {
  if (isPin(thing)) return destinationScene(thing);
  if (thing.kind === "stop") return journeysScene(sharesOf(rowsOf(thing)));
  if (thing.kind === "block") {
    const areas = thing.origins.map((origin) => [origin, "#e69f00", 0.55]);
    return { ...journeysScene(thing.origins.flatMap((origin) => origin.shares)), areas };
  }
  if (thing.kind !== "street" || !ROWS_BY_STREET.has(thing.name)) return null;
  const rows = rowsOf(thing),
    peopled = rows.filter((row) => row.people),
    shares = sharesOf(peopled.length ? peopled : rows);
  const homes = LINES_BY_STREET.has(thing.name)
    ? []
    : [...new Set(shares.map((share) => share.origin))];
  const names = new Set([thing.name, ...rows.flatMap((row) => row.via)]);
  return {
    ...journeysScene(shares),
    names,
    areas: homes.map((origin) => [origin, "#f2b705", 0.5]),
  };
}

function sceneOf(view, thing) {
  const own = thing && selectionScene(thing);
  const scene = { ...EMPTY_SCENE, ...(own ?? viewScene(view)), view: own ? "selection" : view };
  if (!thing) return scene;
  if (thing.kind === "street") scene.marked = LINES_BY_STREET.get(thing.name) ?? [];
  else if (thing.points) scene.marked = [thing];
  else if (thing.symbol) scene.ringed = thing;
  if (!own) scene.extent = scene.ringed ? [thing] : scene.marked;
  return scene;
}
