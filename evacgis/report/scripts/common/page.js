// What stays the same on a page whatever it shows: its language, colours and symbols.

const SETUP = JSON.parse(document.getElementById("setup").textContent);
export const LANGUAGE = document.documentElement.lang;
export const COLOURS = SETUP.colours;
export const SYMBOLS = SETUP.symbols;

const PLURALS = new Intl.PluralRules(LANGUAGE);
const NUMBER_FORMATS = [0, 1].map(
  (digits) => new Intl.NumberFormat(LANGUAGE, { maximumFractionDigits: digits }),
);
export const number = (value, digits = 0) => NUMBER_FORMATS[digits].format(value);

/** A phrase from the catalogue's section `script`. Its plural form is chosen by the value `n`. */
export function say(key, values = {}) {
  const phrase = SETUP.words[key];
  const chosen = phrase[PLURALS.select(Math.round(values.n))] ?? phrase.other ?? phrase;
  return chosen.replace(/\{(\w+)\}/g, (_, name) =>
    typeof values[name] === "number" ? number(values[name]) : values[name],
  );
}
