// Finds a typed address in the notice's list, however it is spelt.

const SHORT_FORMS = [
  [/stra(ss|s)e\b/g, "str"],
  [/\b(street|saint|sankt)\b/g, "st"],
  [/\broad\b/g, "rd"],
  [/\b(avenue|ave)\b/g, "av"],
  [/\b(boulevard|blvd)\b/g, "bd"],
  [/(platz|place)\b/g, "pl"],
];
const MOST_SUGGESTIONS = 8;

/** Words and numbers in lower case, without accents: "Rütscher Straße 14a" is rutscher str 14 a. */
function tokensOf(text) {
  let plain = text.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "");
  plain = plain.replace(
    /[ßħłøđı]/g,
    (c) => ({ ß: "ss", ħ: "h", ł: "l", ø: "o", đ: "d", ı: "i" })[c],
  );
  for (const [long, short] of SHORT_FORMS) plain = plain.replace(long, short);
  return plain.replace(/([aou])e/g, "$1").match(/\p{L}+|\p{N}+/gu) ?? [];
}

/** The tokens after and before the street's name, or null if the name is not among them. */
function around(tokens, key) {
  for (let start = 0; start < tokens.length; start++) {
    let joined = "";
    for (let end = start; end < tokens.length && key.startsWith(joined); end++) {
      joined += tokens[end];
      if (joined === key) return [tokens.slice(end + 1), tokens.slice(0, start)];
    }
  }
  return null;
}

/** A number may be followed by a letter or a second number; a postcode or town is not part of it. */
function numberIn(tokens) {
  const start = tokens.findIndex((token) => /^\d/.test(token));
  if (start < 0) return "";
  const rest = tokens.slice(start + 1);
  const end = rest.findIndex((token) => !/^(\p{L}|bis|ter|\d{1,3})$/u.test(token));
  return [tokens[start], ...(end < 0 ? rest : rest.slice(0, end))].join(" ");
}

/**
 * `streets` have a `name` and `houses`, each [number, answer], with those in the zone first.
 * The function returns {street, house}, {street, number}, {street} or {suggestions}.
 */
export function finder(streets) {
  const keyed = streets.map((street) => ({ street, key: tokensOf(street.name).join("") }));
  keyed.sort((a, b) => b.key.length - a.key.length);
  return (text) => {
    const tokens = tokensOf(text);
    const named = keyed.filter(({ key }) => key && around(tokens, key));
    if (!named.length) {
      const typed = tokens.filter((token) => /^\p{L}{2}/u.test(token));
      const alike = keyed.filter(({ key }) => typed.length && typed.every((t) => key.includes(t)));
      return { suggestions: alike.slice(0, MOST_SUGGESTIONS).map(({ street }) => street) };
    }
    // Two spellings of one street on the map are one street here.
    const same = named.filter(({ key }) => key === named[0].key).map(({ street }) => street);
    const street = same.find((one) => "way" in one) ?? same[0];
    const sides = around(tokens, named[0].key);
    // "Alt Mühlweg" may be a slip for "Alter Mühlweg", and must not get Mühlweg's answer.
    const longer = keyed.filter(({ key }) => key !== named[0].key && key.includes(named[0].key));
    if (longer.length && [sides[0][0], sides[1].at(-1)].some((t) => /^\p{L}{2}/u.test(t ?? ""))) {
      return { suggestions: [...longer.map((one) => one.street), street] };
    }
    // "14 High Street, 52072 Town" and "Hauptstraße 14" both have the house number beside the name.
    const numbers = sides.map(numberIn).filter(Boolean);
    const houses = [street, ...same].flatMap((one) => one.houses);
    for (const number of numbers) {
      const house = houses.find(([listed]) => tokensOf(listed).join(" ") === number);
      if (house) return { street, house };
    }
    return numbers.length ? { street, number: numbers[0] } : { street };
  };
}
