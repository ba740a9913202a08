// Points and lines. Positions are in the units of a `Grid`; a box is [x0, y0, x1, y1].

/** Pixels of the web map at `zoom`, counted from a centre; each is `m` metres wide. */
export class Grid {
  constructor({ lat, lon, zoom, m }) {
    Object.assign(this, {
      zoom,
      m,
      origin: L.CRS.EPSG3857.latLngToPoint(L.latLng(lat, lon), zoom),
    });
  }

  latLng({ x, y }) {
    return L.CRS.EPSG3857.pointToLatLng(this.origin.add([x, y]), this.zoom);
  }

  point(latLng) {
    return L.CRS.EPSG3857.latLngToPoint(latLng, this.zoom).subtract(this.origin);
  }

  bounds([x0, y0, x1, y1]) {
    return L.latLngBounds(this.latLng({ x: x0, y: y0 }), this.latLng({ x: x1, y: y1 }));
  }
}

export const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
export const boxAt = ({ x, y }, radius) => [x - radius, y - radius, x + radius, y + radius];
export const boxOf = (thing) => thing.box ?? boxAt(thing, 0);
export const overlap = (a, b) => a[2] >= b[0] && a[0] <= b[2] && a[3] >= b[1] && a[1] <= b[3];

/** The box around lines, which have a `box`, and points, which have `x` and `y`. */
export function boxAround(things) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const thing of things) {
    const [x0, y0, x1, y1] = boxOf(thing);
    box[0] = Math.min(box[0], x0);
    box[1] = Math.min(box[1], y0);
    box[2] = Math.max(box[2], x1);
    box[3] = Math.max(box[3], y1);
  }
  return box;
}

/** The reverse of `pack_lines`; `more(index)` gives each line's other properties. */
export function unpackLines({ sizes, steps, finer = 1 }, more = () => ({})) {
  let x = 0,
    y = 0,
    at = 0;
  return sizes.map((size, index) => {
    const points = Array.from({ length: size }, () => ({
      x: (x += steps[at++]) / finer,
      y: (y += steps[at++]) / finer,
    }));
    return { points, box: boxAround(points), ...more(index) };
  });
}

/** The line or point nearest to `at`, if one is within `reach`. */
export function nearest(things, at, reach, pointsOf = (thing) => thing.points) {
  let best = null,
    least = reach;
  const around = boxAt(at, reach);
  for (const thing of things) {
    if (!overlap(boxOf(thing), around)) continue;
    const points = thing.box ? pointsOf(thing) : [thing, thing];
    for (let i = 1; i < points.length; i++) {
      const distance = L.LineUtil.pointToSegmentDistance(at, points[i - 1], points[i]);
      if (distance < least) [best, least] = [thing, distance];
    }
  }
  return best;
}

/** A line moved sideways; a positive distance is to the right of its direction. */
export function shifted(points, distance) {
  const along = (a, b) => {
    const length = apart(a, b) || 1;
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

export const lengthOf = (points) =>
  points.reduce((total, point, i) => total + apart(point, points[i - 1] ?? point), 0);

/** The point at a distance along a line, with the line's angle there. */
export function pointAlong(points, distance) {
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

export const middleOf = (points) => pointAlong(points, lengthOf(points) / 2);

/** The longer side of the box around them. */
export function spanOf(things) {
  const [x0, y0, x1, y1] = boxAround(things);
  return Math.max(x1 - x0, y1 - y0);
}

export function isInside(rings, { x, y }) {
  let inside = false;
  for (const { points } of rings) {
    for (let i = 1; i < points.length; i++) {
      const [a, b] = [points[i - 1], points[i]];
      if (a.y > y !== b.y > y && x < a.x + ((y - a.y) / (b.y - a.y)) * (b.x - a.x))
        inside = !inside;
    }
  }
  return inside;
}
