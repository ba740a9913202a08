// What the card and the tooltip say about a thing on the map.

import { el, paragraphs, symbolElement } from "../common/dom.js";
import { groupBy } from "../common/lists.js";
import { LANGUAGE, number, say } from "../common/page.js";
import { isPin, peopleIn, streetNamed } from "./plan.js";

const link = (thing) =>
  el("button", { type: "button", class: "place", "data-show": thing.id }, thing.name);
const markOf = (spot) => symbolElement(spot.symbol, isPin(spot) ? spot.badge : "");
const countCell = (people) => el("td", { class: "n" }, people ? number(people) : "< 1");

function roadFacts(road) {
  const first = road.points[0],
    last = road.points.at(-1);
  const eighth = Math.round(Math.atan2(last.x - first.x, first.y - last.y) / (Math.PI / 4));
  const load = say("load", { n: road.vehicles, percent: road.load * 100, capacity: road.capacity });
  const heading = say("heading", { direction: say("compass").split("|")[(eighth + 8) % 8] });
  return [`${heading}: ${load}`, road.binding && say("binding")];
}

function factsOf(plan, thing) {
  if (thing.kind === "road") return roadFacts(thing);
  if (thing.kind === "closed") return [say("closed")];
  if (thing.kind === "block") return [say("block", { n: thing.order }), say("block_times", thing)];
  if (thing.kind !== "street" && !thing.street) return thing.facts;
  const rows = plan.rowsOf(thing),
    residents = rows.length ? say("residents", { n: peopleIn(rows) }) : say("nobody");
  return [residents, ...(thing.road ? roadFacts(thing.road) : [])];
}

function journeyRow(row) {
  const { destination, stop } = row;
  const way = stop
    ? say("pick_up", { name: `${stop.badge} ${stop.name}` })
    : row.via.length && say("via", { roads: row.via.join(" › ") });
  const figures = [
    row.km >= 0 && say("km", { n: number(row.km, 1) }),
    row.minutes >= 0 && say("arrives", { n: row.minutes }),
  ];
  const details = [way, figures.filter(Boolean).join(" · ")].map((text) => el("small", {}, text));
  const cells = [
    el("td", { class: "mark" }, markOf(destination)),
    el("td", {}, link(destination), ...details),
  ];
  return el("tr", {}, ...cells, countCell(row.people));
}

/** Where a street's people go, group by group. */
function journeys(plan, rows) {
  const peopled = rows.filter((row) => row.people),
    byFate = groupBy(peopled.length ? peopled : rows, (row) => row.fate);
  return plan.fates
    .filter((fate) => byFate.has(fate))
    .flatMap((fate) => {
      const own = byFate.get(fate).sort((a, b) => b.people - a.people);
      const text = `${countCell(peopleIn(own)).textContent} ${fate.label}`;
      const heading = el("h3", { class: fate.short ? "short" : "" }, text);
      return fate.to ? [heading, el("table", {}, ...own.map(journeyRow))] : [heading];
    });
}

/** The streets from which a shelter, an exit or a bus stop gets its people. */
function catchment(rows) {
  const peopled = rows.filter((row) => row.people);
  const streets = [...groupBy(peopled, (row) => row.street)];
  streets.sort(([a], [b]) => a.localeCompare(b, LANGUAGE));
  if (!streets.length) return [];
  const lines = streets.map(([name, own]) =>
    el("tr", {}, el("td", {}, link(streetNamed(name))), countCell(peopleIn(own))),
  );
  return [el("h3", {}, say("from", { n: streets.length })), el("table", {}, ...lines)];
}

export function cardOf(plan, thing) {
  const rows = plan.rowsOf(thing),
    isStreet = thing.kind === "street" || thing.street;
  return [
    el("h2", {}, thing.symbol && markOf(thing), thing.name),
    ...paragraphs(factsOf(plan, thing)),
    ...(isStreet ? journeys(plan, rows) : catchment(rows)),
  ];
}

export const tipOf = (plan, thing) => [thing.name, ...factsOf(plan, thing).slice(0, 2)];
