// The map that every page has: base map, canvas, buttons, framing and tooltip.

import { BaseMap } from "./basemap.js";
import { all, el, isNarrow, listen, paragraphs, svgElement } from "./dom.js";
import { boxAround } from "./geometry.js";
import { Labels } from "./labels.js";
import { say } from "./page.js";
import { Sheet } from "./sheet.js";

export const FRAME_ICON = "M1 5V1h4M11 1h4v4M15 11v4h-4M5 15H1v-4";
// Pixels drawn beyond the edge: more hides the edge while dragging, and takes longer to draw.
const MARGIN = 120;

/** A page extends this with `paint(sheet, labels)`, and `tipAt(point)` for a title and its lines. */
export class Stage {
  // What the map keeps in view when its size changes, until the user moves it.
  framed = null;
  printing = false;
  #framing = false;
  #canvases = {};

  constructor(map, { base, credits, tiles }) {
    Object.assign(this, { map, credits, base: new BaseMap(base) });
    this.grid = this.base.grid;
    for (const [pane, zIndex] of Object.entries({ ground: 150, plan: 350 })) {
      map.createPane(pane).style.zIndex = zIndex;
      const canvas = el("canvas", { "aria-hidden": true });
      this.#canvases[pane] = L.svgOverlay(canvas, map.getBounds(), { pane }).addTo(map);
    }
    this.#addControls(tiles);
    this.#addTooltip();
    map.on("dragstart zoomstart", () => {
      if (!this.#framing && !this.printing) this.framed = null;
    });
    map.on("moveend", () => this.draw());
    map.on("resize", () => this.framed && !this.printing && this.frame(this.framed));
  }

  #addControls(tiles) {
    const { map, base } = this;
    map.setMaxZoom(this.grid.zoom + 2).setMinZoom(5);
    L.control.scale({ imperial: false, maxWidth: 110 }).addTo(map);
    const titles = { zoomInTitle: say("zoom_in"), zoomOutTitle: say("zoom_out") };
    this.buttons = L.control
      .zoom({ position: "topright", ...titles })
      .addTo(map)
      .getContainer();
    map.attributionControl.setPrefix("Leaflet");
    for (const credit of [...this.credits, tiles?.credit].filter(Boolean)) {
      const href = "https://www.openstreetmap.org/copyright";
      const shown = /OpenStreetMap/.test(credit)
        ? el("a", { href }, credit)
        : el("span", {}, credit);
      map.attributionControl.addAttribution(shown.outerHTML);
    }
    if (!tiles) return;
    // Tiles cover the drawn base map only where they arrive, so the page still works offline.
    const layer = L.tileLayer(tiles.url, { maxZoom: map.getMaxZoom() }).addTo(map);
    layer.once("tileload", () => {
      base.hasTiles = true;
      this.draw();
    });
  }

