// Joins the map, the panel and the controls.

const FRAME_ICON = "M1 5V1h4M11 1h4v4M15 11v4h-4M5 15H1v-4";
const ZONE_ICON = "M8 2.5a5.5 5.5 0 1 0 .01 0M8 0v5M8 11v5M0 8h5M11 8h5";
const isNarrow = () => window.matchMedia("(max-width: 799px)").matches;

/** The boxes, in the map's pixels, of the controls that lie on top of it. */
function coveredBoxes(map, selector) {
  const frame = map.getContainer().getBoundingClientRect();
  return all(selector)
    .map((element) => element.getBoundingClientRect())
    .filter((box) => box.width && box.top < frame.bottom - 1)
    .map((box) => [
      box.left - frame.left,
      box.top - frame.top,
      box.right - frame.left,
      box.bottom - frame.top,
    ]);
}

/** Show `things` as large as possible without putting any under the card or the legend. */
function fit(map, things, printing) {
  if (!things.length || !map.getSize().x) return;
  const size = map.getSize(),
    bounds = toBounds(boxAround(things)),
    edge = size.x < 500 ? 22 : 40;
  const [card] = printing ? [] : coveredBoxes(map, "#card"),
    [legend] = printing ? [] : coveredBoxes(map, ".legend");
  const left = card && card[2] < size.x / 2 ? card[2] : 0;
  const show = (right, bottom) =>
    map.fitBounds(bounds, {
      paddingTopLeft: [left + edge, edge],
      paddingBottomRight: [right + edge, bottom + edge],
      maxZoom: 17,
      animate: false,
    });
  const isCovered = ({ box, x, y }) => {
    const at = map.latLngToContainerPoint(box ? toLatLng(box[2], box[3]) : toLatLng(x, y));
    return at.x > legend[0] - 16 && at.y > legend[1] - 16;
  };
  show(0, 0);
  if (
    !legend ||
    !things.flatMap((thing) => (ZONE.includes(thing) ? thing.points : thing)).some(isCovered)
  )
    return;
  const zoomWith = (right, bottom) =>
    map.getBoundsZoom(bounds, false, L.point(left + right + 2 * edge, bottom + 2 * edge));
  const [beside, above] = [
    [size.x - legend[0], 0],
    [0, size.y - legend[1]],
  ];
  show(...(zoomWith(...beside) >= zoomWith(...above) ? beside : above));
}

