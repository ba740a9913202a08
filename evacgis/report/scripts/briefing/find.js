// What the search box finds: streets in the zone first, then the plan's places, then every other street.

import { say } from "../common/page.js";
import { streetNamed } from "./plan.js";

const MOST_MATCHES = 8;
const HOUSE_NUMBER = /^\d[\d/-]*[a-z]?,?\s+|(?<=[\p{L}.]),?\s*\d[\d\s/-]*[a-z]?$/iu;

/** Without case, accents and punctuation, so that "muehlstr." finds "Mühlstraße". */
const folded = (text) =>
  text
    .toLowerCase()
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/ß/g, "ss")
    .replace(/ħ/g, "h")
    .replace(/ł/g, "l")
    .replace(/ø/g, "o")
    .replace(/([aou])e/g, "$1")
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();

export function searchIndex(plan) {
  const others = [...plan.base.streetsByName.keys()].filter((name) => !plan.rowsByStreet.has(name));
  const spots = plan.spots.filter((spot) =>
    ["shelter", "exit", "facility", "stop"].includes(spot.kind),
  );
  return [
    ...[...plan.rowsByStreet.keys()].map((name) => [streetNamed(name), say("street")]),
    ...spots.map((spot) => [spot, spot.facts[0]]),
    ...others.map((name) => [streetNamed(name), say("other_street")]),
  ].map(([thing, hint]) => ({
    thing,
    hint,
    name: thing.name,
    text: folded(thing.name).replaceAll(" ", ""),
  }));
}

export function matchesOf(index, query) {
  const words = folded(query).split(" "),
    wanted = words.join("");
  if (!wanted) return index.filter(({ name }) => name.includes(query)).slice(0, MOST_MATCHES);
  const rank = ({ text }) => (text === wanted ? 0 : text.startsWith(wanted) ? 1 : 2);
  const matches = index
    .filter(({ text }) => words.every((word) => text.includes(word)))
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, MOST_MATCHES);
  // Callers give their address, but the people are counted by street.
  const street = query.replace(HOUSE_NUMBER, "");
  return matches.length || street === query ? matches : matchesOf(index, street);
}
