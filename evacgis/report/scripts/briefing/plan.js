// A plan's packed data as objects, and the routes and catchments that follow from it.

import { boxAround, spanOf, unpackLines } from "../common/geometry.js";
import { groupBy, largest, sum } from "../common/lists.js";

export const isPin = (spot) => spot.symbol === "shelter" || spot.symbol === "exit";
export const streetNamed = (name) => ({ id: `street-${name}`, kind: "street", name });
export const sharesOf = (rows) => rows.flatMap((row) => row.shares);
export const peopleIn = (items) => sum(items, (item) => item.people);

function unpackRoads(traffic) {
  const binding = new Set(traffic.binding);
  let row = 0;
  return unpackLines(traffic, (i) => ({
    id: `road-${(row += traffic.road[i])}`,
    kind: "road",
    name: traffic.names[traffic.name[i]],
    vehicles: traffic.vehicles[i],
    load: traffic.permille[i] / 1000,
    capacity: traffic.capacity[i],
    jammed: [traffic.jammedFrom[i] / 10, traffic.jammedUntil[i] / 10],
    binding: binding.has(i),
  }));
}

const unpackOrigins = (origins) =>
  unpackLines(origins.cells).map((cell, i) => ({
    cell,
    x: origins.x[i],
    y: origins.y[i],
    drivers: origins.drivers[i],
    emptying: origins.emptying[i],
    block: origins.block[i],
    shares: [],
  }));

/** A row is one line of assignments.csv. */
const unpackRows = (rows, spotsById) =>
  rows.street.map((street, i) => ({
    street: rows.streets[street],
    fate: rows.fates[rows.fate[i]],
    destination: spotsById.get(`${rows.fates[rows.fate[i]].to}-${rows.destination[i]}`),
    stop: spotsById.get(`stop-${rows.stop[i]}`),
    people: rows.people[i],
    km: rows.hectometres[i] / 10,
    minutes: rows.minutes[i],
    via: rows.via[i].map((name) => rows.viaNames[name]),
    shares: [],
  }));

/** A share is the part of a row that takes one route from one origin. */
function linkShares({ row, origin, tenths, step }, walk, rows, origins) {
  for (let i = 0; i < row.length; i++) {
    const people = Math.max(tenths[i] / 10, 0.01);
    const share = { row: rows[row[i]], origin: origins[origin[i]], people, step: step[i] };
    share.walk = walk[i];
    share.row.shares.push(share);
    share.origin.shares.push(share);
  }
}

export class Plan {
  /** `data` is what `briefing_parts` gives, on the grid of the `BaseMap`. */
  constructor(data, base) {
    const { spots, timeline, load, steps, closed, busLines, walks } = data;
    Object.assign(this, { base, spots, timeline, load, steps, fates: data.rows.fates });
    this.zone = unpackLines(data.zone);
    this.hasSafePoints = data.hasSafePoints;
    this.indoors = unpackLines(data.indoors);
    this.sectors = data.sectors.map((sector) => {
      const rings = unpackLines(sector.rings);
      return { ...sector, kind: "sector", rings, box: boxAround(rings) };
    });
    this.walks = unpackLines(walks, (i) => ({ joins: walks.joins[i], at: walks.at[i] }));
    this.spotsById = new Map(spots.map((spot) => [spot.id, spot]));
    this.pins = spots.filter(isPin);
    this.facilities = spots.filter((spot) => spot.kind === "facility");
    this.queues = spots.filter((spot) => spot.kind === "queue");
    this.longestQueue = largest(this.queues, (queue) => Math.max(...queue.vehicles), 200);
    this.closed = unpackLines(closed, (i) => ({ kind: "closed", name: closed.names[i] }));
    this.busLines = unpackLines(busLines, (i) => ({
      stop: this.spotsById.get(`stop-${busLines.stop[i]}`),
      shelter: this.spotsById.get(`shelter-${busLines.shelter[i]}`),
    }));
    this.roads = unpackRoads(data.traffic);
    this.drivingSide = data.traffic.left ? -1 : 1;
    this.origins = unpackOrigins(data.origins);
    this.sharesLeft = data.origins.sharesLeft;
    this.rows = unpackRows(data.rows, this.spotsById);
    this.rowsByStreet = groupBy(this.rows, (row) => row.street);
    linkShares(data.shares, data.walks.ofShare, this.rows, this.origins);
    const members = groupBy(this.origins, (origin) => origin.block);
    this.blocks = data.blocks.map(([name, start, clear], i) => {
      const origins = members.get(i) ?? [];
      return { id: `block-${i}`, kind: "block", order: i + 1, name, start, clear, origins };
    });
    this.whole = [...this.zone, ...this.pins, ...this.roads, ...this.busLines];
    this.overview = this.#overview();
  }

  /** The whole plan, unless far exits would shrink the zone to a dot: then it and its shelters. */
  #overview() {
    const size = spanOf(this.zone);
    if (spanOf(this.whole) < Math.max(8 * size, 9000 / this.base.grid.m)) return this.whole;
    const box = boxAround(this.zone).map((edge, i) => edge + (i < 2 ? -size : size) / 2);
    return [{ box }, ...this.pins.filter((pin) => pin.kind === "shelter")];
  }

  find(id) {
    if (id.startsWith("street-")) return streetNamed(id.slice("street-".length));
    return (
      this.spotsById.get(id) ??
      [...this.roads, ...this.blocks, ...this.sectors].find((one) => one.id === id)
    );
  }

  rowsOf(thing) {
    if (thing.kind === "street" || thing.street) return this.rowsByStreet.get(thing.name) ?? [];
    return this.rows.filter((row) => row.destination === thing || row.stop === thing);
  }

  /** The roads that these shares take: for each colour, the people on each road. */
  routesOf(shares, colourOf) {
    return [...groupBy(shares, colourOf)].flatMap(([colour, members]) => {
      const counts = new Map();
      for (const share of members) {
        for (let step = share.step; step >= 0; step -= this.steps.back[step]) {
          const road = this.roads[this.steps.road[step]];
          counts.set(road, (counts.get(road) ?? 0) + share.people);
        }
      }
      return [...counts].map(([road, people]) => ({ road, colour, people }));
    });
  }

  /** The ways that these shares walk, each piece once. */
  walksOf(shares, colourOf) {
    return [...groupBy(shares, colourOf)].flatMap(([colour, members]) => {
      const entered = new Map();
      for (const share of members) {
        let [line, at] = [this.walks[share.walk], 0];
        while (line && !(entered.get(line) <= at)) {
          entered.set(line, at);
          [line, at] = [this.walks[line.joins], line.at];
        }
      }
      return [...entered].map(([{ points, box }, at]) => ({
        points: points.slice(at),
        box,
        colour,
      }));
    });
  }

  driversLeft(origin, step) {
    const marks = this.sharesLeft,
      passed = origin.emptying.filter((at) => at <= step).length;
    if (passed === marks.length) return 0;
    return origin.drivers * (passed ? (marks[passed - 1] + marks[passed]) / 2 : 1);
  }

  queuesAt(step) {
    return this.queues
      .filter((queue) => queue.vehicles[step] >= this.longestQueue / 20)
      .sort((a, b) => b.vehicles[step] - a.vehicles[step])
      .slice(0, 12);
  }
}

/** The key that most of these shares' people have. */
export function commonest(shares, keyOf) {
  const totals = [...groupBy(shares, keyOf)].map(([key, members]) => [key, peopleIn(members)]);
  return totals.sort((a, b) => b[1] - a[1])[0]?.[0];
}
