// Drawing on canvases. Positions are in the units of `DATA.base.grid`; a box is [x0, y0, x1, y1].

const GRID = DATA.base.grid;
const GRID_ORIGIN = L.CRS.EPSG3857.latLngToPoint(L.latLng(GRID.lat, GRID.lon), GRID.zoom);
const toLatLng = (x, y) => L.CRS.EPSG3857.pointToLatLng(GRID_ORIGIN.add([x, y]), GRID.zoom);
const toGrid = (latLng) => L.CRS.EPSG3857.latLngToPoint(latLng, GRID.zoom).subtract(GRID_ORIGIN);
const toBounds = (box) => L.latLngBounds(toLatLng(box[0], box[1]), toLatLng(box[2], box[3]));

/** The box around lines, which have a `box`, and points, which have `x` and `y`. */
function boxAround(things) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const thing of things) {
    const [x0, y0, x1, y1] = thing.box ?? [thing.x, thing.y, thing.x, thing.y];
    box[0] = Math.min(box[0], x0);
    box[1] = Math.min(box[1], y0);
    box[2] = Math.max(box[2], x1);
    box[3] = Math.max(box[3], y1);
  }
  return box;
}

/** The reverse of `pack_lines`; `more(index)` gives each line's other properties. */
function unpackLines({ sizes, steps }, more = () => ({})) {
  let x = 0,
    y = 0,
    at = 0;
  return sizes.map((size, index) => {
    const points = Array.from({ length: size }, () => ({
      x: (x += steps[at++]),
      y: (y += steps[at++]),
    }));
    return { points, box: boxAround(points), ...more(index) };
  });
}

/** The line or point nearest to `at`, if one is within `reach`. */
function nearest(things, at, reach, pointsOf = (thing) => thing.points) {
  let best = null,
    least = reach;
  for (const thing of things) {
    const box = thing.box;
    if (
      box &&
      (at.x < box[0] - reach ||
        at.x > box[2] + reach ||
        at.y < box[1] - reach ||
        at.y > box[3] + reach)
    )
      continue;
    const points = box ? pointsOf(thing) : [thing, thing];
    for (let i = 1; i < points.length; i++) {
      const distance = L.LineUtil.pointToSegmentDistance(at, points[i - 1], points[i]);
      if (distance < least) [best, least] = [thing, distance];
    }
  }
  return best;
}

/** A line moved sideways; a positive distance is to the right of its direction. */
function shifted(points, distance) {
  const along = (a, b) => {
    const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
    return [(b.x - a.x) / length, (b.y - a.y) / length];
  };
  return points.map((point, i) => {
    const [ax, ay] = along(points[i - 1] ?? point, point),
      [bx, by] = along(point, points[i + 1] ?? point);
    const length = Math.hypot(ax + bx, ay + by) || 1;
    return {
      x: point.x - (distance * (ay + by)) / length,
      y: point.y + (distance * (ax + bx)) / length,
    };
  });
}

const lengthOf = (points) =>
  sum(
    points.slice(1).map((p, i) => Math.hypot(p.x - points[i].x, p.y - points[i].y)),
    (d) => d,
  );

/** The point at a distance along a line, with the line's angle there. */
function pointAlong(points, distance) {
  for (let i = 1; i < points.length; i++) {
    const a = points[i - 1],
      dx = points[i].x - a.x,
      dy = points[i].y - a.y,
      step = Math.hypot(dx, dy);
    if (distance <= step || i === points.length - 1) {
      const share = step ? distance / step : 0;
      return { x: a.x + dx * share, y: a.y + dy * share, angle: Math.atan2(dy, dx) };
    }
    distance -= step;
  }
}

const SYMBOL_PATHS = Object.fromEntries(
  Object.entries(DATA.symbols).map(([name, strokes]) => [
    name,
    strokes.map(([d, fill, stroke]) => [new Path2D(d), fill, stroke]),
  ]),
);

/** One drawing: a cleared canvas that shows `width` by `height` pixels around `centre`, and `margin` more. */
class Sheet {
  constructor(canvas, { centre, scale, width, height, margin = 0, density }) {
    Object.assign(this, { centre, scale, width, height, metresPerPixel: GRID.m / scale });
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
    const [x0, y0, x1, y1] = this.box;
    return things.filter(({ box, x, y }) =>
      box
        ? box[2] >= x0 && box[0] <= x1 && box[3] >= y0 && box[1] <= y1
        : x >= x0 && x <= x1 && y >= y0 && y <= y1,
    );
  }

  trace(pixelLines) {
    this.pen.beginPath();
    for (const points of pixelLines)
      points.forEach(({ x, y }, i) => (i ? this.pen.lineTo(x, y) : this.pen.moveTo(x, y)));
  }

  strokePixels(pixelLines, colour, width, dash = []) {
    this.trace(pixelLines);
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width });
    this.pen.setLineDash(dash);
    this.pen.stroke();
    this.pen.setLineDash([]);
  }

  stroke(lines, colour, width, dash) {
    this.strokePixels(
      this.visible(lines).map((line) => this.pixels(line)),
      colour,
      width,
      dash,
    );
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

  symbol(name, { x, y }, size = 1) {
    const pen = this.pen;
    pen.save();
    pen.translate(x, y);
    pen.scale(size, size);
    pen.lineWidth = Math.min(1.6, 1.6 / size);
    for (const [path, fill, stroke] of SYMBOL_PATHS[name]) {
      pen.fillStyle = fill;
      pen.fill(path);
      if (stroke === "none") continue;
      pen.strokeStyle = stroke;
      pen.stroke(path);
    }
    pen.restore();
  }
}

/** A canvas that moves with the map. Returns a function that clears it and gives its Sheet. */
function canvasLayer(map, name, zIndex) {
  map.createPane(name).style.zIndex = zIndex;
  const canvas = el("canvas", { "aria-hidden": true });
  const overlay = L.svgOverlay(canvas, map.getBounds(), { pane: name }).addTo(map);
  return (printing) => {
    const size = map.getSize(),
      margin = printing ? 0 : 120;
    const corner = (x, y) => map.containerPointToLatLng([x, y]);
    overlay.setBounds(
      L.latLngBounds(corner(-margin, -margin), corner(size.x + margin, size.y + margin)),
    );
    return new Sheet(canvas, {
      centre: toGrid(corner(size.x / 2, size.y / 2)),
      scale: 2 ** (map.getZoom() - GRID.zoom),
      width: size.x,
      height: size.y,
      margin,
      density: printing ? 3 : Math.min(window.devicePixelRatio || 1, 2.5),
    });
  };
}
