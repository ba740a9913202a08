// What can be pointed at on the map: pins, and whatever the canvas shows.

/** What lies under the pointer: a symbol, else a road, else the nearest home in the zone. */
function thingAt(map, state, latLng, { homes }) {
  const at = toGrid(latLng),
    pixel = 2 ** (GRID.zoom - map.getZoom()),
    { scene, hidden } = state;
  const spots = [
    ...smallSpots(state).reverse(),
    ...(scene.view === "time" ? queuesAt(state.step) : []),
  ];
  const spot =
    nearest(spots, at, (pixel * GRID.m > 5 ? 6 : 11) * pixel) ??
    (!hidden.has("closed") && nearest(CLOSED, at, 7 * pixel));
  if (spot) return spot;
  if (scene.view === "block" && inZone(at))
    return BLOCKS[nearest(ORIGINS, at, 200 / GRID.m)?.block];
  const road =
    scene.view === "load" &&
    !hidden.has("traffic") &&
    nearest(ROADS, at, 10 * pixel, (line) => shifted(line.points, DRIVING_SIDE * 2 * pixel));
  const name = road ? road.name : nearest(BASE.streets, at, 7 * pixel)?.name;
  if (ROWS_BY_STREET.has(name) && (inZone(at) || !road)) return { ...streetNamed(name), road };
  if (road) return road;
  const origin =
    homes &&
    inZone(at) &&
    nearest(
      ORIGINS.filter((one) => one.shares.length),
      at,
      200 / GRID.m,
    );
  if (origin) return streetNamed(commonest(origin.shares, (share) => share.row.street));
  return name ? streetNamed(name) : null;
}

function addPins(map, choose) {
  return PINS.map((spot) => {
    const html = symbolElement(spot.symbol, spot.badge);
    const icon = L.divIcon({
      html,
      className: `pin ${spot.kind}`,
      iconSize: isNarrow() ? [24, 24] : [30, 30],
    });
    const marker = L.marker(toLatLng(spot.x, spot.y), {
      icon,
      riseOnHover: true,
      zIndexOffset: spot.kind === "shelter" ? 500 : 0,
    });
    marker.addTo(map).bindTooltip(() => tooltipOf(spot), { direction: "top", offset: [0, -14] });
    marker
      .on("click", () => choose(spot))
      .on("keypress", ({ originalEvent }) => originalEvent.key === "Enter" && choose(spot));
    const element = marker.getElement();
    element.setAttribute("aria-label", `${spot.badge} ${spot.name}`);
    element.style.setProperty("--catchment", spot.colour);
    return { spot, marker, element };
  });
}

function startHovering(map, state) {
  const tooltip = L.tooltip({ direction: "top", offset: [0, -8] });
  map.on("mousemove", ({ latlng, originalEvent }) => {
    const onMap =
      !originalEvent.buttons &&
      !originalEvent.target.closest(".leaflet-marker-icon, .leaflet-control");
    const thing = onMap && thingAt(map, state, latlng, { homes: false });
    map.getContainer().classList.toggle("pointing", Boolean(thing));
    if (thing) tooltip.setLatLng(latlng).setContent(tooltipOf(thing)).addTo(map);
    else tooltip.remove();
  });
  map.on("mouseout movestart click", () => tooltip.remove());
}
