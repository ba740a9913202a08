// Fetches the parts of the base map that the view needs.

import { ask, SESSION } from "./server.js";

// Pixels beyond the view for which pieces are fetched too, since a street can reach out of its own.
const AHEAD = 200;

export function startPieces(stage) {
  const { map, grid, base } = stage;
  const asked = new Set();
  let frame = 0;

  async function fetchPiece(path) {
    asked.add(path);
    try {
      base.add(await ask(path));
    } catch {
      asked.delete(path);
      return;
    }
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => stage.draw());
  }

  function fetchMissing() {
    const size = map.getSize();
    const corner = (x, y) => grid.point(map.containerPointToLatLng([x, y]));
    for (const [kind, [side, metresPerPixel]] of Object.entries(SESSION.pieces)) {
      if (stage.pixel * grid.m > metresPerPixel) continue;
      const low = corner(-AHEAD, -AHEAD).divideBy(side).floor();
      const high = corner(size.x + AHEAD, size.y + AHEAD)
        .divideBy(side)
        .floor();
      for (let column = low.x; column <= high.x; column++) {
        for (let row = low.y; row <= high.y; row++) {
          const path = `/map/${kind}/${column}/${row}`;
          if (!asked.has(path)) fetchPiece(path);
        }
      }
    }
  }

  map.on("moveend", fetchMissing);
}
