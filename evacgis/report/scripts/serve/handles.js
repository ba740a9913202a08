// The zone's outlines on the map, and the handles by which they are dragged.

import { clamp } from "../common/lists.js";
import { say } from "../common/page.js";
import { same } from "./draft.js";
import { SESSION } from "./server.js";

const OUTLINE = {
  className: "outline",
  color: "#c4161c",
  weight: 2,
  fillOpacity: 0.08,
  interactive: false,
};
// An outline with more corners came from a file; handles on all of them would hide the map.
const MOST_HANDLES = 100;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEY_PIXELS = 10;

export const pairOf = ({ lat, lng }) => [lat, lng].map((degrees) => Number(degrees.toFixed(6)));
const rimOf = ({ at, radius_m }) => [
  at[0],
  L.latLng(at)
    .toBounds(2 * radius_m)
    .getEast(),
];

export class Handles {
  #markers = [];
  #shown = null;

  /** `on.drag(zone, marker)` is called while a handle moves, and `on.drop(zone, label, at)` then. */
  constructor(map, on) {
    Object.assign(this, { map, on, layers: L.layerGroup().addTo(map) });
  }

  show(given) {
    if (same(given, this.#shown)) return;
    const focused = this.#markers.findIndex((one) => one.getElement() === document.activeElement);
    this.#shown = structuredClone(given);
    this.layers.clearLayers();
    this.#markers = [];
    for (const circle of this.#shown.circles) this.#addCircle(circle);
    for (const polygon of this.#shown.polygons) this.#addPolygon(polygon);
    this.#markers[focused]?.getElement().focus({ preventScroll: true });
  }

  /** `move(latLng)` changes the zone, and gives the label of that change. */
  #handle(at, kind, move) {
    const title = say(`serve.handle.${kind}`);
    const icon = L.divIcon({ className: `handle ${kind}`, iconSize: [32, 32] });
    const marker = L.marker(at, { icon, title, draggable: true, zIndexOffset: 1000 });
    marker.addTo(this.layers).getElement().setAttribute("aria-label", title);
    marker.on("drag", () => {
      move(marker.getLatLng());
      this.on.drag(this.#shown, marker);
    });
    marker.on("dragend", () => this.#drop(move(marker.getLatLng()), marker));
    marker.getElement().addEventListener("keydown", (event) => {
      if (!ARROWS[event.key]) return;
      L.DomEvent.stop(event);
      const pixel = this.map.project(marker.getLatLng());
      const step = L.point(ARROWS[event.key]).multiplyBy(KEY_PIXELS);
      this.#drop(move(this.map.unproject(pixel.add(step))), marker);
    });
    this.#markers.push(marker);
    return marker;
  }

  #drop(label, marker) {
    const zone = this.#shown;
    this.#shown = null;
    this.on.drop(zone, label, marker.getLatLng());
  }

  #addCircle(circle) {
    const ring = L.circle(circle.at, { radius: circle.radius_m, ...OUTLINE }).addTo(this.layers);
    this.#handle(circle.at, "centre", (to) => {
      circle.at = pairOf(to);
      ring.setLatLng(to);
      rim.setLatLng(rimOf(circle));
      return ["moved"];
    });
    const rim = this.#handle(rimOf(circle), "rim", (to) => {
      const metres = Math.round(to.distanceTo(circle.at) / 5) * 5;
      circle.radius_m = clamp(metres, ...SESSION.limits.radius);
      ring.setRadius(circle.radius_m);
      rim.metres = circle.radius_m;
      return ["radius", { n: circle.radius_m }];
    });
  }

  #addPolygon({ corners, holes = [] }) {
    const outline = L.polygon([corners, ...holes], OUTLINE).addTo(this.layers);
    if (this.#markers.length + corners.length > MOST_HANDLES) return;
    const place = (i, to) => {
      corners[i] = pairOf(to);
      outline.setLatLngs([corners, ...holes]);
      return ["reshaped"];
    };
    corners.forEach((corner, i) => {
      const marker = this.#handle(corner, "corner", (to) => place(i, to));
      marker.on("dblclick contextmenu keydown", ({ type, originalEvent }) => {
        const removes = type !== "keydown" || ["Delete", "Backspace"].includes(originalEvent.key);
        if (!removes || corners.length <= 3) return;
        corners.splice(i, 1);
        this.#drop(["reshaped"], marker);
      });
      let added = false;
      this.#handle(L.latLngBounds([corner, corners.at(i - 1)]).getCenter(), "side", (to) => {
        if (!added) corners.splice(i, 0, null);
        added = true;
        return place(i, to);
      });
    });
  }
}
