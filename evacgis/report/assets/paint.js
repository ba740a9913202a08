// Draws a scene on a sheet. `state` has the `scene`, the `hidden` layers and the time `step`.

const DRIVING_SIDE = DATA.traffic.left ? -1 : 1;
const loadColour = (load) => DATA.load.colours[DATA.load.breaks.filter((edge) => load >= edge).length];
const boldness = (sheet) => clamp((6 / sheet.metresPerPixel) ** 0.3, 0.7, 1.5);
const trafficWidth = (sheet, share) => (0.8 + 5.6 * Math.sqrt(share)) * boldness(sheet);

/** Each direction runs on its own side of the road, and has arrows. Later bands lie on top. */
function paintBands(sheet, bands) {
  const drawn = sheet.visible(bands).map((band) =>
    ({ ...band, pixels: shifted(sheet.pixels(band), DRIVING_SIDE * (band.width / 2 + 0.3)) }));
  const batches = (some) => groupBy(some, (band) => `${band.colour} ${Math.round(band.width * 3)}`).values();
  for (const batch of batches(drawn.filter((band) => band.width > 2))) {
    sheet.strokePixels(batch.map((band) => band.pixels), "#fff", batch[0].width + 1.6);
  }
  for (const layer of groupBy(drawn, (band) => band.level).values()) {
    for (const batch of batches(layer)) sheet.strokePixels(batch.map((band) => band.pixels), batch[0].colour, batch[0].width);
  }
  paintArrows(sheet, drawn.reverse());
}

function paintArrows(sheet, bands) {
  const placed = [], near = sheet.metresPerPixel < 2.6;
  for (const band of bands) {
    const length = lengthOf(band.pixels), count = Math.ceil(length / 110);
    if (length < 12 || (band.width < 2.4 && !near) || placed.length > 400) continue;
    for (let i = 0; i < count; i++) {
      const at = pointAlong(band.pixels, (length * (i + 0.5)) / count);
      const crowds = (other) => Math.hypot(other.x - at.x, other.y - at.y) < (Math.cos(other.angle - at.angle) > 0.3 ? 60 : 16);
      if (at.x < 0 || at.y < 0 || at.x > sheet.width || at.y > sheet.height || placed.some(crowds)) continue;
      placed.push(at);
      const size = 2.6 + band.width * 0.62, cos = Math.cos(at.angle) * size, sin = Math.sin(at.angle) * size;
      const corner = (ahead, aside) => ({ x: at.x + ahead * cos - aside * sin, y: at.y + ahead * sin + aside * cos });
      sheet.strokePixels([[corner(-0.7, -0.95), corner(1, 0), corner(-0.7, 0.95)]], "#fff", 2);
      sheet.pen.fillStyle = band.colour;
      sheet.pen.fill();
    }
  }
}

function paintTraffic(sheet) {
  paintBands(sheet, ROADS_BY_LOAD.map(({ points, box, load, vehicles }) =>
    ({ points, box, colour: loadColour(load), level: loadColour(load), width: trafficWidth(sheet, vehicles / MOST_VEHICLES) })));
}

/** Where routes of several colours share a road, the narrower lie on top of the wider. */
function paintRoutes(sheet, routes) {
  const most = routes.reduce((largest, route) => Math.max(largest, route.people), 1e-9), bands = [];
  for (const [{ points, box }, sharing] of groupBy(routes, (route) => route.road)) {
    let width = 0;
    sharing.sort((a, b) => a.people - b.people).forEach(({ colour, people }, i) => {
      width += (i ? 0.6 : 1) * (1.1 + 3.6 * Math.sqrt(people / most)) * boldness(sheet);
      bands.push({ points, box, colour, width, level: sharing.length - i });
    });
  }
  paintBands(sheet, bands.sort((a, b) => a.level - b.level || a.width - b.width));
}

/** Each origin's ground, as far as it is in the zone and near enough to be lived on. */
function paintAreas(sheet, areas) {
  const pen = sheet.pen;
  pen.save();
  sheet.trace(ZONE.map((ring) => sheet.pixels(ring)));
  pen.clip();
  if (ORIGINS.length < 4000) {
    sheet.traceDiscs(ORIGINS, () => 170 / sheet.metresPerPixel);
    pen.clip();
  }
  for (const alike of groupBy(areas, ([, colour, opacity]) => colour + opacity).values()) {
    pen.globalAlpha = alike[0][2];
    sheet.fill(alike.map(([origin]) => origin.cell), alike[0][1]);
  }
  pen.restore();
}

