// The sweep: a square for each incident, the bottlenecks, the shelters and the portfolio.

import { byId, el } from "../common/dom.js";
import { boxAround, middleOf, nearest } from "../common/geometry.js";
import { bold } from "../common/labels.js";
import { clamp, groupBy, largest } from "../common/lists.js";
import { COLOURS, number, say } from "../common/page.js";
import { onDismiss } from "../common/stage.js";
import {
  classColour,
  paintMarks,
  portfolioMarks,
  Study,
  shelterMarks,
  shelterTip,
} from "./study.js";

const needText = ({ missing, need }) =>
  missing ? say("missing", { n: missing }) : say("need", { n: need });

class Sweep extends Study {
  selected = null;

  constructor(map, data) {
    super(map, data);
    this.side = data.spacing / this.grid.m;
    this.failed = data.incidents.filter((incident) => incident.status === "failed");
    this.planned = data.incidents.filter((incident) => incident.status !== "failed");
    this.mostOpenings = largest(data.shelters, (shelter) => shelter.times, 1);
    this.lines.forEach((line, i) => {
      Object.assign(line, { times: data.times[i], middle: middleOf(line.points) });
    });
    for (const incident of data.incidents) {
      const points = [1, 3, 5, 7].map((eighth) => ({
        x: incident.x + this.side * Math.SQRT1_2 * Math.cos(data.tilt + (eighth * Math.PI) / 4),
        y: incident.y + this.side * Math.SQRT1_2 * Math.sin(data.tilt + (eighth * Math.PI) / 4),
      }));
      incident.square = { points, box: boxAround(points) };
    }
    this.onRow("incident", (id) => this.select(data.incidents[id]));
    this.onRow("road", (row) => this.point(this.lines[row].middle));
    map.on("click", ({ latlng }) => this.select(this.incidentAt(this.grid.point(latlng))));
    onDismiss(() => this.select(null));
  }

  select(incident) {
    Object.assign(this, { selected: incident, ringed: null });
    byId("card-body").replaceChildren(...(incident ? this.cardOf(incident) : []));
    byId("card").hidden = !incident;
    if (incident) this.point(incident);
    else this.drawPlan();
  }

  squareColour(incident, view) {
    if (view === "time") return classColour(this.data.scales.time, incident.minutes);
    if (incident.missing && ["places", "portfolio"].includes(view)) return COLOURS.stranded;
    return view === "places" ? classColour(this.data.scales.places, incident.need) : "#e6e6e3";
  }

  paintSquares(sheet, labels, view) {
    const squares = (incidents) => incidents.map((incident) => incident.square),
      sidePixels = this.side * sheet.scale;
    sheet.pen.globalAlpha = ["time", "places"].includes(view) ? 0.68 : 0.35;
    for (const [colour, alike] of groupBy(this.planned, (incident) =>
      this.squareColour(incident, view),
    ))
      sheet.fill(squares(alike), colour);
    sheet.pen.globalAlpha = 1;
    sheet.fill(squares(this.failed), "rgba(28, 36, 48, .8)");
    for (const { x, y } of sheet.visible(this.failed).map((incident) => sheet.pixel(incident)))
      labels.write("?", x, y, bold(13, "#fff", COLOURS.ink));
    if (view !== "time" && view !== "places") return;
    for (const incident of sheet.visible(this.planned)) {
      if (incident.status !== "shortfall") continue;
      const size = clamp(sidePixels / 40, 0.35, 0.8);
      sheet.symbol("stranded", sheet.pixel(incident), size);
      labels.reserveAround(sheet.pixel(incident), 10 * size);
    }
  }

  paintBottlenecks(sheet, labels) {
    for (const line of [...this.lines].reverse()) {
      const share = line.times / this.lines[0].times;
      const colour = share > 0.6 ? "#93206b" : share > 0.3 ? "#d6453d" : "#f0a860";
      sheet.stroke([line], colour, 1 + 11 * share);
    }
    const worst = [...groupBy(this.lines, (line) => line.name).values()]
      .slice(0, 8)
      .map(([line]) => line);
    for (const { middle } of worst) labels.reserveAround(sheet.pixel(middle), 6);
    for (const { middle, name, times } of worst) {
      const look = { size: 11.5, weight: "600", colour: COLOURS.ink };
      labels.beside(`${name} (${number(times)})`, sheet.pixel(middle), 8, look);
    }
  }

  marksOf(view) {
    if (view === "portfolio") return portfolioMarks(this);
    if (view !== "shelters")
      return shelterMarks(this, (spot) => this.selected?.open.includes(spot.site)).filter(
        (mark) => mark.named,
      );
    return shelterMarks(
      this,
      ({ times }) =>
        times && { badge: number(times), size: 0.75 + 0.75 * Math.sqrt(times / this.mostOpenings) },
    );
  }

  paintView(sheet, labels) {
    const { view, selected } = this;
    this.paintSquares(sheet, labels, view);
    if (view === "roads") this.paintBottlenecks(sheet, labels);
    if (selected) {
      const spokes = selected.open.map((site) => ({ points: [selected, this.shelters.get(site)] }));
      sheet.strokePixels(
        spokes.map((spoke) => sheet.pixels(spoke)),
        COLOURS.shelter,
        2,
        [2, 5],
      );
      sheet.ring(selected, this.data.radius / sheet.metresPerPixel, COLOURS.ink, 2);
    }
    paintMarks(sheet, labels, this.marksOf(view));
  }

  extent() {
    return [
      ...this.data.incidents.map((incident) => incident.square),
      ...this.data.shelters.filter((shelter) => shelter.times || shelter.kept),
    ];
  }

  incidentAt(at) {
    return nearest(this.data.incidents, at, this.side * 0.71);
  }

  tipAt(at) {
    const { view, reach } = this;
    const spots = this.marksOf(view).map((mark) => mark.spot),
      shelter = nearest(spots, at, reach);
    if (shelter) return shelterTip(shelter, this.data.incidents.length);
    // The two directions of a road lie on each other; the first is the more frequent.
    const line = view === "roads" && nearest(this.lines, at, reach);
    if (line)
      return [line.name, say("bottleneck", { n: line.times, of: this.data.incidents.length })];
    const incident = this.incidentAt(at);
    if (!incident) return null;
    const title = say("near", incident);
    if (incident.status === "failed") return [title, say("no_plan")];
    return [title, say("summary", incident), needText(incident)];
  }

  cardOf(incident) {
    const figures = {
      residents: incident.residents,
      cost: incident.cost,
      ...incident.operation,
      clearance_p90_min: incident.p90,
      arrival_p100_min: incident.arrival,
    };
    const rows = Object.entries(figures).map(([key, value]) =>
      el("tr", {}, el("th", {}, this.data.columns[key]), el("td", { class: "n" }, number(value))),
    );
    const planned = incident.status !== "failed";
    return [
      el("h2", {}, say("near", incident)),
      !planned && el("h3", { class: "short" }, say("no_plan")),
      ...incident.faults.map((fault) => el("p", { class: "fault" }, fault)),
      planned && el("table", {}, ...rows),
      planned && el("p", {}, needText(incident)),
      incident.open.length && el("h3", {}, say("opened")),
      ...incident.open.map((site) => el("div", {}, this.shelters.get(site).name)),
      el("p", { class: "quiet" }, say("replan")),
      el("code", {}, `--at=${incident.at} --radius ${this.data.radius}`),
    ].filter(Boolean);
  }
}

export const start = (map, data) => new Sweep(map, data).show("time");
