// map.html: one plan.

import { startSearch } from "../common/search.js";
import { Briefing } from "./briefing.js";
import { matchesOf, searchIndex } from "./find.js";

export function start(map, data) {
  const briefing = new Briefing(map, data);
  briefing.load(data);
  let index = null;
  const find = (query) => {
    index ??= searchIndex(briefing.plan);
    return matchesOf(index, query);
  };
  startSearch(find, ({ thing }) => briefing.choose(thing));
  document.querySelector(".legend details").open = map.getSize().x >= 760 && map.getSize().y >= 520;
  briefing.frame(briefing.plan.overview);
  // For those who script the page.
  window.briefing = briefing;
}
