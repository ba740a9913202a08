// Printing: the map is drawn again at its size on paper, and the zone gets a sheet of its own.

const MM = 96 / 25.4;

/** A printed canvas hides what lies under it, so it gets the base map too, in place of any tiles. */
function paintPaper(sheet) {
  sheet.isPaper = true;
  sheet.pen.fillStyle = "#faf9f6";
  sheet.pen.fillRect(0, 0, sheet.width, sheet.height);
  // Reading a pixel makes Chromium print this canvas as pixels; as lines it comes out too small.
  sheet.pen.getImageData(0, 0, 1, 1);
  paintGround(sheet);
}

function paintZoneSheet(state) {
  const [x0, y0, x1, y1] = boxAround(ZONE),
    width = 186 * MM,
    height = 180 * MM;
  const sheet = new Sheet(byId("zone-sheet"), {
    centre: { x: (x0 + x1) / 2, y: (y0 + y1) / 2 },
    scale: Math.min((width - 70) / (x1 - x0), (height - 70) / (y1 - y0), 2),
    width,
    height,
    density: 3,
  });
  sheet.isZoneSheet = true;
  paintPaper(sheet);
  const pins = paintPlan(sheet, { ...state, scene: sceneOf("load", null) }, [
    [0, height - 36, 140, height],
    [0, height - 16, width, height],
  ]);
  const labels = new Labels(sheet),
    look = { size: 11, colour: COLOURS.ink };
  for (const { spot: pin, ...at } of pins) {
    sheet.symbol(pin.symbol, at);
    labels.write(pin.badge, at.x, at.y + 1, {
      size: 13,
      weight: "700",
      colour: "#fff",
      halo: COLOURS[pin.kind],
    });
  }
  const metres =
    [10000, 5000, 2000, 1000, 500, 200, 100, 50, 20].find((m) => m / sheet.metresPerPixel <= 120) ??
    20;
  const bar = metres / sheet.metresPerPixel;
  sheet.strokePixels(
    [
      [
        { x: 12, y: height - 12 },
        { x: 12 + bar, y: height - 12 },
      ],
    ],
    COLOURS.ink,
    2.5,
  );
  labels.write(`${number(metres)} m`, 12 + bar / 2, height - 23, look);
  const credit = DATA.credits.join(", "),
    small = { ...look, size: 9 };
  labels.write(credit, width - 6 - labels.measure(credit, small) / 2, height - 9, small);
}

/** `refit(bounds)` shows those bounds on the resized map, and draws it at once. */
function startPrinting(map, state, refit) {
  let before = null;
  byId("print").addEventListener("click", () => window.print());
  window.addEventListener("beforeprint", () => {
    before ??= {
      centre: map.getCenter(),
      zoom: map.getZoom(),
      bounds: map.getBounds(),
      shut: all("details:not([open])"),
    };
    before.shut.forEach((details) => (details.open = true));
    state.printing = true;
    document.documentElement.classList.add("printing");
    map.invalidateSize({ animate: false });
    refit(before.bounds);
    paintZoneSheet(state);
  });
  window.addEventListener("afterprint", () => {
    if (!before) return;
    before.shut.forEach((details) => (details.open = false));
    document.documentElement.classList.remove("printing");
    map.invalidateSize({ animate: false });
    map.setView(before.centre, before.zoom, { animate: false });
    [state.printing, before] = [false, null];
    map.fire("moveend");
  });
}
