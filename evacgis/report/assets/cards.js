// What the card and the tooltip say about a thing on the map.

const paragraphs = (texts) => texts.filter(Boolean).map((text) => el("p", {}, text));
const link = (thing) =>
  el("button", { type: "button", class: "place", "data-show": thing.id }, thing.name);
const peopleIn = (rows) => sum(rows, (row) => row.people);
const countCell = (people) => el("td", { class: "n" }, people ? number(people) : "< 1");

function roadFacts(road) {
  const first = road.points[0],
    last = road.points.at(-1);
  const eighth = Math.round(Math.atan2(last.x - first.x, first.y - last.y) / (Math.PI / 4));
  const load = say("load", { n: road.vehicles, percent: road.load * 100, capacity: road.capacity });
  const heading = say("heading", { direction: say("compass").split("|")[(eighth + 8) % 8] });
  return [`${heading}: ${load}`, road.binding && say("binding")];
}

function factsOf(thing) {
  if (thing.kind === "road") return roadFacts(thing);
  if (thing.kind === "closed") return [say("closed")];
  if (thing.kind === "block") return [say("block", { n: thing.order }), say("block_times", thing)];
  if (thing.kind !== "street" && !thing.street) return thing.facts;
  const rows = rowsOf(thing),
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
  return el(
    "tr",
    {},
    el(
      "td",
      { class: "mark" },
      symbolElement(destination.symbol, isPin(destination) ? destination.badge : ""),
    ),
    el(
      "td",
      {},
      link(destination),
      el("small", {}, way),
      el("small", {}, figures.filter(Boolean).join(" · ")),
    ),
    countCell(row.people),
  );
}

/** Where a street's people go, group by group. */
function journeys(rows) {
  const peopled = rows.filter((row) => row.people),
    byFate = groupBy(peopled.length ? peopled : rows, (row) => row.fate);
  return DATA.rows.fates
    .filter((fate) => byFate.has(fate))
    .flatMap((fate) => {
      const own = byFate.get(fate).sort((a, b) => b.people - a.people);
      const heading = el(
        "h3",
        { class: fate.short ? "short" : "" },
        `${countCell(peopleIn(own)).textContent} ${fate.label}`,
      );
      return fate.to ? [heading, el("table", {}, ...own.map(journeyRow))] : [heading];
    });
}

/** The streets from which a shelter, an exit or a bus stop gets its people. */
function catchment(rows) {
  const streets = [
    ...groupBy(
      rows.filter((row) => row.people),
      (row) => row.street,
    ),
  ].sort(([a], [b]) => a.localeCompare(b, DATA.language));
  if (!streets.length) return [];
  const lines = streets.map(([name, own]) =>
    el("tr", {}, el("td", {}, link(streetNamed(name))), countCell(peopleIn(own))),
  );
  return [el("h3", {}, say("from", { n: streets.length })), el("table", {}, ...lines)];
}

function cardOf(thing) {
  const mark = thing.symbol && symbolElement(thing.symbol, isPin(thing) ? thing.badge : "");
  const rows = rowsOf(thing),
    isStreet = thing.kind === "street" || thing.street;
  return [
    el("h2", {}, mark, thing.name),
    ...paragraphs(factsOf(thing)),
    ...(isStreet ? journeys(rows) : catchment(rows)),
  ];
}

const tooltipOf = (thing) =>
  el("div", {}, el("b", {}, thing.name), ...paragraphs(factsOf(thing).slice(0, 2)));