function paintBuses(sheet, { walks, busLines }) {
  sheet.strokePixels(walks.map((share) => [sheet.pixel(share.origin), sheet.pixel(share.row.stop)]), "rgba(0, 112, 127, .35)", 0.8);
  paintBands(sheet, busLines.map(({ points, box }) => ({ points, box, colour: "#1499aa", level: 0, width: 2.6 * boldness(sheet) })));
}

const queueRadius = (vehicles) => 3 + 17 * Math.sqrt(vehicles / LONGEST_QUEUE);
const LONGEST_QUEUE = Math.max(200, ...QUEUES.map((queue) => Math.max(0, ...queue.vehicles)));
const queuesAt = (step) => QUEUES.filter((queue) => queue.vehicles[step] >= 3).sort((a, b) => b.vehicles[step] - a.vehicles[step]);

function paintMoment(sheet, labels, step) {
  const spacing = Math.sqrt(1 / sum(ORIGINS, (origin) => origin.drivers)) * (boxAround(ZONE)[2] - boxAround(ZONE)[0]);
  sheet.traceDiscs(ORIGINS, (origin) => Math.sqrt(driversLeft(origin, step)) * Math.min(0.24 * spacing * sheet.scale, 2.2));
  sheet.pen.fillStyle = "rgba(23, 83, 156, .75)";
  sheet.pen.fill();
  const queues = sheet.visible(queuesAt(step));
  for (const queue of queues) sheet.symbol("queue", sheet.pixel(queue), queueRadius(queue.vehicles[step]) / 9);
  for (const queue of queues) {
    const at = sheet.pixel(queue), radius = queueRadius(queue.vehicles[step]);
    if (radius < 9) continue;
    labels.beside(number(queue.vehicles[step]), at, 0, { size: 11, weight: "700", colour: "#fff", halo: DATA.load.colours[3] });
    labels.reserveAround(at, radius);
  }
}

function paintClosed(sheet) {
  sheet.stroke(CLOSED, "#fff", 4.5);
  sheet.stroke(CLOSED, COLOURS.ink, 2.4, [1, 5]);
  const signs = [];
  for (const road of sheet.visible(CLOSED)) {
    const pixels = sheet.pixels(road), at = pointAlong(pixels, lengthOf(pixels) / 2);
    if (signs.every((sign) => Math.hypot(sign.x - at.x, sign.y - at.y) > 60)) signs.push(at);
  }
  for (const at of signs) sheet.symbol("closed", at);
}

/** The small symbols that show now, the most important last. */
function smallSpots({ scene, hidden }) {
  const stops = new Set([...scene.walks.map((share) => share.row.stop), ...scene.busLines.map((line) => line.stop)]);
  const shows = (spot) => {
    if (spot === scene.ringed || spot.kind === "stranded") return true;
    if (spot.kind === "stop") return stops.has(spot) || scene.view === "load";
    return scene.view === "load" ? spot.kind !== "queue" : spot.kind === scene.view;
  };
  const order = ["cordon", "stop", "kindergarten", "school", "care_home", "hospital", "help", "stranded"];
  return DATA.spots
    .filter((spot) => !isPin(spot) && !hidden.has(spot.symbol) && shows(spot))
    .sort((a, b) => order.indexOf(a.symbol) - order.indexOf(b.symbol));
}

/** Symbols inside the zone shrink in the overview, where they would hide the roads. */
function symbolSize(sheet, spot, scene) {
  const crowded = spot.kind === "cordon" || spot.kind === "facility" || (spot.kind === "stop" && scene.view === "load");
  if (!crowded || spot === scene.ringed) return 1;
  const least = spot.symbol === "hospital" || spot.symbol === "care_home" ? 0.7 : 0.42;
  return clamp((spot.kind === "cordon" ? 2.6 : 3) / sheet.metresPerPixel, least, 1);
}

