// What a change did, and the table beside a pinned plan.

import { el } from "../common/dom.js";
import { number, say } from "../common/page.js";

// Times that differ by less are noise of the route search, which moves the operation's less.
const ROAD_NOISE_SHARE = 0.05;
const CLOCK_NOISE_SHARE = 0.02;

function timeChange(before, after, key, noiseShare) {
  const n = Math.abs(after - before);
  if (before === null || after === null || n <= Math.max(1, noiseShare * before)) return null;
  return say(`serve.${key}_${after > before ? "longer" : "shorter"}`, { n });
}

const countChange = (before, after, key) =>
  before !== after &&
  say(`serve.${key}_${after > before ? "more" : "fewer"}`, { n: Math.abs(after - before) });

function shelterChange(these, others, key) {
  const names = these.filter((name) => !others.includes(name));
  if (names.length > 2) return say(`serve.${key}_many`, { n: names.length });
  return names.length > 0 && say(`serve.${key}`, { names: names.join(", ") });
}

/** Such as "12 minutes longer · opens West Hall". */
export function effectOf(before, after) {
  if (!before || !after) return "";
  const hasClock = before.minutes !== null && after.minutes !== null;
  const roadKey = hasClock ? "road" : "time";
  const road = timeChange(before.roadMinutes, after.roadMinutes, roadKey, ROAD_NOISE_SHARE);
  const time = hasClock
    ? timeChange(before.minutes, after.minutes, "time", CLOCK_NOISE_SHARE)
    : road;
  const parts = [
    time ?? say("serve.time_same"),
    !time && road,
    countChange(before.unserved, after.unserved, "unserved"),
    countChange(before.residents, after.residents, "residents"),
    shelterChange(after.shelters, before.shelters, "opens"),
    shelterChange(before.shelters, after.shelters, "drops"),
  ];
  return parts.filter(Boolean).join(" · ");
}

export function comparison(pinned, now) {
  const shown = (value) => (value === null ? "–" : (value.join?.(", ") ?? number(value)));
  const row = (key) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, say(`serve.figure.${key}`)),
      ...[pinned, now].map((figures) => el("td", {}, shown(figures[key]))),
    );
  const heads = ["serve.pinned", "serve.now"].map((key) => el("th", {}, say(key)));
  const rows = Object.keys(now).filter((key) => pinned[key] || now[key]);
  return [
    el("table", {}, el("thead", {}, el("tr", {}, el("td", {}), ...heads)), ...rows.map(row)),
    el("p", { class: "sentence" }, effectOf(pinned, now)),
  ];
}
