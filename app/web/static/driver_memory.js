// What the phone keeps over a reload, for one driver's link.

const VERSION = 1;
const key = (name) => `dimasa:${VERSION}:${new URLSearchParams(location.search).get("token")}:${name}`;
/** What the browser would not store lasts as long as the page. */
const unstored = new Map();

export function recall(name, otherwise = null) {
  try {
    return unstored.has(name) ? unstored.get(name) : (JSON.parse(localStorage.getItem(key(name))) ?? otherwise);
  } catch {
    return otherwise;
  }
}

export function remember(name, value) {
  try {
    localStorage.setItem(key(name), JSON.stringify(value));
    unstored.delete(name);
  } catch {
    unstored.set(name, value);
  }
}
