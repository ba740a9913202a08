// Drawing on a canvas.

import { boxOf, overlap } from "./geometry.js";
import { SYMBOLS } from "./page.js";

const SYMBOL_PATHS = Object.fromEntries(
  Object.entries(SYMBOLS).map(([name, strokes]) => [
    name,
    strokes.map(([d, fill, stroke]) => [new Path2D(d), fill, stroke]),
  ]),
);

/** One drawing: a cleared canvas that shows `width` by `height` pixels around `centre`, and `margin` more. */
export class Sheet {
  constructor(canvas, { grid, centre, scale, width, height, margin = 0, density }) {
    Object.assign(this, { centre, scale, width, height, metresPerPixel: grid.m / scale });
    canvas.width = Math.round((width + 2 * margin) * density);
    canvas.height = Math.round((height + 2 * margin) * density);
    this.pen = canvas.getContext("2d");
    this.pen.scale(density, density);
    this.pen.translate(margin, margin);
    this.pen.lineCap = this.pen.lineJoin = "round";
    const dx = (width / 2 + margin) / scale,
      dy = (height / 2 + margin) / scale;
    this.box = [centre.x - dx, centre.y - dy, centre.x + dx, centre.y + dy];
  }

  pixel({ x, y }) {
    return {
      x: (x - this.centre.x) * this.scale + this.width / 2,
      y: (y - this.centre.y) * this.scale + this.height / 2,
    };
  }

  pixels(line) {
    return line.points.map((point) => this.pixel(point));
  }

  visible(things) {
    return things.filter((thing) => overlap(boxOf(thing), this.box));
  }

  trace(pixelLines) {
    this.pen.beginPath();
    for (const points of pixelLines)
      for (const [i, { x, y }] of points.entries()) this.pen[i ? "lineTo" : "moveTo"](x, y);
  }

  strokePixels(pixelLines, colour, width, dash = []) {
    this.trace(pixelLines);
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width });
    this.pen.setLineDash(dash);
    this.pen.stroke();
    this.pen.setLineDash([]);
  }

  stroke(lines, colour, width, dash) {
    const pixelLines = this.visible(lines).map((line) => this.pixels(line));
    this.strokePixels(pixelLines, colour, width, dash);
  }

  fill(rings, colour) {
    this.trace(this.visible(rings).map((ring) => this.pixels(ring)));
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  traceDiscs(points, radiusOf) {
    this.pen.beginPath();
    for (const point of this.visible(points)) {
      const { x, y } = this.pixel(point),
        radius = radiusOf(point);
      this.pen.moveTo(x + radius, y);
      this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    }
  }

  ring(point, radius, colour, width) {
    this.traceDiscs([point], () => radius);
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width });
    this.pen.stroke();
  }

  /** `colour` takes the place of the symbol's own. */
  symbol(name, { x, y }, size = 1, colour = null) {
    const pen = this.pen;
    pen.save();
    pen.translate(x, y);
    pen.scale(size, size);
    pen.lineWidth = Math.min(1.6, 1.6 / size);
    for (const [path, fill, stroke] of SYMBOL_PATHS[name]) {
      pen.fillStyle = colour ?? fill;
      pen.fill(path);
      if (stroke === "none") continue;
      pen.strokeStyle = stroke;
      pen.stroke(path);
    }
    pen.restore();
  }
}
