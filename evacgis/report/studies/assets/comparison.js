// The comparison: one scenario's traffic, its difference from another's, and the portfolio.

const SCENARIOS = DATA.scenarios.map((scenario, index) => ({
  ...scenario,
  index,
  zone: unpackLines(scenario.zone),
  traffic: new Map(
    scenario.line.map((line, i) => [
      LINES[line],
      { vehicles: scenario.vehicles[i], load: scenario.load[i] },
    ]),
  ),
  closed: scenario.closed.map((line) => LINES[line]),
  peopleAt: new Map(scenario.open.map((site, i) => [SHELTERS.get(site), scenario.people[i]])),
}));
// One scale of widths for all, so that switching shows the change.
const MOST_VEHICLES = DATA.scenarios.reduce(
  (most, { vehicles }) => vehicles.reduce((a, b) => Math.max(a, b), most),
  1,
);
const COMPARED = [
  ...["residents", "shelters_open", "cost", "missing_places", "stranded", "window_min"],
  ...["clearance_p90_min", "clearance_p100_min", "arrival_p100_min"],
  ...["max_utilisation", "vehicle_km"],
];
const chosen = { shown: SCENARIOS[0], other: SCENARIOS[1] ?? SCENARIOS[0] };
const carsOn = (scenario, line) => scenario.traffic.get(line)?.vehicles ?? 0;
const linesOf = (...scenarios) => [...new Set(scenarios.flatMap((s) => [...s.traffic.keys()]))];

/** Bands are {line, vehicles, colour}; each direction runs on its own side of the road. */
function paintBands(sheet, labels, bands) {
  const drawn = bands
    .filter(({ line }) => sheet.visible([line]).length)
    .sort((a, b) => a.vehicles - b.vehicles)
    .map(({ line, vehicles, colour }) => {
      const width = Math.round(2 * (0.9 + 7 * Math.sqrt(vehicles / MOST_VEHICLES))) / 2;
      return { colour, width, pixels: shifted(sheet.pixels(line), width / 2 + 0.2) };
    });
  for (const batch of groupBy(drawn, ({ colour, width }) => colour + width).values()) {
    const lines = batch.map((band) => band.pixels);
    sheet.strokePixels(lines, batch[0].colour, batch[0].width);
    if (batch[0].width > 2) lines.forEach((line) => labels.spare(line));
  }
}

function paintZone(sheet, { zone }) {
  sheet.fill(zone, "rgba(196, 22, 28, .07)");
  sheet.stroke(zone, COLOURS.ink, 1.6, [6, 4]);
}

function marksOf(view) {
  const { shown, other } = chosen;
  if (view === "portfolio") return portfolioMarks();
  if (view === "difference") {
    return shelterMarks((spot) => {
      if (shown.peopleAt.has(spot)) return { badge: other.peopleAt.has(spot) ? "=" : "+" };
      return other.peopleAt.has(spot) && { badge: "−", colour: "#7b8390" };
    }).filter((mark) => mark.named);
  }
  const shelters = shelterMarks((spot) =>
    shown.unavailable.includes(spot.site)
      ? { symbol: "shelter_unavailable", named: false }
      : shown.peopleAt.has(spot) && { badge: spot.times > 1 ? `${number(spot.times)}×` : "" },
  );
  return [...shown.exits.map((spot) => ({ spot, symbol: "exit", size: 0.7 })), ...shelters];
}

function paint(sheet, labels, view) {
  const { shown, other } = chosen;
  for (const scenario of view === "portfolio" ? SCENARIOS : [shown]) paintZone(sheet, scenario);
  if (view === "load") {
    const band = ([line, { vehicles, load }]) => ({
      line,
      vehicles,
      colour: classColour(DATA.load, load),
    });
    paintBands(sheet, labels, [...shown.traffic].map(band));
  } else if (view === "difference") {
    sheet.stroke(other.zone, "#5a6270", 1.6, [1, 4]);
    const bands = linesOf(shown, other).map((line) => {
      const change = carsOn(shown, line) - carsOn(other, line);
      return { line, vehicles: Math.abs(change), colour: change > 0 ? "#d55e00" : "#0072b2" };
    });
    paintBands(
      sheet,
      labels,
      bands.filter((band) => band.vehicles),
    );
  }
  if (view !== "portfolio") sheet.stroke(shown.closed, COLOURS.ink, 2.6, [1, 5]);
  paintMarks(sheet, labels, marksOf(view));
}