  #addTooltip() {
    const tooltip = L.tooltip({ direction: "top", offset: [0, -8] });
    this.map.on("mousemove preclick", ({ latlng, originalEvent: { buttons, target } }) => {
      const onMap = !buttons && !target.closest(".leaflet-marker-icon, .leaflet-control");
      const tip = onMap && this.tipAt(this.grid.point(latlng));
      this.map.getContainer().classList.toggle("pointing", Boolean(tip));
      if (tip) tooltip.setLatLng(latlng).setContent(tooltipOf(tip)).addTo(this.map);
      else tooltip.remove();
    });
    this.map.on("mouseout movestart", () => tooltip.remove());
    this.tooltip = tooltip;
  }

  /** A button under + and −, which frames what `thingsOf()` gives. */
  addJump(title, d, thingsOf) {
    const icon = svgElement("svg", { viewBox: "0 0 16 16" }, svgElement("path", { d }));
    const button = el("a", { href: "#", role: "button", title, "aria-label": title }, icon);
    L.DomEvent.disableClickPropagation(button).on(button, "click", L.DomEvent.stop);
    button.addEventListener("click", () => this.frame(thingsOf()));
    this.buttons.append(button);
  }

  /** The width of a screen pixel in the grid's units. */
  get pixel() {
    return 2 ** (this.grid.zoom - this.map.getZoom());
  }

  get #isReady() {
    return !this.#framing && this.map.getSize().x > 0 && this.map.getSize().y > 0;
  }

  #cleared(pane) {
    const { x: width, y: height } = this.map.getSize();
    const margin = this.printing ? 0 : MARGIN;
    const corner = (x, y) => this.map.containerPointToLatLng([x, y]);
    const bounds = L.latLngBounds(
      corner(-margin, -margin),
      corner(width + margin, height + margin),
    );
    const view = { centre: this.grid.point(corner(width / 2, height / 2)), scale: 1 / this.pixel };
    const density = this.printing ? 3 : Math.min(window.devicePixelRatio || 1, 2.5);
    const canvas = this.#canvases[pane].setBounds(bounds).getElement();
    return new Sheet(canvas, { grid: this.grid, ...view, width, height, margin, density });
  }

  /** The boxes, in the map's pixels, of the controls that lie on top of it. */
  #covered(selector) {
    const { x, y, bottom } = this.map.getContainer().getBoundingClientRect();
    return all(selector)
      .map((element) => element.getBoundingClientRect())
      .filter((box) => box.width && box.top < bottom - 1)
      .map((box) => [box.left - x, box.top - y, box.right - x, box.bottom - y]);
  }

  draw() {
    if (this.#isReady && !this.printing) this.base.paint(this.#cleared("ground"));
    this.drawPlan();
  }

  /** All but the base map, which changes only when the map moves. */
  drawPlan() {
    if (!this.#isReady) return;
    const sheet = this.#cleared("plan"),
      labels = new Labels(sheet);
    const controls = this.printing ? ".leaflet-bottom > *" : "#card, .legend, .leaflet-control";
    for (const box of this.#covered(controls)) labels.reserve(box);
    if (this.printing) this.base.paintOnPaper(sheet);
    this.paint(sheet, labels);
  }

  /** Show `things` as large as possible without putting any under the card or the legend. */
  frame(things) {
    [this.framed, this.#framing] = [things, true];
    if (things.length && this.map.getSize().x) this.#fit(things);
    this.#framing = false;
    this.draw();
  }

  #fit(things) {
    const { map, grid } = this,
      size = map.getSize(),
      bounds = grid.bounds(boxAround(things)),
      edge = size.x < 500 ? 22 : 40;
    const [card, legend] = this.printing
      ? []
      : ["#card", ".legend"].map((s) => this.#covered(s)[0]);
    const left = card && card[2] < size.x / 2 ? card[2] : 0;
    const show = (right, bottom) =>
      map.fitBounds(bounds, {
        paddingTopLeft: [left + edge, edge],
        paddingBottomRight: [right + edge, bottom + edge],
        maxZoom: grid.zoom,
        animate: false,
      });
    show(0, 0);
    if (!legend) return;
    const corner = grid.point(map.containerPointToLatLng([legend[0] - 16, legend[1] - 16]));
    const isCovered = ({ x, y }) => x > corner.x && y > corner.y;
    if (!things.some((thing) => (thing.points ?? [thing]).some(isCovered))) return;
    const zoomWith = (right, bottom) =>
      map.getBoundsZoom(bounds, false, L.point(left + right + 2 * edge, bottom + 2 * edge));
    const beside = [size.x - legend[0], 0],
      above = [0, size.y - legend[1]];
    show(...(zoomWith(...beside) >= zoomWith(...above) ? beside : above));
  }

  /** On a phone the map is not beside the panel. */
  reveal() {
    if (isNarrow()) this.map.getContainer().scrollIntoView({ block: "start" });
  }
}

export const tooltipOf = ([title, ...lines]) =>
  el("div", {}, el("b", {}, title), ...paragraphs(lines));

export function pressView(view) {
  for (const button of all(".views button"))
    button.setAttribute("aria-pressed", button.dataset.view === view);
}

export function onDismiss(action) {
  listen("click", "#close", action);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && action());
}
