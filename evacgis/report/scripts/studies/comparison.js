// The comparison: one scenario's traffic, its difference from another's, and the portfolio.

import { all, byId, el, listen } from "../common/dom.js";
import { nearest, shifted, spanOf, unpackLines } from "../common/geometry.js";
import { groupBy, largest } from "../common/lists.js";
import { COLOURS, number, say } from "../common/page.js";
import {
  classColour,
  paintMarks,
  portfolioMarks,
  Study,
  shelterMarks,
  shelterTip,
} from "./study.js";

const COMPARED = [
  ...["residents", "shelters_open", "cost", "missing_places", "stranded", "window_min"],
  ...["operation_min", "teams", "clearance_p90_min", "clearance_p100_min", "arrival_p100_min"],
  ...["max_utilisation", "vehicle_km"],
];
const carsOn = (scenario, line) => scenario.traffic.get(line)?.vehicles ?? 0;
const linesOf = (...scenarios) => [...new Set(scenarios.flatMap((s) => [...s.traffic.keys()]))];

function paintZone(sheet, { zone }) {
  sheet.fill(zone, "rgba(196, 22, 28, .07)");
  sheet.stroke(zone, COLOURS.ink, 1.6, [6, 4]);
}

class Comparison extends Study {
  constructor(map, data) {
    super(map, data);
    this.scenarios = data.scenarios.map((scenario, index) => {
      const { zone, line, vehicles, load, closed, open, people } = scenario;
      const flow = (id, i) => [this.lines[id], { vehicles: vehicles[i], load: load[i] }];
      return {
        ...scenario,
        index,
        zone: unpackLines(zone),
        traffic: new Map(line.map(flow)),
        closed: closed.map((id) => this.lines[id]),
        peopleAt: new Map(open.map((site, i) => [this.shelters.get(site), people[i]])),
      };
    });
    // One scale of widths for all, so that switching shows the change.
    this.mostVehicles = largest(data.scenarios, ({ vehicles }) => largest(vehicles, Number, 1), 1);
    [this.shown, this.other = this.shown] = this.scenarios;
    listen("change", "#shown, #other", ({ id, value }) => this.choose(id, Number(value)));
    this.onRow("scenario", (index) => this.choose("shown", index));
  }

  /** Bands are {line, vehicles, colour}; each direction runs on its own side of the road. */
  paintBands(sheet, labels, bands) {
    const drawn = bands
      .filter(({ line }) => sheet.visible([line]).length)
      .sort((a, b) => a.vehicles - b.vehicles)
      .map(({ line, vehicles, colour }) => {
        const width = Math.round(2 * (0.9 + 7 * Math.sqrt(vehicles / this.mostVehicles))) / 2;
        return { colour, width, pixels: shifted(sheet.pixels(line), width / 2 + 0.2) };
      });
    for (const batch of groupBy(drawn, ({ colour, width }) => colour + width).values()) {
      const lines = batch.map((band) => band.pixels);
      sheet.strokePixels(lines, batch[0].colour, batch[0].width);
      if (batch[0].width > 2) for (const line of lines) labels.spare(line);
    }
  }

  marksOf() {
    const { shown, other, view } = this;
    if (view === "portfolio") return portfolioMarks(this);
    if (view === "difference") {
      return shelterMarks(this, (spot) => {
        if (shown.peopleAt.has(spot)) return { badge: other.peopleAt.has(spot) ? "=" : "+" };
        return other.peopleAt.has(spot) && { badge: "−", colour: "#7b8390" };
      }).filter((mark) => mark.named);
    }
    const shelters = shelterMarks(this, (spot) =>
      shown.unavailable.includes(spot.site)
        ? { symbol: "shelter_unavailable", named: false }
        : shown.peopleAt.has(spot) && { badge: spot.times > 1 ? `${number(spot.times)}×` : "" },
    );
    return [...shown.exits.map((spot) => ({ spot, symbol: "exit", size: 0.7 })), ...shelters];
  }