/** The same frame for all scenarios, unless they lie far apart. */
function extent(view) {
  const reachOf = (scenario) => [...scenario.zone, ...scenario.peopleAt.keys(), ...scenario.exits];
  const span = (things) => {
    const [x0, y0, x1, y1] = boxAround(things);
    return Math.max(x1 - x0, y1 - y0);
  };
  const everything = [...SCENARIOS.flatMap(reachOf), ...DATA.shelters.filter((s) => s.kept)];
  const own = [chosen.shown, ...(view === "difference" ? [chosen.other] : [])].flatMap(reachOf);
  return view === "portfolio" || span(everything) < 2.5 * span(own) ? everything : own;
}

function tip(at, reach, view) {
  const { shown, other } = chosen;
  const spots = marksOf(view).map((mark) => mark.spot),
    spot = nearest(spots, at, reach);
  if (spot?.site !== undefined) {
    const takes = shown.peopleAt.has(spot) && say("takes", { n: shown.peopleAt.get(spot) });
    return [...shelterTip(spot, SCENARIOS.length), view !== "portfolio" && takes];
  }
  if (spot) return [spot.name, say("people", { n: spot.people })];
  if (view === "portfolio") return null;
  // Of a road's two directions, the one on whose side the pointer is.
  const lines = view === "load" ? linesOf(shown) : linesOf(shown, other),
    line = nearest(lines, at, reach / 2, ({ points }) => shifted(points, reach / 8));
  if (!line) return null;
  const n = carsOn(shown, line);
  return view === "load"
    ? [line.name, say("cars", { n, percent: 100 * shown.traffic.get(line).load })]
    : [line.name, say("cars_against", { n, other: carsOn(other, line) })];
}

function fillDifferences() {
  const { shown, other } = chosen,
    table = byId("differences"),
    sides = shown === other ? [shown] : [shown, other];
  const badge = ({ index, name }, i) =>
    el("span", { class: i ? "number" : "number shown", title: name }, number(index + 1));
  const signed = (change) => (change ? (change > 0 ? "+" : "−") + number(Math.abs(change)) : "0");
  const row = (tag, label, cells, last) => {
    const figures = [...cells, ...(sides.length > 1 ? [last] : [])];
    return el("tr", {}, el("th", {}, label), ...figures.map((c) => el(tag, { class: "n" }, c)));
  };
  const rows = COMPARED.map((key) =>
    row(
      "td",
      DATA.columns[key],
      sides.map((side) => number(side.figures[key])),
      signed(shown.figures[key] - other.figures[key]),
    ),
  );
  // "Change" would be read from left to right, which is the opposite sign.
  const minus = sides.map(({ index }) => number(index + 1)).join(" − ");
  const head = row("th", "", sides.map(badge), minus);
  table.replaceChildren(el("thead", {}, head), el("tbody", {}, ...rows));
}

function start(map) {
  const stage = startStage(map, { paint, extent, tip });

  function choose(role, index) {
    const rival = role === "shown" ? "other" : "shown";
    if (chosen[rival] === SCENARIOS[index]) chosen[rival] = chosen[role];
    chosen[role] = SCENARIOS[index];
    for (const id of ["shown", "other"]) byId(id).value = chosen[id].index;
    all("#scenarios tbody tr").forEach((row, i) =>
      row.classList.toggle("shown", i === chosen.shown.index),
    );
    // The plans' folders exist only beside a saved page.
    Object.assign(byId("full-plan"), {
      href: `${encodeURIComponent(chosen.shown.folder)}/map.html`,
      textContent: say("full_plan"),
      hidden: !/^(file|https?):$/.test(location.protocol),
    });
    fillDifferences();
    const stays = stage.view === "difference" || role === "other";
    stage.show(stays ? "difference" : "load");
  }

  for (const id of ["shown", "other"])
    byId(id).addEventListener("change", ({ target }) => choose(id, Number(target.value)));
  stage.onRow("scenario", (index) => choose("shown", index));
  choose("shown", 0);
}
