// Draws the lines and areas of a scene.

const DRIVING_SIDE = DATA.traffic.left ? -1 : 1;
const loadColour = (load) =>
  DATA.load.colours[DATA.load.breaks.filter((edge) => load >= edge).length];
const boldness = (sheet) => clamp((6 / sheet.metresPerPixel) ** 0.3, 0.7, 1.5);
const trafficWidth = (sheet, share) => (0.8 + 5.6 * Math.sqrt(share)) * boldness(sheet);

/** Each direction runs on its own side of the road, and has arrows. Later bands lie on top. */
function paintBands(sheet, labels, bands) {
  const drawn = sheet.visible(bands).map((band) => ({
    ...band,
    pixels: shifted(sheet.pixels(band), DRIVING_SIDE * (band.width / 2 + 0.3)),
  }));
  const batches = (some) =>
    groupBy(some, (band) => `${band.colour} ${Math.round(band.width * 3)}`).values();
  for (const batch of batches(drawn.filter((band) => band.width > 2))) {
    sheet.strokePixels(
      batch.map((band) => band.pixels),
      "#fff",
      batch[0].width + 1.6,
    );
  }
  for (const layer of groupBy(drawn, (band) => band.level).values()) {
    for (const batch of batches(layer))
      sheet.strokePixels(
        batch.map((band) => band.pixels),
        batch[0].colour,
        batch[0].width,
      );
  }
  for (const band of drawn) if (band.width > 2.2) labels.spare(band.pixels);
  paintArrows(sheet, drawn.reverse());
}

function paintArrows(sheet, bands) {
  const placed = [],
    near = sheet.metresPerPixel < 2.6;
  for (const band of bands) {
    const length = lengthOf(band.pixels),
      count = Math.ceil(length / 110);
    if (length < 12 || (band.width < 2.4 && !near) || placed.length > 400) continue;
    for (let i = 0; i < count; i++) {
      const at = pointAlong(band.pixels, (length * (i + 0.5)) / count);
      const crowds = (other) =>
        Math.hypot(other.x - at.x, other.y - at.y) <
        (Math.cos(other.angle - at.angle) > 0.3 ? 60 : 16);
      if (at.x < 0 || at.y < 0 || at.x > sheet.width || at.y > sheet.height || placed.some(crowds))
        continue;
      placed.push(at);
      const size = 2.6 + band.width * 0.62,
        cos = Math.cos(at.angle) * size,
        sin = Math.sin(at.angle) * size;
      const corner = (ahead, aside) => ({
        x: at.x + ahead * cos - aside * sin,
        y: at.y + ahead * sin + aside * cos,
      });
      sheet.strokePixels([[corner(-0.7, -0.95), corner(1, 0), corner(-0.7, 0.95)]], "#fff", 2);
      sheet.pen.fillStyle = band.colour;
      sheet.pen.fill();
    }
  }
}

function paintTraffic(sheet, labels) {
  paintBands(
    sheet,
    labels,
    ROADS_BY_LOAD.map(({ points, box, load, vehicles }) => ({
      points,
      box,
      colour: loadColour(load),
      level: loadColour(load),
      width: trafficWidth(sheet, vehicles / MOST_VEHICLES),
    })),
  );
}

/** Where routes of several colours share a road, the narrower lie on top of the wider. */
function paintRoutes(sheet, labels, routes) {
  const most = routes.reduce((largest, route) => Math.max(largest, route.people), 1e-9),
    bands = [];
  for (const [{ points, box }, sharing] of groupBy(routes, (route) => route.road)) {
    let width = 0;
    sharing
      .sort((a, b) => a.people - b.people)
      .forEach(({ colour, people }, i) => {
        width += (i ? 0.6 : 1) * (1.1 + 3.6 * Math.sqrt(people / most)) * boldness(sheet);
        bands.push({ points, box, colour, width, level: sharing.length - i });
      });
  }
  paintBands(
    sheet,
    labels,
    bands.sort((a, b) => a.level - b.level || a.width - b.width),
  );
}

