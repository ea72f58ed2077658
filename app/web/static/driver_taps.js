// The driver's taps, kept on the phone with their times until the agent's view has their outcome.

import { recall, remember } from "./driver_memory.js";
import { ask } from "./server.js";

const REPEAT_MS = 2000;
const MALFORMED = 400;

let sent = { id: null, at: 0 };

/** Oldest first. Each has an `id`, an `action`, its `fields`, the `day`, and the phone's time `at`. */
export const waitingTaps = () => recall("taps", []);

/** A start that has yet to be granted means nothing later, so it is not kept while the agent is out of reach. */
export const isQuestion = ({ action, fields }) => action === "start" && !fields.granted;

export function addTap(action, fields, day) {
  const id = crypto.getRandomValues(new Uint32Array(3)).join("-");
  remember("taps", [...waitingTaps(), { id, action, fields, day, at: Date.now() }]);
}

/** Removes and returns the waiting taps that match. */
export function removeTaps(matches) {
  const taps = waitingTaps();
  const removed = taps.filter(matches);
  if (removed.length)
    remember(
      "taps",
      taps.filter((tap) => !matches(tap)),
    );
  return removed;
}

/** One at a time, so that they arrive in order. The agent counts a repeated one once. */
export async function sendOldestTap(onMalformed) {
  const [tap] = waitingTaps();
  if (!tap || (tap.id === sent.id && performance.now() - sent.at < REPEAT_MS)) return;
  sent = { id: tap.id, at: performance.now() };
  const ago = Math.max(0, Date.now() - tap.at) / 1000;
  const { status, refusal } = await ask(tap.action, { ...tap.fields, tap: tap.id, day: tap.day, ago });
  if (status === MALFORMED) {
    removeTaps(({ id }) => id === tap.id);
    onMalformed(tap, refusal);
  }
}
