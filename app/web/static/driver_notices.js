// What has changed on the route since the phone last saw it. A notice stays until the driver has read it.

import { recall, remember } from "./driver_memory.js";
import { keyOf } from "./driver_state.js";
import { waitingTaps } from "./driver_taps.js";
import { isAtPickup, isWork, stopName } from "./stops.js";
import { sentence } from "./words.js";

const NEXT_STOP = "Your next stop is now";
const TERMS = {
  windows: "window",
  service: "duration",
  needs: "tools",
  demand: "load",
  revenue: "revenue",
  details: "details",
};

export const unreadNotices = () => recall("notices", []);

/** A notice replaces an unread one that says the same, or that names another next stop. */
export function addNotices(...texts) {
  const replaces = (text, old) => text === old || (text.startsWith(NEXT_STOP) && old.startsWith(NEXT_STOP));
  const kept = unreadNotices().filter((old) => !texts.some((text) => replaces(text, old)));
  remember("notices", [...kept, ...texts]);
}

export const markRead = (position) =>
  remember(
    "notices",
    unreadNotices().filter((_, other) => other !== position),
  );

/** Call it with each view. A route that is being planned, or a broken vehicle's, is no news. */
export function noticeChanges(view) {
  const known = recall("route");
  if (known && known.day !== view.day) {
    remember("notices", []);
    remember("route", null);
  }
  noticeRescues(view);
  if (waitingTaps().some(({ action }) => action === "broken")) return;
  if (view.is_planning || !["idle", "driving", "asking", "serving"].includes(view.phase)) return;
  const stops = view.stops.filter(isWork);
  if (known?.day === view.day) addNotices(...changes(known, stops, view));
  // The first route of a day is no change.
  if (known?.day === view.day || stops.length) remember("route", { day: view.day, stops, ended: endedIn(view) });
}

/** Goods that are sent for leave the list of those on board at once, though the driver still has them. */
function noticeRescues({ day, phase, on_board, services }) {
  const known = recall("goods");
  const goods = on_board.map(({ customer }) => customer);
  const ended = endedIn({ services: services.filter(({ has_failed }) => !has_failed) });
  const isSentFor = (at) => !goods.includes(at) && !ended.includes(keyOf({ kind: "service", at }));
  if (phase === "broken" && known?.day === day) {
    addNotices(...known.goods.filter(isSentFor).map((at) => `Another vehicle is to fetch ${at} from you.`));
  }
  remember("goods", { day, goods });
}

const endedIn = ({ services }) =>
  services
    .filter(({ has_ended }) => has_ended)
    .map(({ customer, at_pickup }) => keyOf({ kind: at_pickup ? "pickup" : "service", at: customer }));

const nameOf = (stop) =>
  stop.order?.is_pair && !isAtPickup(stop) ? `the delivery of ${stop.at}` : stopName(stop.at, isAtPickup(stop));
/** An id keeps its own case. */
const subjectOf = (stop) => (nameOf(stop) === stop.at ? stop.at : sentence(nameOf(stop)));

function* changes(known, after, view) {
  const { withdrawn, serving, ready_for } = view;
  const ended = endedIn(view);
  const justEnded = ended.slice(known.ended.length);
  const owed = known.stops.filter((stop) => !justEnded.includes(keyOf(stop)));
  const [old, fresh] = [owed, after].map((stops) => new Map(stops.map((stop) => [keyOf(stop), stop])));
  // A pair that comes or goes as a whole is told of once, at its pickup.
  const pickupOf = ({ at }) => keyOf({ kind: "pickup", at });
  const follows = (stop, keys) => !isAtPickup(stop) && keys.includes(pickupOf(stop));
  const [gone, added] = [lacking(old, fresh), lacking(fresh, old)];
  for (const stop of gone.map((key) => old.get(key))) {
    const isOnBoard = view.on_board.some(({ customer }) => customer === stop.at);
    if (!isOnBoard && follows(stop, [...gone, ...justEnded])) continue;
    const verb = isAtPickup(stop) ? "fetch" : stop.order?.is_pair ? "deliver" : "serve";
    yield `Do not ${verb} ${stop.at}. ${withdrawn[stop.at] ?? "It is no longer on your route."}`;
  }
  for (const stop of after) {
    if (old.has(keyOf(stop))) yield* stopChanges(old.get(keyOf(stop)), stop);
    else if (stop.at === serving || follows(stop, added)) continue;
    else if (ended.includes(keyOf(stop))) yield `${subjectOf(stop)} is on your route again, for another try.`;
    else if (isAtPickup(stop)) yield `${stop.at} was added to your route, to fetch and to deliver.`;
    else yield `${subjectOf(stop)} was added to your route.`;
  }
  const [[wasNext], [isNext]] = [owed, after];
  const isPassed = wasNext && fresh.has(keyOf(wasNext)) && keyOf(wasNext) !== keyOf(isNext);
  if (isPassed && ![serving, ready_for].includes(isNext.at)) {
    yield `${NEXT_STOP} ${nameOf(isNext)}, before ${nameOf(wasNext)}.`;
  }
}

const lacking = (stops, others) => [...stops.keys()].filter((key) => !others.has(key));

function* stopChanges(before, after) {
  if (!before.order || !after.order) return;
  const differ = (one, other) => JSON.stringify(one) !== JSON.stringify(other);
  if (differ(before.position, after.position))
    yield `${subjectOf(after)} has moved to another place. Open the navigation again.`;
  const changed = Object.keys(TERMS).filter((name) => differ(before.order[name], after.order[name]));
  if (changed.length) yield `${subjectOf(after)} has changed: ${changed.map((name) => TERMS[name]).join(", ")}.`;
}