function labelSpots(sheet, labels, spots, { scene }) {
  const close = sheet.metresPerPixel < 2.2, numbered = sheet.metresPerPixel < 3.6 || sheet.isZoneSheet;
  for (const spot of [...spots].reverse()) {
    const at = sheet.pixel(spot), gap = 8 * symbolSize(sheet, spot, scene);
    if (spot.kind === "cordon" && numbered) labels.beside(spot.badge, at, gap - 3, { size: 10, weight: "700", colour: COLOURS.ink });
    if (spot.kind === "stop" && (numbered || scene.view !== "load")) {
      labels.beside(close ? `${spot.badge} ${spot.name}` : spot.badge, at, gap - 2, { size: 10, weight: "700", colour: COLOURS.bus });
    }
  }
  for (const spot of [...spots].reverse().filter(({ kind }) => kind !== "cordon" && kind !== "stop")) {
    const colour = { facility: "#5b3f94", stranded: COLOURS.alarm }[spot.kind] ?? "#4b5563";
    if (close || (numbered && spot.symbol === "hospital")) labels.beside(spot.name, sheet.pixel(spot), 8, { size: 10.5, colour });
  }
}

function labelBlocks(sheet, labels) {
  for (const block of BLOCKS) {
    const mean = (key) => sum(block.origins, (origin) => origin[key]) / block.origins.length;
    labels.beside(String(block.order), sheet.pixel({ x: mean("x"), y: mean("y") }), 0, { size: 11, weight: "700", colour: COLOURS.ink });
  }
}

const BUSIEST_NAMES = new Set(all("#roads .place").map((place) => place.textContent));

/** `covered` are the boxes that the page's own controls hide. */
function paintPlan(sheet, state, covered = []) {
  const { scene, hidden } = state, labels = new Labels(sheet);
  covered.forEach((box) => labels.reserve(box));
  if (!hidden.has("zone") && !scene.areas.length) sheet.fill(ZONE, "rgba(196, 22, 28, .065)");
  if (scene.areas.length) paintAreas(sheet, scene.areas);
  sheet.stroke(scene.marked, COLOURS.ink, 15);
  sheet.stroke(scene.marked, "#ffe66b", 13);
  if (scene.view === "time") sheet.stroke(ROADS.filter((road) => road.vehicles > MOST_VEHICLES / 25), "#9aa1ab", 2);
  if (scene.view === "load" && !hidden.has("traffic")) paintTraffic(sheet);
  paintBuses(sheet, scene);
  paintRoutes(sheet, scene.routes);
  if (!hidden.has("zone")) sheet.stroke(ZONE, COLOURS.ink, 1.5, [6, 5]);
  if (!hidden.has("closed")) paintClosed(sheet);
  if (scene.view === "time") paintMoment(sheet, labels, state.step);

  const spots = sheet.visible(smallSpots(state)), pins = sheet.visible(PINS).filter((pin) => !hidden.has(pin.symbol));
  if (scene.ringed) {
    sheet.traceDiscs([scene.ringed], () => 20);
    Object.assign(sheet.pen, { fillStyle: "rgba(255, 230, 107, .75)", strokeStyle: COLOURS.ink, lineWidth: 1.5 });
    sheet.pen.fill();
    sheet.pen.stroke();
  }
  for (const spot of spots) {
    const size = symbolSize(sheet, spot, scene);
    sheet.symbol(spot.symbol, sheet.pixel(spot), size);
    labels.reserveAround(sheet.pixel(spot), 5 * size);
  }
  for (const pin of pins) labels.reserveAround(sheet.pixel(pin), 12);
  for (const pin of pins.filter((one) => !scene.pins || scene.pins.has(one))) {
    const look = { size: 11.5, weight: "700", colour: COLOURS[pin.kind] };
    if (sheet.width > 500 || sheet.metresPerPixel < 8) labels.beside(pin.name, sheet.pixel(pin), 13, look);
  }
  if (scene.view === "block") labelBlocks(sheet, labels);
  labelSpots(sheet, labels, spots, state);
  if (hidden.has("names")) return;
  labelPlaces(sheet, labels);
  labelStreets(sheet, labels, scene.names ?? BUSIEST_NAMES);
}
