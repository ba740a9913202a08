// The page of `evacgis serve`.

import { listen } from "../common/dom.js";
import { startSearch } from "../common/search.js";
import { startForm } from "./form.js";
import { Planner } from "./planner.js";
import { ask, SESSION } from "./server.js";
import { startTakeaway } from "./takeaway.js";

const CLOSE_ZOOM = 17;

function startSearching({ view, zoneTools, draft }) {
  const find = (text) => ask("/search", { query: { text } }).catch(() => []);
  startSearch(find, (match) => {
    const { name, at } = match;
    const needsZone = !draft.hasZone || zoneTools.tool === "circle";
    view.map.setView(at, needsZone ? CLOSE_ZOOM - 1.5 : CLOSE_ZOOM, { animate: false });
    if (needsZone) zoneTools.addCircle(L.latLng(at), name);
    else if (!zoneTools.tool) view.clickAt(view.grid.point(L.latLng(at)), { match, focus: true });
  });
}

export function start() {
  const { lat, lon } = SESSION.base.grid;
  const options = { zoomControl: false, zoomSnap: 0.1, wheelPxPerZoomLevel: 90 };
  const planner = new Planner(L.map("map", { center: [lat, lon], zoom: 13, ...options }));
  const address = (query) =>
    `/?${new URLSearchParams({ token: SESSION.token, tab: SESSION.tab, ...query })}`;
  history.replaceState(null, "", address());
  startSearching(planner);
  startForm(planner);
  startTakeaway(planner);
  listen("change", "#language", ({ value }) => location.assign(address({ language: value })));
  listen("click", "#undo", () => planner.travel(-1));
  listen("click", "#redo", () => planner.travel(1));
  document.addEventListener("keydown", (event) => {
    const by = { z: event.shiftKey ? 1 : -1, y: 1 }[event.key?.toLowerCase()];
    if (!by || !(event.ctrlKey || event.metaKey) || event.target.matches("input")) return;
    event.preventDefault();
    planner.travel(by);
  });
  planner.view.frame([{ box: SESSION.home }]);
  planner.replan();
  // For those who script the page.
  Object.assign(window, { planner, briefing: planner.view });
}
