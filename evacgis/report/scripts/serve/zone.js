// The ways of setting the zone: clicks, handles, radii, drawing and files.

import { all, byId, el, listen, paragraphs } from "../common/dom.js";
import { number, say } from "../common/page.js";
import { complain, numberIn, refill, removeButton } from "./controls.js";
import { same } from "./draft.js";
import { Handles, pairOf } from "./handles.js";
import { ask, Failure, SESSION, sentenceOf } from "./server.js";

const CLOSING_PIXELS = 14;

export class ZoneTools {
  // "circle" or "polygon" while the next click on the map is spoken for.
  tool = null;
  // That of the next circle.
  #radius = 500;
  #corners = [];
  #counting = false;
  #wanted = null;

  constructor(planner) {
    const { map } = planner.view;
    Object.assign(this, { planner, map });
    this.sketch = L.polyline([], { color: "#c4161c", dashArray: "4 6", interactive: false });
    this.dots = L.layerGroup([this.sketch]).addTo(map);
    this.handles = new Handles(map, {
      drag: (zone, marker) => {
        planner.interrupt();
        this.#count(zone, marker);
      },
      drop: (zone, label, at) => this.#set(zone, label, at) || planner.replan(),
    });
    listen("click", "[data-radius]", (chip) => this.#resize(-1, Number(chip.dataset.radius), chip));
    listen("change", "[data-circle]", (input) =>
      this.#resize(Number(input.dataset.circle), numberIn(input), input),
    );
    listen("click", "[data-tool]", ({ dataset }) =>
      this.use(this.tool === dataset.tool ? null : dataset.tool),
    );
    listen("click", "#finish", () => this.#finish());
    listen("click", "#open", () => byId("file").click());
    listen("change", "#file", (input) => this.#upload(input.files[0]));
    document.addEventListener("keydown", ({ key }) => key === "Escape" && this.use(null));
    document.addEventListener("dragover", (event) => event.preventDefault());
    document.addEventListener("drop", (event) => {
      event.preventDefault();
      this.#upload(event.dataTransfer.files[0]);
    });
  }

  get zone() {
    return this.planner.draft.edits.zone;
  }

  /** The register's count was for the earlier zone, and would be wrong for this one. */
  #set(zone, label, place, reframe = false) {
    const { draft } = this.planner;
    const { "zone.residents": count, ...form } = draft.edits.form;
    const outdates = count && draft.hasZone && !same(zone, this.zone);
    const note = outdates && say("serve.count_cleared", { n: count });
    return this.planner.edit(label, outdates ? { zone, form } : { zone }, { place, reframe, note });
  }

  use(tool) {
    [this.tool, this.#corners] = [tool, []];
    this.dots.clearLayers().addLayer(this.sketch.setLatLngs([]));
    this.map.doubleClickZoom[tool ? "disable" : "enable"]();
    if (tool) this.map.getContainer().focus({ preventScroll: true });
    this.planner.refresh();
  }

  /** With `instead`, the circle takes the place of the whole zone. */
  addCircle(at, name, { instead = false } = {}) {
    const kept = instead ? { circles: [], polygons: [], file: false } : this.zone;
    const radius_m = this.zone.circles.at(-1)?.radius_m ?? this.#radius;
    const zone = { ...kept, circles: [...kept.circles, { at: pairOf(at), radius_m }] };
    const reframe = Boolean(name) || !this.planner.draft.hasZone;
    this.tool = null;
    this.map.doubleClickZoom.enable();
    this.#set(zone, name ? ["zone_at", { name }] : ["circle"], at, reframe);
  }

  /** Whether the click was for the zone. */
  takesClick(at) {
    if (this.tool === "polygon") this.#addCorner(at);
    else if (this.tool || !this.planner.draft.hasZone) this.addCircle(at);
    else return false;
    return true;
  }

  #addCorner(at) {
    const pixel = (point) => this.map.latLngToContainerPoint(point);
    const isAt = (corner) => corner && pixel(corner).distanceTo(pixel(at)) < CLOSING_PIXELS;
    if (isAt(this.#corners[0]) || isAt(this.#corners.at(-1))) return this.#finish();
    this.#corners.push(pairOf(at));
    this.sketch.setLatLngs(this.#corners);
    L.circleMarker(at, { radius: 5, color: "#c4161c", interactive: false }).addTo(this.dots);
  }

  #finish() {
    const corners = this.#corners;
    if (corners.length < 3) return complain(this.map, say("serve.three_corners"), byId("finish"));
    this.use(null);
    const zone = { ...this.zone, polygons: [...this.zone.polygons, { corners }] };
    this.#set(zone, ["polygon"], L.latLng(corners.at(-1)), !this.planner.draft.hasZone);
  }

  #resize(index, radius_m, place) {
    const { circles } = this.zone;
    if (radius_m === null || Number.isNaN(radius_m))
      return complain(this.map, say("serve.not_a_number"), place);
    if (!circles.length) {
      this.#radius = radius_m;
      return this.use(this.planner.draft.hasZone ? "circle" : null);
    }
    const zone = { ...this.zone, circles: circles.with(index, { ...circles.at(index), radius_m }) };
    this.#set(zone, ["radius", { n: radius_m }], place, true);
  }

  async #upload(file) {
    if (!file) return;
    const { bytes } = SESSION.limits;
    try {
      if (file.size > bytes)
        throw new Failure({ error: say("serve.too_large", { n: bytes / 1e6 }) });
      const { polygons, notes } = await ask("/upload", { body: file });
      const zone = { circles: [], polygons, file: false };
      this.use(null);
      this.#set(zone, ["zone_from", { name: file.name }], byId("open"), true);
      if (notes.length) complain(this.map, notes.join(" "), byId("open"));
    } catch (error) {
      complain(this.map, `${file.name}: ${error.brief ?? sentenceOf(error)}`, byId("open"));
    }
    byId("file").value = "";
  }

  /** One request at a time, so that a drag cannot pile them up. */
  async #count(zone, marker) {
    this.#wanted = { zone, marker };
    if (this.#counting) return;
    this.#counting = true;
    while (this.#wanted) {
      const { zone, marker } = this.#wanted;
      this.#wanted = null;
      const n = await ask("/count", { body: { zone } }).catch(() => null);
      const text =
        n === null ? "" : say(SESSION.estimated ? "serve.guessed" : "serve.counted", { n });
      byId("count").textContent = text;
      if (!marker?.getElement()) continue;
      const tip = [marker.metres && `${number(marker.metres)} m`, text];
      if (!marker.getTooltip()) marker.bindTooltip("", { permanent: true, direction: "top" });
      marker.setTooltipContent(el("div", {}, ...paragraphs(tip)));
    }
    this.#counting = false;
  }

  #shapeList() {
    const { zone } = this;
    const item = (name, change, ...more) => {
      const remove = () => this.#set({ ...zone, ...change }, ["removed", { name }], byId("open"));
      return el("li", {}, el("label", {}, name, ...more), removeButton(name, remove));
    };
    const circles = zone.circles.map(({ radius_m }, i) => {
      const field = { id: `radius-${i}`, "data-circle": i, inputmode: "decimal", value: radius_m };
      const name =
        zone.circles.length > 1 ? `${say("serve.radius")} ${i + 1}` : say("serve.radius");
      return item(name, { circles: zone.circles.toSpliced(i, 1) }, el("input", field), "m");
    });
    const polygons =
      zone.polygons.length > 4
        ? [item(say("serve.areas", { n: zone.polygons.length }), { polygons: [] })]
        : zone.polygons.map((_, i) =>
            item(say("serve.area", { n: i + 1 }), { polygons: zone.polygons.toSpliced(i, 1) }),
          );
    return [
      ...circles,
      ...polygons,
      ...(zone.file ? [item(say("serve.own"), { file: false })] : []),
    ];
  }

  refresh() {
    const { zone, tool } = this;
    const isNext = tool === "circle" || !this.planner.draft.hasZone;
    const radius = zone.circles.at(-1)?.radius_m ?? (isNext && this.#radius);
    for (const chip of all("[data-radius]"))
      chip.setAttribute("aria-pressed", Number(chip.dataset.radius) === radius);
    for (const button of all("[data-tool]"))
      button.setAttribute("aria-pressed", button.dataset.tool === tool);
    byId("finish").hidden = tool !== "polygon";
    document.body.classList.toggle("aiming", Boolean(tool) || !this.planner.draft.hasZone);
  }

  /** After every edit. */
  show() {
    this.handles.show(this.zone);
    refill(byId("shapes"), this.#shapeList());
    if (this.planner.draft.hasZone) this.#count(this.zone);
    else byId("count").textContent = "";
  }
}
