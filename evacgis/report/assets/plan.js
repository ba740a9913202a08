// The plan's packed data as objects, and the routes and catchments that follow from it.

const ZONE = unpackLines(DATA.zone);
const SPOTS = new Map(DATA.spots.map((spot) => [spot.id, spot]));
const isPin = (spot) => spot.symbol === "shelter" || spot.symbol === "exit";
const PINS = DATA.spots.filter(isPin);
const QUEUES = DATA.spots.filter((spot) => spot.kind === "queue");
const CLOSED = unpackLines(DATA.closed, (i) => ({ kind: "closed", name: DATA.closed.names[i] }));
const BUS_LINES = unpackLines(DATA.busLines, (i) => ({
  stop: SPOTS.get(`stop-${DATA.busLines.stop[i]}`),
  shelter: SPOTS.get(`shelter-${DATA.busLines.shelter[i]}`),
}));

const ROADS = (() => {
  const t = DATA.traffic,
    binding = new Set(t.binding);
  let row = 0;
  return unpackLines(t, (i) => ({
    id: `road-${(row += t.road[i])}`,
    kind: "road",
    name: t.names[t.name[i]],
    vehicles: t.vehicles[i],
    load: t.permille[i] / 1000,
    capacity: t.capacity[i],
    jammed: [t.jammedFrom[i] / 10, t.jammedUntil[i] / 10],
    binding: binding.has(i),
  }));
})();
const ROADS_BY_LOAD = [...ROADS].sort((a, b) => a.load - b.load);
const MOST_VEHICLES = ROADS.reduce((most, road) => Math.max(most, road.vehicles), 1500);

const ORIGINS = unpackLines(DATA.origins.cells).map((cell, i) => {
  const o = DATA.origins;
  return {
    cell,
    x: o.x[i],
    y: o.y[i],
    drivers: o.drivers[i],
    emptying: o.emptying[i],
    block: o.block[i],
    shares: [],
  };
});

// A row is one line of assignments.csv. A share is the part of a row that takes one route from one origin.
const ROWS = DATA.rows.street.map((street, i) => {
  const r = DATA.rows,
    fate = r.fates[r.fate[i]];
  return {
    street: r.streets[street],
    fate,
    destination: SPOTS.get(`${fate.to}-${r.destination[i]}`),
    stop: SPOTS.get(`stop-${r.stop[i]}`),
    people: r.people[i],
    km: r.hectometres[i] / 10,
    minutes: r.minutes[i],
    via: r.via[i].map((name) => r.viaNames[name]),
    shares: [],
  };
});
DATA.shares.row.forEach((row, i) => {
  const s = DATA.shares;
  const share = {
    row: ROWS[row],
    origin: ORIGINS[s.origin[i]],
    people: Math.max(s.tenths[i] / 10, 0.01),
    step: s.step[i],
  };
  share.row.shares.push(share);
  share.origin.shares.push(share);
});
const ROWS_BY_STREET = groupBy(ROWS, (row) => row.street);
const LINES_BY_STREET = groupBy(
  BASE.streets.filter((line) => line.name),
  (line) => line.name,
);

const BLOCKS = (() => {
  const members = groupBy(ORIGINS, (origin) => origin.block);
  return DATA.blocks.map(([name, start, clear], i) => ({
    id: `block-${i}`,
    kind: "block",
    order: i + 1,
    name,
    start,
    clear,
    origins: members.get(i) ?? [],
  }));
})();

const streetNamed = (name) => ({ id: `street-${name}`, kind: "street", name });

function findById(id) {
  if (id.startsWith("street-")) return streetNamed(id.slice("street-".length));
  return SPOTS.get(id) ?? [...ROADS, ...BLOCKS].find((thing) => thing.id === id);
}

function rowsOf(thing) {
  if (thing.kind === "street" || thing.street) return ROWS_BY_STREET.get(thing.name) ?? [];
  return ROWS.filter((row) => row.destination === thing || row.stop === thing);
}

const sharesOf = (rows) => rows.flatMap((row) => row.shares);

/** The roads that these shares take: for each colour, the people on each road. */
function routesOf(shares, colourOf) {
  const routes = [];
  for (const [colour, members] of groupBy(shares, colourOf)) {
    const people = new Map();
    for (const share of members) {
      for (let step = share.step; step >= 0; step -= DATA.steps.back[step]) {
        const road = ROADS[DATA.steps.road[step]];
        people.set(road, (people.get(road) ?? 0) + share.people);
      }
    }
    for (const [road, count] of people) routes.push({ road, colour, people: count });
  }
  return routes;
}

/** The key that most of these shares' people have. */
function commonest(shares, keyOf) {
  const totals = [...groupBy(shares, keyOf)].map(([key, members]) => [
    key,
    sum(members, (share) => share.people),
  ]);
  return totals.sort((a, b) => b[1] - a[1])[0]?.[0];
}

function driversLeft(origin, step) {
  const marks = DATA.origins.sharesLeft,
    passed = origin.emptying.filter((at) => at <= step).length;
  if (passed === marks.length) return 0;
  return origin.drivers * (passed ? (marks[passed - 1] + marks[passed]) / 2 : 1);
}

function inZone({ x, y }) {
  let inside = false;
  for (const { points } of ZONE) {
    for (let i = 1; i < points.length; i++) {
      const a = points[i - 1],
        b = points[i];
      if (a.y > y !== b.y > y && x < a.x + ((y - a.y) / (b.y - a.y)) * (b.x - a.x))
        inside = !inside;
    }
  }
  return inside;
}
