// The tiles of a street map that lie behind the routes.

import { svg } from "./dom.js";

const TILE_PIXELS = 256;
const CLOSEST_LEVEL = 18;

/** The depot is drawn at the pixel `at`, with `scale` pixels to a kilometre. */
export function tilesBehind({ address, depot, width: worldWidth }, at, scale, width, height) {
  const world = worldWidth * scale;
  const level = Math.max(0, Math.min(Math.round(Math.log2(world / TILE_PIXELS)), CLOSEST_LEVEL));
  const count = 2 ** level;
  const side = world / count;
  const [left, top] = at.map((pixel, axis) => pixel - depot[axis] * world);
  const tiles = [];
  for (let x = Math.floor(-left / side); left + x * side < width; x++) {
    for (let y = Math.max(0, Math.floor(-top / side)); y < count && top + y * side < height; y++) {
      const parts = { z: level, x: ((x % count) + count) % count, y };
      const href = address.replace(/\{([zxy])\}/g, (_, part) => parts[part]);
      tiles.push(svg("image", { href, x: left + x * side, y: top + y * side, width: side + 0.5, height: side + 0.5 }));
    }
  }
  return tiles;
}
