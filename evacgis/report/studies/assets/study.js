// The stage that the comparison and the sweep share: views, framing, tooltips and shelters.

const SHELTERS = new Map(DATA.shelters.map((shelter) => [shelter.site, shelter]));
const LINES = unpackLines(DATA.lines, (i) => ({ name: DATA.lineNames[i] || say("unnamed") }));
const EXTRA_COLOUR = "#b36b00";
const SHOW_ALL_ICON = "M1 5V1h4M11 1h4v4M15 11v4h-4M5 15H1v-4";

/** The colour of the first class whose upper edge is not below the value. */
const classColour = ({ breaks, colours }, value) =>
  colours[breaks.filter((edge) => value > edge).length];

/** Marks are {spot, symbol, badge, colour, size, named}. Later ones lie on top and are named first. */
function paintMarks(sheet, labels, marks) {
  const pen = sheet.pen;
  for (const { spot, symbol, badge, colour, size = 1 } of marks) {
    const at = sheet.pixel(spot);
    sheet.symbol(symbol, at, size);
    if (colour) {
      pen.save();
      pen.translate(at.x, at.y);
      pen.scale(size * 0.92, size * 0.92);
      pen.fillStyle = colour;
      pen.fill(SYMBOL_PATHS[symbol][0][0]);
      pen.restore();
    }
    const look = { size: 12, weight: "700", colour: "#fff", halo: "transparent" };
    if (badge) labels.write(badge, at.x, at.y + 2 * size, look);
    labels.reserveAround(at, (symbol.includes("_") ? 4 : 13) * size);
  }
  for (const { spot, size = 1, named } of [...marks].reverse()) {
    const look = { size: 11.5, weight: "600", colour: COLOURS.ink };
    if (named) labels.beside(spot.name, sheet.pixel(spot), 14 * size, look);
  }
}

/** Every candidate: those for which `markOf` gives a mark, above the others as small squares. */
function shelterMarks(markOf) {
  const marks = DATA.shelters.map((spot) => {
    const own = markOf(spot);
    return own
      ? { spot, symbol: "shelter", named: true, ...own }
      : { spot, symbol: "shelter_unused", size: 0.9 };
  });
  return marks.sort((a, b) => (a.named ? (a.size ?? 1) : 0) - (b.named ? (b.size ?? 1) : 0));
}

const portfolioMarks = () =>
  shelterMarks((spot) => (spot.kept ? {} : spot.extra && { colour: EXTRA_COLOUR }));

const shelterTip = (shelter, total) => [
  shelter.name,
  say(shelter.estimated ? "places_estimated" : "places", { n: shelter.capacity }),
  say("opens", { n: shelter.times, of: total }),
  shelter.kept && say("kept"),
];

function paintRing(sheet, spot) {
  sheet.traceDiscs([spot], () => 21);
  Object.assign(sheet.pen, { strokeStyle: "#f2b705", lineWidth: 4 });
  sheet.pen.stroke();
}

/**
 * `page.paint(sheet, labels, view)` draws, `page.extent(view)` lists what to frame, and
 * `page.tip(at, reach, view)` gives the lines of a tooltip.
 */
function startStage(map, page) {
  const ground = canvasLayer(map, "ground", 150),
    top = canvasLayer(map, "study", 350),
    legend = document.querySelector(".legend"),
    tooltip = L.tooltip({ direction: "top", offset: [0, -10] });
  const isNarrow = () => window.matchMedia("(max-width: 799px)").matches;
  // `framed` is what the map keeps in view when its size changes, until the user moves it.
  const stage = { view: null, ringed: null, framed: null, framing: false };

  stage.draw = () => {
    if (stage.framing || !stage.view || !map.getSize().x || !map.getSize().y) return;
    paintGround(ground(false));
    const sheet = top(false),
      labels = new Labels(sheet),
      frame = map.getContainer().getBoundingClientRect();
    for (const cover of all("#card, .legend, .leaflet-control")) {
      const { x, y, width, height } = cover.getBoundingClientRect();
      const [left, upper] = [x - frame.x, y - frame.y];
      if (width && upper < frame.height - 1)
        labels.reserve([left, upper, left + width, upper + height]);
    }
    page.paint(sheet, labels, stage.view);
    if (stage.ringed) paintRing(sheet, stage.ringed);
    labelPlaces(sheet, labels);
    labelStreets(sheet, labels);
  };

  stage.frame = (things) => {
    if (things.length && map.getSize().x) {
      const edge = isNarrow() ? 18 : 40;
      Object.assign(stage, { framed: things, framing: true });
      map.fitBounds(toBounds(boxAround(things)), {
        paddingTopLeft: [edge, edge],
        paddingBottomRight: [edge, edge + (legend.open && !isNarrow() ? 90 : 0)],
        maxZoom: 16,
        animate: false,
      });
      stage.framing = false;
    }
    stage.draw();
  };

  stage.show = (view) => {
    Object.assign(stage, { view, ringed: null });
    for (const button of all(".views button"))
      button.setAttribute("aria-pressed", button.dataset.view === view);
    for (const entry of all("[data-in]")) entry.hidden = !entry.dataset.in.split(" ").includes(view);
    if (stage.framed) stage.frame(page.extent(view));
    else stage.draw();
  };

  /** Ring a place, and move the map only if the place is out of sight. */
  stage.point = (spot) => {
    stage.ringed = spot;
    const at = toLatLng(spot.x, spot.y);
    if (!map.getBounds().contains(at)) stage.frame([...page.extent(stage.view), spot]);
    else stage.draw();
  };

  /** Runs `action(id)` on a click in a row that has a button with `data-<kind>`. */
  stage.onRow = (kind, action) =>
    document.addEventListener("click", ({ target }) => {
      const button = target.closest("tr")?.querySelector(`[data-${kind}]`);
      if (!button) return;
      const view = button.closest("[data-opens]")?.dataset.opens;
      if (view && view !== stage.view) stage.show(view);
      action(Number(button.dataset[kind]));
      if (isNarrow()) map.getContainer().scrollIntoView({ block: "start" });
    });

  stage.reach = () => 14 / 2 ** (map.getZoom() - GRID.zoom);

  function showTip({ latlng }) {
    const [title, ...lines] = page.tip(toGrid(latlng), stage.reach(), stage.view) ?? [];
    if (!title) return tooltip.remove();
    const rows = lines.filter(Boolean).map((line) => el("div", {}, line));
    tooltip
      .setLatLng(latlng)
      .setContent(el("div", {}, el("b", {}, title), ...rows))
      .addTo(map);
  }

  const showAll = () => stage.frame(page.extent(stage.view));
  furnish(map, [[say("show_all"), SHOW_ALL_ICON, showAll]], stage.draw);
  for (const button of all(".views button"))
    button.addEventListener("click", () => stage.show(button.dataset.view));
  stage.onRow("shelter", (site) => stage.point(SHELTERS.get(site)));
  map.on("mousemove preclick", showTip).on("mouseout movestart", () => tooltip.remove());
  map.on("dragstart zoomstart", () => stage.framing || (stage.framed = null));
  map.on("moveend", stage.draw).on("resize", () => stage.framed && stage.frame(stage.framed));
  legend.open = isNarrow() || map.getSize().x >= 700;
  stage.framed = [];
  // For those who script the page.
  window.study = { map, stage };
  return stage;
}
