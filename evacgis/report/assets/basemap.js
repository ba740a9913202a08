// The base map: water, roads and names from the city's own data, under optional online tiles.

const BASE = {
  streets: unpackLines(DATA.base.streets, (i) => ({
    rank: DATA.base.streets.rank[i],
    name: DATA.base.streets.names[DATA.base.streets.name[i]],
  })),
  lakes: unpackLines(DATA.base.lakes),
  rivers: unpackLines(DATA.base.rivers),
  places: DATA.base.places.map(([name, rank, x, y]) => ({ name, rank, x, y })),
  hasTiles: false,
};
const STREETS_BY_RANK = [0, 1, 2, 3, 4].map((rank) =>
  BASE.streets.filter((street) => street.rank === rank),
);
// By rank: colour, width in metres and at least in pixels, and the metres a pixel up to which it is named.
const STREET_LOOKS = [
  ["#b3b7bf", 14, 2, 40],
  ["#bfbfbd", 12, 1.8, 16],
  ["#c5c4c0", 11, 1.5, 12],
  ["#cccac4", 9, 1.1, 7],
  ["#d8d6cf", 6, 0.7, 3.6],
];

function paintGround(sheet) {
  sheet.stroke(BASE.rivers, COLOURS.water, clamp(8 / sheet.metresPerPixel, 1, 5));
  sheet.fill(BASE.lakes, COLOURS.water);
  for (let rank = 4; rank >= 0; rank--) {
    const [colour, metres, least] = STREET_LOOKS[rank];
    sheet.stroke(
      STREETS_BY_RANK[rank],
      colour,
      clamp(metres / sheet.metresPerPixel, least, metres),
    );
  }
}

function labelPlaces(sheet, labels) {
  if (BASE.hasTiles && !sheet.isPaper) return;
  for (const place of sheet.visible(BASE.places)) {
    if (place.rank > 5 && sheet.metresPerPixel > 7) continue;
    const look =
      place.rank < 2
        ? { size: 15, weight: "600", colour: "#59616e" }
        : { size: 12, weight: "italic", colour: "#69707c" };
    labels.beside(place.name, sheet.pixel(place), 0, look);
  }
}

/** Names in `first` are placed before the others, and at any scale. */
function labelStreets(sheet, labels, first = new Set()) {
  if (BASE.hasTiles && !sheet.isPaper) return;
  const named = sheet
    .visible(BASE.streets)
    .filter(
      (street) =>
        street.name &&
        (first.has(street.name) || sheet.metresPerPixel <= STREET_LOOKS[street.rank][3]),
    );
  named.sort((a, b) => first.has(b.name) - first.has(a.name) || a.rank - b.rank);
  for (const street of named) {
    const main = first.has(street.name) || street.rank < 3;
    const look = { size: main ? 11 : 10, colour: main ? "#2f3744" : "#555c68" };
    labels.along(street.name, sheet.pixels(street), main ? 11 : 8, look);
  }
}

/** Scale bar, credits, zoom buttons and tiles. Each of `jumps` is [title, SVG path, action]. */
function furnish(map, jumps, redraw) {
  map.setMaxZoom(GRID.zoom + 2).setMinZoom(5);
  L.control.scale({ imperial: false, maxWidth: 110 }).addTo(map);
  const zoom = L.control
    .zoom({ position: "topright", zoomInTitle: say("zoom_in"), zoomOutTitle: say("zoom_out") })
    .addTo(map);
  for (const [title, d, action] of jumps) {
    const icon = svgElement("svg", { viewBox: "0 0 16 16" }, svgElement("path", { d }));
    const button = el("a", { href: "#", role: "button", title, "aria-label": title }, icon);
    L.DomEvent.disableClickPropagation(button)
      .on(button, "click", L.DomEvent.stop)
      .on(button, "click", action);
    zoom.getContainer().append(button);
  }
  map.attributionControl.setPrefix("Leaflet");
  for (const credit of [...DATA.credits, DATA.tiles?.credit].filter(Boolean)) {
    const href = "https://www.openstreetmap.org/copyright";
    const shown = /OpenStreetMap/.test(credit) ? el("a", { href }, credit) : el("span", {}, credit);
    map.attributionControl.addAttribution(shown.outerHTML);
  }
  if (!DATA.tiles) return;
  // Tiles cover the drawn base map only where they arrive, so the page still works offline.
  L.tileLayer(DATA.tiles.url, { maxZoom: GRID.zoom + 2, className: "tiles" })
    .addTo(map)
    .once("tileload", () => {
      BASE.hasTiles = true;
      redraw();
    });
}
