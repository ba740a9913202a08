// What can be pointed at on the map: pins, and whatever the canvas shows.

import { isNarrow, symbolElement } from "../common/dom.js";
import { isInside, nearest, shifted } from "../common/geometry.js";
import { tooltipOf } from "../common/stage.js";
import { tipOf } from "./cards.js";
import { smallSpots } from "./marks.js";
import { commonest, streetNamed } from "./plan.js";

/** What lies under the pointer: a symbol, else a road, else the nearest home in the zone. */
export function thingAt({ plan, state, pixel }, at, { homes }) {
  const { scene, hidden } = state;
  const spots = [
    ...smallSpots(state).reverse(),
    ...(scene.view === "time" ? plan.queuesAt(state.step) : []),
  ];
  const spot =
    nearest(spots, at, (pixel * plan.base.grid.m > 5 ? 6 : 11) * pixel) ??
    (!hidden.has("closed") && nearest(plan.closed, at, 7 * pixel));
  if (spot) return spot;
  if (scene.view === "sector") return plan.sectors.find(({ rings }) => isInside(rings, at));
  if (scene.view === "block" && isInside(plan.zone, at))
    return plan.blocks[nearest(plan.origins, at, 200 / plan.base.grid.m)?.block];
  const road =
    scene.view === "load" &&
    !hidden.has("traffic") &&
    nearest(plan.roads, at, 10 * pixel, (line) =>
      shifted(line.points, plan.drivingSide * 2 * pixel),
    );
  const name = road ? road.name : nearest(plan.base.streets, at, 7 * pixel)?.name;
  if (plan.rowsByStreet.has(name) && (isInside(plan.zone, at) || !road))
    return { ...streetNamed(name), road };
  if (road) return road;
  const peopled =
    homes && isInside(plan.zone, at) ? plan.origins.filter((one) => one.shares.length) : [];
  const origin = nearest(peopled, at, 200 / plan.base.grid.m);
  if (origin) return streetNamed(commonest(origin.shares, (share) => share.row.street));
  return name ? streetNamed(name) : null;
}

export function addPins({ map, plan }, choose) {
  return plan.pins.map((spot) => {
    const html = symbolElement(spot.symbol, spot.badge);
    const icon = L.divIcon({
      html,
      className: `pin ${spot.kind}`,
      iconSize: isNarrow() || (spot.kind === "exit" && plan.hasSafePoints) ? [24, 24] : [30, 30],
    });
    const marker = L.marker(plan.base.grid.latLng(spot), {
      icon,
      riseOnHover: true,
      zIndexOffset: spot.kind === "shelter" ? 500 : 0,
    });
    marker.addTo(map);
    marker.bindTooltip(() => tooltipOf(tipOf(plan, spot)), { direction: "top", offset: [0, -14] });
    marker
      .on("click", () => choose(spot))
      .on("keypress", ({ originalEvent }) => originalEvent.key === "Enter" && choose(spot));
    const element = marker.getElement();
    element.setAttribute("aria-label", `${spot.badge} ${spot.name}`);
    element.style.setProperty("--catchment", spot.colour);
    return { spot, marker, element };
  });
}
