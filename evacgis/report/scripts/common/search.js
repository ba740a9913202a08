// The search box and its list of matches.

import { byId, el } from "./dom.js";
import { say } from "./page.js";

/** `find(query)` gives, now or later, matches with a `name` and a `hint`. */
export function startSearch(find, choose) {
  const input = byId("search"),
    list = byId("matches");
  let matches = [],
    active = 0;

  function show(open) {
    const options = matches.map(({ name, hint }, i) => {
      const attributes = { role: "option", id: `match-${i}`, "aria-selected": i === active };
      const option = el("li", attributes, name, el("small", {}, hint));
      option.addEventListener("click", () => take(i));
      return option;
    });
    list.replaceChildren(
      ...(options.length ? options : [el("li", { class: "quiet" }, say("no_match"))]),
    );
    list.hidden = !open;
    input.setAttribute("aria-expanded", open);
    input.setAttribute("aria-activedescendant", open && matches.length ? `match-${active}` : "");
  }

  function take(i) {
    input.value = matches[i].name;
    show(false);
    choose(matches[i]);
  }

  input.addEventListener("input", async () => {
    const query = input.value.trim();
    const found = query ? await find(query) : [];
    if (query !== input.value.trim()) return;
    [matches, active] = [found, 0];
    show(Boolean(query));
  });
  input.addEventListener("keydown", (event) => {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") show(false);
    if (!matches.length) return;
    if (event.key === "Enter") take(active);
    if (!move) return;
    event.preventDefault();
    active = (active + move + matches.length) % matches.length;
    show(true);
  });
  // Pressing on the list must not close it before the click arrives.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("blur", () => show(false));
}
