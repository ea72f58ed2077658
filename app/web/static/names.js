// Short names by which the vehicles of a fleet can still be told apart.

const LONGEST = 16;

/** A long id loses the words at its beginning that it shares with another. */
export function shortName(id, ids) {
  if (id.length <= LONGEST) return id;
  const wordStarts = [...id.matchAll(/[\s_-]+/g)].map((gap) => gap.index + gap[0].length);
  const isShared = (length) => ids.some((other) => other !== id && other.startsWith(id.slice(0, length)));
  const own = wordStarts.findLast(isShared) ?? 0;
  const rest = own > 5 ? id.slice(own) : id;
  if (rest.length > LONGEST) return `${rest.slice(0, LONGEST - 7)}…${rest.slice(-5)}`;
  return rest.length < LONGEST - 5 ? `${id.slice(0, 4)}…${rest}` : rest;
}

const firstTwo = (letters) => [...letters].slice(0, 2).join("");
const ABBREVIATIONS = [
  (id) => firstTwo(id.match(/\d{1,2}$/)?.[0] ?? id),
  (id) => firstTwo(id.trim().split(/\s+/).at(-1)),
  (id) => [...id][0] + [...id].at(-1),
  (_, position) => String(position + 1),
];

/** For the markers on the map: the first way to abbreviate that gives no two vehicles the same. */
export const abbreviations = (ids) =>
  ABBREVIATIONS.map((abbreviate) => ids.map(abbreviate)).find((all) => new Set(all).size === ids.length);