  paintView(sheet, labels) {
    const { shown, other, view } = this;
    for (const scenario of view === "portfolio" ? this.scenarios : [shown])
      paintZone(sheet, scenario);
    if (view === "load") {
      const band = ([line, { vehicles, load }]) => ({
        line,
        vehicles,
        colour: classColour(this.data.load, load),
      });
      this.paintBands(sheet, labels, [...shown.traffic].map(band));
    } else if (view === "difference") {
      sheet.stroke(other.zone, "#5a6270", 1.6, [1, 4]);
      const bands = linesOf(shown, other).map((line) => {
        const change = carsOn(shown, line) - carsOn(other, line);
        return { line, vehicles: Math.abs(change), colour: change > 0 ? "#d55e00" : "#0072b2" };
      });
      this.paintBands(
        sheet,
        labels,
        bands.filter((band) => band.vehicles),
      );
    }
    if (view !== "portfolio") sheet.stroke(shown.closed, COLOURS.ink, 2.6, [1, 5]);
    paintMarks(sheet, labels, this.marksOf());
  }

  /** The same frame for all scenarios, unless they lie far apart. */
  extent() {
    const reachOf = (scenario) => [
      ...scenario.zone,
      ...scenario.peopleAt.keys(),
      ...scenario.exits,
    ];
    const { shown, other, view } = this;
    const everything = [
      ...this.scenarios.flatMap(reachOf),
      ...this.data.shelters.filter((s) => s.kept),
    ];
    const own = (view === "difference" ? [shown, other] : [shown]).flatMap(reachOf);
    return view === "portfolio" || spanOf(everything) < 2.5 * spanOf(own) ? everything : own;
  }

  tipAt(at) {
    const { shown, other, view, reach } = this;
    const spots = this.marksOf().map((mark) => mark.spot),
      spot = nearest(spots, at, reach);
    if (spot?.site !== undefined) {
      const takes = shown.peopleAt.has(spot) && say("takes", { n: shown.peopleAt.get(spot) });
      return [...shelterTip(spot, this.scenarios.length), view !== "portfolio" && takes];
    }
    if (spot) return [spot.name, say("people", { n: spot.people })];
    if (view === "portfolio") return null;
    // Of a road's two directions, the one on whose side the pointer is.
    const lines = view === "load" ? linesOf(shown) : linesOf(shown, other),
      line = nearest(lines, at, reach / 2, ({ points }) => shifted(points, reach / 8));
    if (!line) return null;
    const n = carsOn(shown, line);
    return view === "load"
      ? [line.name, say("cars", { n, percent: 100 * shown.traffic.get(line).load })]
      : [line.name, say("cars_against", { n, other: carsOn(other, line) })];
  }

  fillDifferences() {
    const { shown, other } = this,
      table = byId("differences"),
      sides = shown === other ? [shown] : [shown, other];
    const badge = ({ index, name }, i) =>
      el("span", { class: i ? "number" : "number shown", title: name }, number(index + 1));
    const signed = (change) => (change ? (change > 0 ? "+" : "−") + number(Math.abs(change)) : "0");
    const row = (tag, label, cells, last) => {
      const figures = [...cells, ...(sides.length > 1 ? [last] : [])];
      return el("tr", {}, el("th", {}, label), ...figures.map((c) => el(tag, { class: "n" }, c)));
    };
    const known = COMPARED.filter((key) => sides.every((side) => key in side.figures));
    const rows = known.map((key) =>
      row(
        "td",
        this.data.columns[key],
        sides.map((side) => number(side.figures[key])),
        signed(shown.figures[key] - other.figures[key]),
      ),
    );
    // "Change" would be read from left to right, which is the opposite sign.
    const minus = sides.map(({ index }) => number(index + 1)).join(" − ");
    const head = row("th", "", sides.map(badge), minus);
    table.replaceChildren(el("thead", {}, head), el("tbody", {}, ...rows));
  }

  choose(role, index) {
    const rival = role === "shown" ? "other" : "shown";
    if (this[rival] === this.scenarios[index]) this[rival] = this[role];
    this[role] = this.scenarios[index];
    for (const id of ["shown", "other"]) byId(id).value = this[id].index;
    for (const [i, row] of all("#scenarios tbody tr").entries())
      row.classList.toggle("shown", i === this.shown.index);
    // The plans' folders exist only beside a saved page.
    Object.assign(byId("full-plan"), {
      href: `${encodeURIComponent(this.shown.folder)}/map.html`,
      textContent: say("full_plan"),
      hidden: !/^(file|https?):$/.test(location.protocol),
    });
    this.fillDifferences();
    const stays = this.view === "difference" || role === "other";
    this.show(stays ? "difference" : "load");
  }
}

export const start = (map, data) => new Comparison(map, data).choose("shown", 0);