function start(map) {
  const state = {
    view: "load",
    chosen: null,
    scene: sceneOf("load", null),
    hidden: new Set(),
    step: 0,
    printing: false,
  };
  const stage = document.querySelector(".stage"),
    card = byId("card"),
    layers = document.querySelector(".legend details");
  const ground = canvasLayer(map, "ground", 150),
    plan = canvasLayer(map, "plan", 350);
  // What the map keeps in view when its size changes, until the user moves it.
  let framed = null,
    framing = false;
  // Where the map was before a selection moved it.
  let before = null;

  function drawPlan() {
    const covered = coveredBoxes(
      map,
      state.printing ? ".leaflet-bottom .leaflet-control" : "#card, .legend, .leaflet-control",
    );
    const sheet = plan(state.printing);
    if (state.printing) paintPaper(sheet);
    paintPlan(sheet, state, covered).forEach(({ x, y }, i) => {
      const { spot, marker, element } = pins[i];
      marker.setLatLng(map.containerPointToLatLng([x, y]));
      element.hidden = state.hidden.has(spot.symbol);
      element.classList.toggle("faded", Boolean(state.scene.pins) && !state.scene.pins.has(spot));
    });
  }

  function draw() {
    if (framing || !map.getSize().x || !map.getSize().y) return;
    if (!state.printing) paintGround(ground(false));
    drawPlan();
  }

  function frame(things) {
    [framed, framing] = [things, true];
    fit(map, things, state.printing);
    framing = false;
    draw();
  }

  function update(view, chosen) {
    Object.assign(state, { view, chosen, scene: sceneOf(view, chosen) });
    if (state.scene.view !== "time") timeline.leave();
    stage.dataset.view = state.scene.view;
    for (const button of all(".views button"))
      button.setAttribute("aria-pressed", button.dataset.view === view);
    const drawn = new Set([
      "traffic",
      "zone",
      "shelter",
      "exit",
      "closed",
      "names",
      ...spotsOf(state.scene).map((spot) => spot.symbol),
    ]);
    for (const box of all("[data-layer]")) box.parentElement.hidden = !drawn.has(box.dataset.layer);
    const hadFocus = card.contains(document.activeElement);
    byId("card-body").replaceChildren(...(chosen ? cardOf(chosen) : []));
    [card.hidden, card.scrollTop] = [!chosen, 0];
    if (hadFocus) (chosen ? card : map.getContainer()).focus({ preventScroll: true });
  }

  function choose(thing, { zoom = true } = {}) {
    const view = { queue: "time", road: "load" }[thing.kind] ?? state.view;
    if (!state.chosen) before = { framed, centre: map.getCenter(), zoom: map.getZoom() };
    if (thing.kind === "queue" && zoom)
      timeline.goTo(thing.vehicles.indexOf(Math.max(...thing.vehicles)));
    update(view, thing);
    if (zoom || state.scene.view === "selection") frame(state.scene.extent);
    else drawPlan();
    if (isNarrow()) map.getContainer().scrollIntoView({ block: "start" });
  }

  function show(view) {
    update(view, null);
    if (framed) frame(state.scene.extent);
    else drawPlan();
  }

  function dismiss() {
    if (!state.chosen) return;
    update(state.view, null);
    if (!framed) drawPlan();
    else if (before.framed) frame(before.framed);
    else {
      framed = null;
      map.setView(before.centre, before.zoom, { animate: false });
    }
  }

  const pins = addPins(map, choose);
  const timeline = startTimeline((step) => {
    state.step = step;
    if (state.scene.view === "time") drawPlan();
    else show("time");
  });
  furnish(
    map,
    [
      [say("whole"), FRAME_ICON, () => frame(WHOLE_PLAN)],
      [say("zone"), ZONE_ICON, () => frame(ZONE)],
    ],
    draw,
  );
  startSearch(choose);
  startHovering(map, state);
  startPrinting(map, state, (bounds) => {
    const kept = framed;
    // On paper the zone has a sheet of its own, so the first can show the far exits too.
    frame(
      kept === OVERVIEW
        ? WHOLE_PLAN
        : (kept ?? [toGrid(bounds.getNorthWest()), toGrid(bounds.getSouthEast())]),
    );
    framed = kept;
  });

  byId("close").addEventListener("click", dismiss);
  document.addEventListener("keydown", (event) => event.key === "Escape" && dismiss());
  document.addEventListener("click", ({ target }) => {
    const place =
      target.closest("[data-show]") ?? target.closest("tr, li")?.querySelector("[data-show]");
    if (place) choose(findById(place.dataset.show));
  });
  for (const button of all(".views button"))
    button.addEventListener("click", () => show(button.dataset.view));
  for (const box of all("[data-layer]")) {
    box.addEventListener("change", () => {
      state.hidden[box.checked ? "delete" : "add"](box.dataset.layer);
      drawPlan();
    });
  }
  map.on("click", ({ latlng }) => {
    const thing = thingAt(map, state, latlng, { homes: true });
    if (thing) choose(thing, { zoom: false });
    else dismiss();
  });
  map.on("dragstart zoomstart", () => framing || state.printing || (framed = null));
  map.on("moveend", draw).on("resize", () => framed && !state.printing && frame(framed));

  layers.open = map.getSize().x >= 760 && map.getSize().y >= 520;
  framed = OVERVIEW;
  show("load");
  // For those who script the page.
  window.briefing = { map, state };
}
