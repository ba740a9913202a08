// The search box: streets in the zone first, then the plan's places, then every other street.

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

function searchIndex() {
  const others = [...LINES_BY_STREET.keys()].filter((name) => !ROWS_BY_STREET.has(name));
  const spots = DATA.spots.filter((spot) =>
    ["shelter", "exit", "facility", "stop"].includes(spot.kind),
  );
  return [
    ...[...ROWS_BY_STREET.keys()].map((name) => [streetNamed(name), say("street")]),
    ...spots.map((spot) => [spot, spot.facts[0]]),
    ...others.map((name) => [streetNamed(name), say("other_street")]),
  ].map(([thing, hint]) => ({ thing, hint, text: folded(thing.name).replaceAll(" ", "") }));
}

function matchesOf(index, query) {
  const words = folded(query).split(" "),
    wanted = words.join("");
  if (!wanted)
    return index.filter(({ thing }) => thing.name.includes(query)).slice(0, MOST_MATCHES);
  const rank = ({ text }) => (text === wanted ? 0 : text.startsWith(wanted) ? 1 : 2);
  const matches = index
    .filter(({ text }) => words.every((word) => text.includes(word)))
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, MOST_MATCHES);
  // Callers give their address, but the plan knows no house numbers.
  const street = query.replace(HOUSE_NUMBER, "");
  return matches.length || street === query ? matches : matchesOf(index, street);
}

function startSearch(choose) {
  const input = byId("search"),
    list = byId("matches");
  let index = null,
    matches = [],
    active = 0;

  function show(open) {
    const options = matches.map(({ thing, hint }, i) => {
      const option = el(
        "li",
        { role: "option", id: `match-${i}`, "aria-selected": i === active },
        thing.name,
        el("small", {}, hint),
      );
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
    input.value = matches[i].thing.name;
    show(false);
    choose(matches[i].thing);
  }

  input.addEventListener("input", () => {
    const query = input.value.trim();
    [matches, active] = [query ? matchesOf((index ??= searchIndex()), query) : [], 0];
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
