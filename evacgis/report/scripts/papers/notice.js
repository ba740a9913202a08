// Answers "must I leave, and where do I go?" in the notice, with no network.

import { finder } from "./lookup.js";

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** The verdict, and the sentences under it. Only an address known to be outside may stay. */
function answer(found, { words, deadline, numbers, ways }) {
  const { street, house, number } = found;
  if (!street) return ["unknown", words.unknown, words.doubt];
  const address = `${street.name} ${house?.[0] ?? ""}`.trim();
  const say = (key) => words[key].replace("{address}", () => address);
  if (house && typeof house[1] === "string") return [house[1], say(house[1])];
  if (house) return ["leave", say("leave"), deadline, ...ways[house[1]]];
  const ask = number ? words.no_number : words.add_number;
  if (!("way" in street)) return ["unknown", say("street_near"), ask, words.doubt];
  const more = street.houses.length ? ask : "";
  return ["street", say("street"), numbers[street.name], more, words.doubt, ...ways[street.way]];
}

function connect(form, find, texts) {
  const [input, output] = [form.querySelector("input"), form.querySelector("[role=status]")];
  const suggestion = ({ name }) => {
    const button = Object.assign(element("button", name), { type: "button" });
    button.addEventListener("click", () => {
      input.value = `${name} `;
      input.focus();
      show(true);
    });
    return button;
  };
  function show(submitted) {
    const found = find(input.value);
    const [kind, verdict, ...rest] = answer(found, texts);
    const alike = found.suggestions ?? [];
    // The first letters of a name are no reason to say that it is unknown.
    const silent = !found.street && !submitted && input.value.trim().length < 4;
    output.className = silent ? "" : kind;
    if (alike.length)
      output.replaceChildren(
        element("p", texts.words.alike),
        ...alike.map(suggestion),
        element("p", texts.words.doubt),
      );
    else if (silent) output.replaceChildren();
    else {
      const sentences = rest.filter(Boolean).map((text) => element("p", text));
      output.replaceChildren(element("p", verdict, "verdict"), ...sentences);
    }
  }
  input.addEventListener("input", () => show(false));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    show(true);
  });
  form.hidden = false;
}

export function start([streets, answers]) {
  const find = finder(streets);
  for (const version of document.querySelectorAll("article")) {
    connect(version.querySelector("form"), find, answers[version.lang]);
  }
  const follow = () => {
    const shown = document.querySelector("article:target") ?? document.querySelector("article");
    document.documentElement.lang = shown.lang;
    document.title = shown.dataset.title;
  };
  window.addEventListener("hashchange", follow);
  follow();
}
