// Lettering that never overlaps: whatever is placed first wins.

import { apart, boxAt, lengthOf, pointAlong } from "./geometry.js";
import { clamp, sum } from "./lists.js";
import { COLOURS } from "./page.js";

const TYPEFACE = getComputedStyle(document.body).fontFamily;
const LABEL_CELL = 4;
// Where a name may stand, in order of preference.
const AROUND = [
  [1, 0],
  [-1, 0],
  [0, 1],
  [0, -1],
  [1, 1],
  [1, -1],
  [-1, 1],
  [-1, -1],
];
const ON_THE_SPOT = [
  [0, 0],
  [0, 1],
  [0, -1],
];

export class Labels {
  constructor(sheet) {
    this.sheet = sheet;
    this.columns = Math.ceil(sheet.width / LABEL_CELL) + 1;
    this.taken = new Uint8Array(this.columns * (Math.ceil(sheet.height / LABEL_CELL) + 1));
    this.busy = new Uint8Array(this.taken.length);
    this.written = new Map();
  }

  /** How many cells of a box are set in `grid`; with `mark`, sets them all. */
  scan(grid, [x0, y0, x1, y1], mark) {
    const cell = (value, most) => Math.floor(clamp(value, 0, most) / LABEL_CELL);
    const left = cell(x0, this.sheet.width),
      right = cell(x1, this.sheet.width),
      bottom = cell(y1, this.sheet.height);
    let count = 0;
    for (let row = cell(y0, this.sheet.height); row <= bottom; row++) {
      for (let at = row * this.columns + left; at <= row * this.columns + right; at++) {
        count += grid[at];
        if (mark) grid[at] = 1;
      }
    }
    return count;
  }

  isFree(box) {
    const { width, height } = this.sheet;
    const inside = box[0] >= 2 && box[1] >= 2 && box[2] <= width - 2 && box[3] <= height - 2;
    return inside && !this.scan(this.taken, box);
  }

  reserve(box) {
    this.scan(this.taken, box, true);
  }

  /** Lettering keeps off this line where it has the choice. */
  spare(points) {
    const length = lengthOf(points);
    for (let distance = 0; distance <= length && distance < 4000; distance += LABEL_CELL) {
      const { x, y } = pointAlong(points, distance);
      this.scan(this.busy, [x, y, x, y], true);
    }
  }

  reserveAround(point, radius) {
    this.reserve(boxAt(point, radius));
  }

  measure(text, { size, weight = "" }) {
    this.sheet.pen.font = `${weight} ${size}px ${TYPEFACE}`;
    return this.sheet.pen.measureText(text).width;
  }

  write(text, x, y, look, angle = 0) {
    const pen = this.sheet.pen;
    this.measure(text, look);
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineWidth: 3 });
    pen.fillStyle = look.colour;
    pen.strokeStyle = look.halo ?? "rgba(255, 255, 255, .92)";
    pen.strokeText(text, 0, 0);
    pen.fillText(text, 0, 0);
    pen.restore();
  }

  /** Write beside a symbol of radius `gap`, on the first free side; with no gap, on the spot. */
  beside(text, at, gap, look) {
    const lines = wrapped(text),
      leading = look.size * 1.15;
    const w = Math.max(...lines.map((line) => this.measure(line, look))) / 2 + 1,
      h = (lines.length * leading) / 2;
    const sides = gap ? AROUND : ON_THE_SPOT.slice(0, look.exact ? 1 : 3);
    const [box] = sides
      .map(([dx, dy], order) => {
        const reach = (gap + LABEL_CELL) * (dx && dy ? 0.9 : 1),
          x = at.x + dx * (w + reach),
          y = at.y + dy * (h + reach);
        const side = [x - w, y - h, x + w, y + h];
        return [...side, this.scan(this.busy, side) + order];
      })
      .filter((side) => this.isFree(side))
      .sort((a, b) => a[4] - b[4]);
    if (!box) return;
    this.reserve(box);
    for (const [i, line] of lines.entries())
      this.write(line, box[0] + w, box[1] + (i + 0.5) * leading, look);
  }

  /** Write next to a straight stretch of a line, starting the search at its middle. */
  along(text, points, gap, look) {
    const length = lengthOf(points);
    if (length < text.length * 4) return;
    const width = this.measure(text, look),
      spare = length - width * 0.85;
    const earlier = this.written.get(text) ?? [];
    for (let i = 0; i * 15 <= Math.min(spare, 4000); i++) {
      const from = spare / 2 + (i % 2 ? 1 : -1) * Math.ceil(i / 2) * 15;
      const ends = [pointAlong(points, from), pointAlong(points, from + width * 0.85)].sort(
        (a, b) => a.x - b.x,
      );
      const dx = ends[1].x - ends[0].x,
        dy = ends[1].y - ends[0].y;
      if (Math.hypot(dx, dy) < width * 0.83) continue;
      const angle = Math.atan2(dy, dx),
        cos = Math.cos(angle),
        sin = Math.sin(angle);
      const [{ x, y, boxes }] = [gap, -gap]
        .map((aside) => {
          const x = ends[0].x + dx / 2 + sin * aside,
            y = ends[0].y + dy / 2 - cos * aside,
            boxes = [];
          for (let d = -width / 2; d < width / 2 + 7; d += 7)
            boxes.push([x + cos * d - 4, y + sin * d - 4, x + cos * d + 4, y + sin * d + 4]);
          return { x, y, boxes, crossed: sum(boxes, (box) => this.scan(this.busy, box)) };
        })
        .sort((a, b) => a.crossed - b.crossed);
      if (earlier.some((other) => apart(other, { x, y }) < 320)) continue;
      if (!boxes.every((box) => this.isFree(box))) continue;
      for (const box of boxes) this.reserve(box);
      this.written.set(text, [...earlier, { x, y }]);
      this.write(text, x, y, look, angle);
      return;
    }
  }
}

/** A long name on two lines, broken at the space nearest to its middle. */
function wrapped(text) {
  const short = text.length > 64 ? `${text.slice(0, 62)}…` : text,
    middle = short.length / 2;
  const spaces = [...short.matchAll(/ /g)].map((space) => space.index);
  if (short.length <= 20 || !spaces.length) return [short];
  const at = spaces.sort((a, b) => Math.abs(a - middle) - Math.abs(b - middle))[0];
  return [short.slice(0, at), short.slice(at + 1)];
}

export const bold = (size, colour = COLOURS.ink, halo) => ({ size, colour, halo, weight: "700" });
