// Draws the lines and areas of a scene.

import {
  apart,
  boxAround,
  boxAt,
  lengthOf,
  middleOf,
  pointAlong,
  shifted,
} from "../common/geometry.js";
import { bold } from "../common/labels.js";
import { clamp, groupBy, largest, sum } from "../common/lists.js";
import { COLOURS, number } from "../common/page.js";

const boldness = (sheet) => clamp((6 / sheet.metresPerPixel) ** 0.3, 0.7, 1.5);

/** Each direction runs on its own side of the road, and has arrows. Later bands lie on top. */
function paintBands(plan, sheet, labels, bands) {
  const drawn = sheet.visible(bands).map((band) => ({
    ...band,
    pixels: shifted(sheet.pixels(band), plan.drivingSide * (band.width / 2 + 0.3)),
  }));
  const stroke = (some, colourOf, wider) => {
    for (const batch of groupBy(
      some,
      (band) => band.colour + Math.round(band.width * 3),
    ).values()) {
      const lines = batch.map((band) => band.pixels);
      sheet.strokePixels(lines, colourOf(batch[0]), batch[0].width + wider);
    }
  };
  const wide = drawn.filter((band) => band.width > 2);
  stroke(wide, () => "#fff", 1.6);
  for (const layer of groupBy(drawn, (band) => band.level).values())
    stroke(layer, (band) => band.colour, 0);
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
        apart(other, at) < (Math.cos(other.angle - at.angle) > 0.3 ? 60 : 16);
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

export function paintTraffic(plan, sheet, labels) {
  const most = largest(plan.roads, (road) => road.vehicles, 1500);
  const bands = plan.roads.map(({ points, box, load, vehicles }) => {
    const level = plan.load.breaks.filter((edge) => load >= edge).length;
    const width = (0.8 + 5.6 * Math.sqrt(vehicles / most)) * boldness(sheet);
    return { points, box, load, level, width, colour: plan.load.colours[level] };
  });
  bands.sort((a, b) => a.load - b.load);
  paintBands(plan, sheet, labels, bands);
}

/** Where routes of several colours share a road, the narrower lie on top of the wider. */
export function paintRoutes(plan, sheet, labels, routes) {
  const most = largest(routes, (route) => route.people, 1e-9),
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
  bands.sort((a, b) => a.level - b.level || a.width - b.width);
  paintBands(plan, sheet, labels, bands);
}

/** Each origin's ground, as far as it is in the zone, dry, and near enough to be lived on. */
export function paintAreas(plan, sheet, areas) {
  const pen = sheet.pen;
  pen.save();
  sheet.trace(plan.zone.map((ring) => sheet.pixels(ring)));
  pen.clip();
  sheet.trace(sheet.visible(plan.base.lakes).map((ring) => sheet.pixels(ring)));
  pen.rect(-sheet.width, -sheet.height, 3 * sheet.width, 3 * sheet.height);
  pen.clip("evenodd");
  if (plan.origins.length < 4000) {
    sheet.traceDiscs(plan.origins, () => 170 / sheet.metresPerPixel);
    pen.clip();
  }
  for (const alike of groupBy(areas, ([, colour, opacity]) => colour + opacity).values()) {
    pen.globalAlpha = alike[0][2];
    const cells = alike.map(([origin]) => origin.cell);
    sheet.fill(cells, alike[0][1]);
  }
  pen.restore();
}

export function paintWalks(sheet, walks) {
  const width = 1.7 * boldness(sheet);
  sheet.stroke(walks, "rgba(255, 255, 255, .7)", width + 1.4);
  for (const [colour, alike] of groupBy(walks, (walk) => walk.colour))
    sheet.stroke(alike, colour, width, [0.1, 1.9 * width]);
}

export function paintSectors({ sectors }, sheet, labels) {
  sheet.pen.globalAlpha = 0.24;
  for (const { rings, colour } of sectors) sheet.fill(rings, colour);
  sheet.pen.globalAlpha = 1;
  for (const { rings } of sectors) sheet.stroke(rings, COLOURS.ink, 1);
  for (const sector of sectors) labels.beside(sector.badge, sheet.pixel(sector), 0, bold(17));
}

export function paintBuses(plan, sheet, labels, busLines) {
  const look = { colour: COLOURS.bus, level: 0, width: 2.3 * boldness(sheet) };
  const bands = busLines.map((line) => ({ ...line, ...look }));
  paintBands(plan, sheet, labels, bands);
}

export function paintMoment(plan, sheet, labels, step) {
  const zone = boxAround(plan.zone),
    minute = plan.timeline.minute[step];
  const spacing = Math.sqrt(
    ((zone[2] - zone[0]) * (zone[3] - zone[1])) / sum(plan.origins, (origin) => origin.drivers),
  );
  sheet.traceDiscs(
    plan.origins,
    (origin) =>
      Math.sqrt(plan.driversLeft(origin, step)) * Math.min(0.24 * spacing * sheet.scale, 2.2),
  );
  sheet.pen.fillStyle = "rgba(23, 83, 156, .5)";
  sheet.pen.fill();
  const jammed = plan.roads.filter(
    ({ jammed: [from, until] }) => from >= 0 && from <= minute && minute < until,
  );
  sheet.stroke(jammed, "#fff", 4.4 * boldness(sheet));
  sheet.stroke(jammed, plan.load.colours[2], 2.8 * boldness(sheet));
  for (const queue of sheet.visible(plan.queuesAt(step))) {
    const at = sheet.pixel(queue),
      radius = 9 + 10 * Math.sqrt(queue.vehicles[step] / plan.longestQueue);
    if (!labels.isFree(boxAt(at, 8))) continue;
    sheet.symbol("queue", at, radius / 9);
    labels.write(number(queue.vehicles[step]), at.x, at.y, bold(11, "#fff", plan.load.colours[3]));
    labels.reserveAround(at, radius);
  }
}

export function paintClosed(plan, sheet, labels) {
  sheet.stroke(plan.closed, "#fff", 4.5);
  sheet.stroke(plan.closed, COLOURS.ink, 2.4, [1, 5]);
  const signs = [];
  for (const road of sheet.visible(plan.closed)) {
    const at = middleOf(sheet.pixels(road));
    if (signs.every((sign) => apart(sign, at) > 90)) signs.push(at);
  }
  for (const at of signs) {
    sheet.symbol("closed", at);
    labels.reserveAround(at, 6);
  }
}