/** Each origin's ground, as far as it is in the zone, dry, and near enough to be lived on. */
function paintAreas(sheet, areas) {
  const pen = sheet.pen;
  pen.save();
  sheet.trace(ZONE.map((ring) => sheet.pixels(ring)));
  pen.clip();
  const [x0, y0, x1, y1] = sheet.box;
  const whole = {
    points: [
      { x: x0, y: y0 },
      { x: x1, y: y0 },
      { x: x1, y: y1 },
      { x: x0, y: y1 },
    ],
  };
  sheet.trace([whole, ...sheet.visible(BASE.lakes)].map((ring) => sheet.pixels(ring)));
  pen.clip("evenodd");
  if (ORIGINS.length < 4000) {
    sheet.traceDiscs(ORIGINS, () => 170 / sheet.metresPerPixel);
    pen.clip();
  }
  for (const alike of groupBy(areas, ([, colour, opacity]) => colour + opacity).values()) {
    pen.globalAlpha = alike[0][2];
    sheet.fill(
      alike.map(([origin]) => origin.cell),
      alike[0][1],
    );
  }
  pen.restore();
}

function paintBuses(sheet, labels, { walks, busLines }) {
  sheet.strokePixels(
    walks.map((share) => [sheet.pixel(share.origin), sheet.pixel(share.row.stop)]),
    "rgba(185, 43, 134, .3)",
    0.8,
  );
  paintBands(
    sheet,
    labels,
    busLines.map(({ points, box }) => ({
      points,
      box,
      colour: COLOURS.bus,
      level: 0,
      width: 2.3 * boldness(sheet),
    })),
  );
}

const LONGEST_QUEUE = Math.max(200, ...QUEUES.map((queue) => Math.max(0, ...queue.vehicles)));
const queueRadius = (vehicles) => 9 + 10 * Math.sqrt(vehicles / LONGEST_QUEUE);
const queuesAt = (step) =>
  QUEUES.filter((queue) => queue.vehicles[step] >= LONGEST_QUEUE / 20)
    .sort((a, b) => b.vehicles[step] - a.vehicles[step])
    .slice(0, 12);

function paintMoment(sheet, labels, step) {
  const zone = boxAround(ZONE),
    minute = DATA.timeline.minute[step];
  const spacing = Math.sqrt(
    ((zone[2] - zone[0]) * (zone[3] - zone[1])) / sum(ORIGINS, (origin) => origin.drivers),
  );
  sheet.traceDiscs(
    ORIGINS,
    (origin) => Math.sqrt(driversLeft(origin, step)) * Math.min(0.24 * spacing * sheet.scale, 2.2),
  );
  sheet.pen.fillStyle = "rgba(23, 83, 156, .5)";
  sheet.pen.fill();
  const jammed = ROADS.filter(
    ({ jammed: [from, until] }) => from >= 0 && from <= minute && minute < until,
  );
  sheet.stroke(jammed, "#fff", 4.4 * boldness(sheet));
  sheet.stroke(jammed, DATA.load.colours[2], 2.8 * boldness(sheet));
  for (const queue of sheet.visible(queuesAt(step))) {
    const at = sheet.pixel(queue),
      radius = queueRadius(queue.vehicles[step]);
    if (!labels.isFree([at.x - 8, at.y - 8, at.x + 8, at.y + 8])) continue;
    sheet.symbol("queue", at, radius / 9);
    labels.write(number(queue.vehicles[step]), at.x, at.y, {
      size: 11,
      weight: "700",
      colour: "#fff",
      halo: DATA.load.colours[3],
    });
    labels.reserveAround(at, radius);
  }
}

function paintClosed(sheet, labels) {
  sheet.stroke(CLOSED, "#fff", 4.5);
  sheet.stroke(CLOSED, COLOURS.ink, 2.4, [1, 5]);
  const signs = [];
  for (const road of sheet.visible(CLOSED)) {
    const pixels = sheet.pixels(road),
      at = pointAlong(pixels, lengthOf(pixels) / 2);
    if (signs.every((sign) => Math.hypot(sign.x - at.x, sign.y - at.y) > 90)) signs.push(at);
  }
  for (const at of signs) {
    sheet.symbol("closed", at);
    labels.reserveAround(at, 6);
  }
}
