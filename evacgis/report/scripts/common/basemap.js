// The base map: water, roads, railways, buildings and names from the city's own data.

import { boxAround, Grid, unpackLines } from "./geometry.js";
import { clamp, groupBy } from "./lists.js";
import { COLOURS } from "./page.js";

// By rank: colour, width in metres and at least in pixels, and the metres a pixel up to which it is named.
const STREET_LOOKS = [
  ["#b3b7bf", 14, 2, 40],
  ["#bfbfbd", 12, 1.8, 16],
  ["#c5c4c0", 11, 1.5, 12],
  ["#cccac4", 9, 1.1, 7],
  ["#d8d6cf", 6, 0.7, 3.6],
];
const TOWN_LOOK = { size: 15, weight: "600", colour: "#59616e" };
const NUMBER_LOOK = { size: 9, colour: "#6f695c", halo: "transparent", exact: true };
const QUARTER_LOOK = { size: 12, weight: "italic", colour: "#69707c" };

// The metres a pixel up to which buildings, and their numbers, are drawn.
const BUILDINGS_UP_TO = 3.4;
const NUMBERS_UP_TO = 0.95;

function unpackDetails({ buildings, paths, numbers, finer }) {
  const piece = {
    buildings: unpackLines({ ...buildings, finer }),
    paths: unpackLines(paths, (i) => ({ rank: 4, name: paths.names[paths.name[i]] })),
    numbers: numbers.map(([text, x, y]) => ({ text, x, y })),
  };
  return { ...piece, box: boxAround(Object.values(piece).flat()) };
}

export class BaseMap {
  hasTiles = false;
  streets = [];
  // Each has a `box`, and the `buildings`, `paths` and house `numbers` in it.
  details = [];

  /** `packed` is what `base_map` gives. */
  constructor(packed) {
    this.grid = new Grid(packed.grid);
    this.add(packed);
    this.lakes = unpackLines(packed.lakes);
    this.railways = unpackLines(packed.railways);
    this.rivers = unpackLines(packed.rivers);
    this.places = packed.places.map(([name, rank, x, y]) => ({ name, rank, x, y }));
  }

  /** More of the map, such as a piece from the server. */
  add({ streets, details }) {
    if (details) this.details.push(unpackDetails(details));
    if (streets) {
      const { rank, name, names } = streets;
      const more = unpackLines(streets, (i) => ({ rank: rank[i], name: names[name[i]] }));
      this.streets = this.streets.concat(more);
      this.streetsByRank = groupBy(this.streets, (street) => street.rank);
      this.streetsByName = groupBy(this.streets, (street) => street.name);
      this.streetsByName.delete("");
    }
  }

  #detailsOn(sheet, kind, upTo = BUILDINGS_UP_TO) {
    if (sheet.metresPerPixel > upTo) return [];
    return sheet.visible(this.details).flatMap((piece) => sheet.visible(piece[kind]));
  }

  paint(sheet) {
    sheet.stroke(this.rivers, COLOURS.water, clamp(8 / sheet.metresPerPixel, 1, 5));
    sheet.fill(this.lakes, COLOURS.water);
    sheet.fill(this.#detailsOn(sheet, "buildings"), "#e7e3da");
    if (sheet.metresPerPixel < 1.6)
      sheet.stroke(this.#detailsOn(sheet, "buildings"), "#cfc9bc", 0.6);
    sheet.stroke(this.#detailsOn(sheet, "paths"), "#c9c5bb", 1, [3, 3]);
    const railWidth = clamp(3 / sheet.metresPerPixel, 0.8, 2.6);
    sheet.stroke(this.railways, "#a9adb5", railWidth);
    if (railWidth > 2) sheet.stroke(this.railways, "#fff", railWidth - 1.4, [6, 8]);
    for (const [rank, [colour, metres, least]] of [...STREET_LOOKS.entries()].reverse()) {
      const width = clamp(metres / sheet.metresPerPixel, least, metres);
      sheet.stroke(this.streetsByRank.get(rank) ?? [], colour, width);
    }
  }

  /** A printed canvas hides what lies under it, so it gets the base map in place of any tiles. */
  paintOnPaper(sheet) {
    sheet.isPaper = true;
    sheet.pen.fillStyle = "#faf9f6";
    sheet.pen.fillRect(0, 0, sheet.width, sheet.height);
    // Reading a pixel makes Chromium print this canvas as pixels; as lines it comes out too small.
    sheet.pen.getImageData(0, 0, 1, 1);
    this.paint(sheet);
  }

  /** Streets named in `first` are placed before the others, and at any scale. */
  label(sheet, labels, first = new Set()) {
    if (this.hasTiles && !sheet.isPaper) return;
    for (const place of sheet.visible(this.places)) {
      if (place.rank > 5 && sheet.metresPerPixel > 7) continue;
      labels.beside(place.name, sheet.pixel(place), 0, place.rank < 2 ? TOWN_LOOK : QUARTER_LOOK);
    }
    const isNamed = ({ name, rank }) =>
      name && (first.has(name) || sheet.metresPerPixel <= STREET_LOOKS[rank][3]);
    const named = [...sheet.visible(this.streets), ...this.#detailsOn(sheet, "paths")].filter(
      isNamed,
    );
    named.sort((a, b) => first.has(b.name) - first.has(a.name) || a.rank - b.rank);
    for (const street of named) {
      const main = first.has(street.name) || street.rank < 3;
      const look = { size: main ? 11 : 10, colour: main ? "#2f3744" : "#555c68" };
      labels.along(street.name, sheet.pixels(street), main ? 11 : 8, look);
    }
    for (const house of this.#detailsOn(sheet, "numbers", NUMBERS_UP_TO))
      labels.beside(house.text, sheet.pixel(house), 0, NUMBER_LOOK);
  }
}
