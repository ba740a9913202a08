// Printing: the map is drawn again at its size on paper, and the zone gets a sheet of its own.

import { all, byId, listen } from "../common/dom.js";
import { boxAround } from "../common/geometry.js";
import { bold, Labels } from "../common/labels.js";
import { COLOURS, number } from "../common/page.js";
import { Sheet } from "../common/sheet.js";
import { paintPlan } from "./marks.js";
import { sceneOf } from "./scene.js";

const MM = 96 / 25.4;
const BAR_METRES = [10000, 5000, 2000, 1000, 500, 200, 100, 50, 20];

function paintZoneSheet({ plan, state, grid, credits }) {
  const [x0, y0, x1, y1] = boxAround(plan.zone),
    [width, height] = [186 * MM, 180 * MM],
    centre = { x: (x0 + x1) / 2, y: (y0 + y1) / 2 },
    scale = Math.min((width - 70) / (x1 - x0), (height - 70) / (y1 - y0), 2);
  const sheet = new Sheet(byId("zone-sheet"), { grid, centre, scale, width, height, density: 3 });
  sheet.isZoneSheet = true;
  plan.base.paintOnPaper(sheet);
  const labels = new Labels(sheet);
  labels.reserve([0, height - 36, 140, height]);
  labels.reserve([0, height - 16, width, height]);
  const pins = paintPlan(sheet, labels, { ...state, scene: sceneOf(plan, "load", null) });
  for (const { spot, ...at } of pins) {
    sheet.symbol(spot.symbol, at);
    labels.write(spot.badge, at.x, at.y + 1, bold(13, "#fff", COLOURS[spot.kind]));
  }
  const metres = BAR_METRES.find((m) => m / sheet.metresPerPixel <= 120) ?? 20,
    bar = metres / sheet.metresPerPixel;
  sheet.strokePixels([[12, 12 + bar].map((x) => ({ x, y: height - 12 }))], COLOURS.ink, 2.5);
  labels.write(`${number(metres)} m`, 12 + bar / 2, height - 23, { size: 11, colour: COLOURS.ink });
  const credit = credits.join(", "),
    small = { size: 9, colour: COLOURS.ink };
  labels.write(credit, width - 6 - labels.measure(credit, small) / 2, height - 9, small);
}

export function startPrinting(briefing) {
  const { map, grid } = briefing;
  let before = null;

  function resize(printing) {
    for (const details of before.shut) details.open = printing;
    document.documentElement.classList.toggle("printing", printing);
    map.invalidateSize({ animate: false });
  }

  listen("click", "#print", () => window.print());
  window.addEventListener("beforeprint", () => {
    const { plan, framed } = briefing,
      bounds = map.getBounds();
    if (!plan) return;
    before ??= {
      view: [map.getCenter(), map.getZoom()],
      corners: [grid.point(bounds.getNorthWest()), grid.point(bounds.getSouthEast())],
      shut: all("details:not([open])"),
    };
    briefing.printing = true;
    resize(true);
    // On paper the zone has a sheet of its own, so the first can show the far exits too.
    briefing.frame(framed === plan.overview ? plan.whole : (framed ?? before.corners));
    briefing.framed = framed;
    paintZoneSheet(briefing);
  });
  window.addEventListener("afterprint", () => {
    if (!before) return;
    resize(false);
    map.setView(...before.view, { animate: false });
    [briefing.printing, before] = [false, null];
    briefing.draw();
  });
}
