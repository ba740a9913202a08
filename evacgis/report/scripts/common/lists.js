// Small helpers for lists and numbers.

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export const sum = (items, amountOf) => items.reduce((total, item) => total + amountOf(item), 0);
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

export const largest = (items, amountOf, least) =>
  items.reduce((most, item) => Math.max(most, amountOf(item)), least);
