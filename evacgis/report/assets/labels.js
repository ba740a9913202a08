// Lettering that never overlaps: whatever is placed first wins.

const TYPEFACE = getComputedStyle(document.body).fontFamily;
const LABEL_CELL = 4;

class Labels {
  constructor(sheet) {
    this.sheet = sheet;
    this.columns = Math.ceil(sheet.width / LABEL_CELL) + 1;
    this.taken = new Uint8Array(this.columns * (Math.ceil(sheet.height / LABEL_CELL) + 1));
    this.written = new Map();
  }

  *cells([x0, y0, x1, y1]) {
    const cell = (value, most) => Math.floor(clamp(value, 0, most) / LABEL_CELL);
    for (let row = cell(y0, this.sheet.height); row <= cell(y1, this.sheet.height); row++) {
      for (let column = cell(x0, this.sheet.width); column <= cell(x1, this.sheet.width); column++) {
        yield row * this.columns + column;
      }
    }
  }

  isFree(box) {
    if (box[0] < 2 || box[1] < 2 || box[2] > this.sheet.width - 2 || box[3] > this.sheet.height - 2) return false;
    for (const cell of this.cells(box)) if (this.taken[cell]) return false;
    return true;
  }

  reserve(box) { for (const cell of this.cells(box)) this.taken[cell] = 1; }

  reserveAround({ x, y }, radius) { this.reserve([x - radius, y - radius, x + radius, y + radius]); }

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
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineWidth: 3, fillStyle: look.colour });
    pen.strokeStyle = look.halo ?? "rgba(255, 255, 255, .92)";
    pen.strokeText(text, 0, 0);
    pen.fillText(text, 0, 0);
    pen.restore();
  }

  /** Write beside a symbol of radius `gap`, on the first free side; with no gap, on the spot. */
  beside(text, at, gap, look) {
    const lines = wrapped(text), leading = look.size * 1.15;
    const w = Math.max(...lines.map((line) => this.measure(line, look))) / 2 + 1, h = (lines.length * leading) / 2;
    const sides = gap ? [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [1, -1], [-1, 1], [-1, -1]] : [[0, 0], [0, 1], [0, -1]];
    for (const [dx, dy] of sides) {
      const x = at.x + dx * (w + gap + LABEL_CELL), y = at.y + dy * (h + gap + LABEL_CELL);
      const box = [x - w, y - h, x + w, y + h];
      if (!this.isFree(box)) continue;
      this.reserve(box);
      lines.forEach((line, i) => this.write(line, x, y - h + (i + 0.5) * leading, look));
      return;
    }
  }

  /** Write next to a straight stretch of a line, starting the search at its middle. */
  along(text, points, gap, look) {
    const length = lengthOf(points);
    if (length < text.length * 4) return;
    const width = this.measure(text, look), spare = length - width * 0.85;
    const earlier = this.written.get(text) ?? [];
    for (let i = 0; i * 15 <= spare; i++) {
      const from = spare / 2 + (i % 2 ? 1 : -1) * Math.ceil(i / 2) * 15;
      const ends = [pointAlong(points, from), pointAlong(points, from + width * 0.85)].sort((a, b) => a.x - b.x);
      const dx = ends[1].x - ends[0].x, dy = ends[1].y - ends[0].y;
      if (Math.hypot(dx, dy) < width * 0.83) continue;
      const angle = Math.atan2(dy, dx), cos = Math.cos(angle), sin = Math.sin(angle);
      const x = ends[0].x + dx / 2 + sin * gap, y = ends[0].y + dy / 2 - cos * gap;
      if (earlier.some((other) => Math.hypot(other.x - x, other.y - y) < 320)) continue;
      const boxes = [];
      for (let d = -width / 2; d < width / 2 + 7; d += 7) boxes.push([x + cos * d - 5, y + sin * d - 5, x + cos * d + 5, y + sin * d + 5]);
      if (!boxes.every((box) => this.isFree(box))) continue;
      boxes.forEach((box) => this.reserve(box));
      this.written.set(text, [...earlier, { x, y }]);
      this.write(text, x, y, look, angle);
      return;
    }
  }
}

/** A long name on two lines, broken at the space nearest to its middle. */
function wrapped(text) {
  const short = text.length > 64 ? `${text.slice(0, 62)}…` : text, middle = short.length / 2;
  const spaces = [...short.matchAll(/ /g)].map((space) => space.index);
  if (short.length <= 20 || !spaces.length) return [short];
  const at = spaces.sort((a, b) => Math.abs(a - middle) - Math.abs(b - middle))[0];
  return [short.slice(0, at), short.slice(at + 1)];
}
