// The base map: water, roads and names from the city's own data.

import { Grid, unpackLines } from "./geometry.js";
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
const QUARTER_LOOK = { size: 12, weight: "italic", colour: "#69707c" };

export class BaseMap {
  hasTiles = false;

  /** `packed` is what `base_map` gives. */
  constructor(packed) {
    const { rank, name, names } = packed.streets;
    this.grid = new Grid(packed.grid);
    this.streets = unpackLines(packed.streets, (i) => ({ rank: rank[i], name: names[name[i]] }));
    this.streetsByRank = groupBy(this.streets, (street) => street.rank);
    this.streetsByName = groupBy(this.streets, (street) => street.name);
    this.streetsByName.delete("");
    this.lakes = unpackLines(packed.lakes);
    this.rivers = unpackLines(packed.rivers);
    this.places = packed.places.map(([name, rank, x, y]) => ({ name, rank, x, y }));
  }

  paint(sheet) {
    sheet.stroke(this.rivers, COLOURS.water, clamp(8 / sheet.metresPerPixel, 1, 5));
    sheet.fill(this.lakes, COLOURS.water);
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
    const named = sheet.visible(this.streets).filter(isNamed);
    named.sort((a, b) => first.has(b.name) - first.has(a.name) || a.rank - b.rank);
    for (const street of named) {
      const main = first.has(street.name) || street.rank < 3;
      const look = { size: main ? 11 : 10, colour: main ? "#2f3744" : "#555c68" };
      labels.along(street.name, sheet.pixels(street), main ? 11 : 8, look);
    }
  }
}
