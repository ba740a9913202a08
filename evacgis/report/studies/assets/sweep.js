// The sweep: a square for each incident, the bottlenecks, the shelters and the portfolio.

const INCIDENTS = DATA.incidents;
const SIDE = DATA.spacing / GRID.m;
const FAILED = INCIDENTS.filter((incident) => incident.status === "failed");
const PLANNED = INCIDENTS.filter((incident) => incident.status !== "failed");
const MOST_OPENINGS = DATA.shelters.reduce((most, { times }) => Math.max(most, times), 1);
LINES.forEach((line, i) => {
  const middle = pointAlong(line.points, lengthOf(line.points) / 2);
  Object.assign(line, { times: DATA.times[i], middle: { ...middle, name: line.name } });
});
for (const incident of INCIDENTS) {
  const points = [1, 3, 5, 7].map((eighth) => ({
    x: incident.x + SIDE * Math.SQRT1_2 * Math.cos(DATA.tilt + (eighth * Math.PI) / 4),
    y: incident.y + SIDE * Math.SQRT1_2 * Math.sin(DATA.tilt + (eighth * Math.PI) / 4),
  }));
  incident.square = { points, box: boxAround(points) };
}
let selected = null;

function squareColour(incident, view) {
  if (view === "time") return classColour(DATA.scales.time, incident.p90);
  if (incident.missing && ["places", "portfolio"].includes(view)) return COLOURS.stranded;
  return view === "places" ? classColour(DATA.scales.places, incident.need) : "#e6e6e3";
}

function paintSquares(sheet, labels, view) {
  const squares = (incidents) => incidents.map((incident) => incident.square),
    sidePixels = SIDE * sheet.scale;
  sheet.pen.globalAlpha = ["time", "places"].includes(view) ? 0.68 : 0.35;
  for (const [colour, alike] of groupBy(PLANNED, (incident) => squareColour(incident, view)))
    sheet.fill(squares(alike), colour);
  sheet.pen.globalAlpha = 1;
  sheet.fill(squares(FAILED), "rgba(28, 36, 48, .8)");
  for (const { x, y } of sheet.visible(FAILED).map((incident) => sheet.pixel(incident)))
    labels.write("?", x, y, { size: 13, weight: "700", colour: "#fff", halo: COLOURS.ink });
  if (view !== "time" && view !== "places") return;
  for (const incident of sheet.visible(PLANNED)) {
    if (incident.status !== "shortfall") continue;
    const size = clamp(sidePixels / 40, 0.35, 0.8);
    sheet.symbol("stranded", sheet.pixel(incident), size);
    labels.reserveAround(sheet.pixel(incident), 10 * size);
  }
}

function paintBottlenecks(sheet, labels) {
  for (const line of [...LINES].reverse()) {
    const share = line.times / LINES[0].times;
    const colour = share > 0.6 ? "#93206b" : share > 0.3 ? "#d6453d" : "#f0a860";
    sheet.stroke([line], colour, 1 + 11 * share);
  }
  const worst = [...groupBy(LINES, (line) => line.name).values()].slice(0, 8).map(([line]) => line);
  for (const { middle } of worst) labels.reserveAround(sheet.pixel(middle), 6);
  for (const { middle, name, times } of worst) {
    const look = { size: 11.5, weight: "600", colour: COLOURS.ink };
    labels.beside(`${name} (${number(times)})`, sheet.pixel(middle), 8, look);
  }
}

function marksOf(view) {
  if (view === "portfolio") return portfolioMarks();
  if (view !== "shelters")
    return shelterMarks((spot) => selected?.open.includes(spot.site)).filter((mark) => mark.named);
  return shelterMarks(
    ({ times }) =>
      times && { badge: number(times), size: 0.75 + 0.75 * Math.sqrt(times / MOST_OPENINGS) },
  );
}

function paint(sheet, labels, view) {
  paintSquares(sheet, labels, view);
  if (view === "roads") paintBottlenecks(sheet, labels);
  if (selected) {
    const spokes = selected.open.map((site) => [selected, SHELTERS.get(site)]);
    sheet.strokePixels(
      spokes.map((ends) => ends.map((end) => sheet.pixel(end))),
      COLOURS.shelter,
      2,
      [2, 5],
    );
    sheet.traceDiscs([selected], () => DATA.radius / sheet.metresPerPixel);
    Object.assign(sheet.pen, { strokeStyle: COLOURS.ink, lineWidth: 2 });
    sheet.pen.stroke();
  }
  paintMarks(sheet, labels, marksOf(view));
}

const extent = () => [
  ...INCIDENTS.map((incident) => incident.square),
  ...DATA.shelters.filter((shelter) => shelter.times || shelter.kept),
];
const incidentAt = (at) => nearest(INCIDENTS, at, SIDE * 0.71);
const needText = ({ missing, need }) =>
  missing ? say("missing", { n: missing }) : say("need", { n: need });

function tip(at, reach, view) {
  const spots = marksOf(view).map((mark) => mark.spot),
    shelter = nearest(spots, at, reach);
  if (shelter) return shelterTip(shelter, INCIDENTS.length);
  // The two directions of a road lie on each other; the first is the more frequent.
  const line = view === "roads" && nearest(LINES, at, reach);
  if (line) return [line.name, say("bottleneck", { n: line.times, of: INCIDENTS.length })];
  const incident = incidentAt(at);
  if (!incident) return null;
  const title = say("near", incident);
  if (incident.status === "failed") return [title, say("no_plan")];
  return [title, say("summary", incident), needText(incident)];
}

function cardOf(incident) {
  const figures = {
    residents: incident.residents,
    cost: incident.cost,
    clearance_p90_min: incident.p90,
    arrival_p100_min: incident.arrival,
  };
  const rows = Object.entries(figures).map(([key, value]) =>
    el("tr", {}, el("th", {}, DATA.columns[key]), el("td", { class: "n" }, number(value))),
  );
  const planned = incident.status !== "failed";
  return [
    el("h2", {}, say("near", incident)),
    !planned && el("h3", { class: "short" }, say("no_plan")),
    ...incident.faults.map((fault) => el("p", { class: "fault" }, fault)),
    planned && el("table", {}, ...rows),
    planned && el("p", {}, needText(incident)),
    incident.open.length && el("h3", {}, say("opened")),
    ...incident.open.map((site) => el("div", {}, SHELTERS.get(site).name)),
    el("p", { class: "quiet" }, say("replan")),
    el("code", {}, `--at=${incident.at} --radius ${DATA.radius}`),
  ].filter(Boolean);
}

function start(map) {
  const stage = startStage(map, { paint, extent, tip });

  function select(incident) {
    selected = incident;
    byId("card-body").replaceChildren(...(incident ? cardOf(incident) : []));
    byId("card").hidden = !incident;
    stage.ringed = null;
    if (incident) stage.point(incident);
    else stage.draw();
  }

  stage.onRow("incident", (id) => select(INCIDENTS[id]));
  stage.onRow("road", (row) => stage.point(LINES[row].middle));
  map.on("click", ({ latlng }) => select(incidentAt(toGrid(latlng))));
  byId("close").addEventListener("click", () => select(null));
  document.addEventListener("keydown", ({ key }) => key === "Escape" && select(null));
  stage.show("time");
}
