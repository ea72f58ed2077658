// What has changed on the route since the phone last saw it. A notice stays until the driver has read it.

import { recall, remember } from "./driver_memory.js";
import { isService } from "./driver_state.js";

const TERMS = {
  windows: "window",
  service: "duration",
  needs: "tools",
  demand: "load",
  revenue: "revenue",
  details: "details",
};

export const unreadNotices = () => recall("notices", []);
export const addNotices = (...texts) => remember("notices", [...unreadNotices(), ...texts]);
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
  if (view.is_planning || !["idle", "driving", "asking", "serving"].includes(view.phase)) return;
  const stops = view.stops.filter(isService);
  if (known?.day === view.day) addNotices(...changes(known, stops, view));
  // The first route of a day is no change.
  if (known?.day === view.day || stops.length) remember("route", { day: view.day, stops, ended: endedIn(view) });
}

const endedIn = ({ services }) => services.filter(({ has_ended }) => has_ended).map(({ customer }) => customer);

function* changes(known, after, view) {
  const { withdrawn, serving, ready_for } = view;
  const before = known.stops;
  const endedSince = endedIn(view).slice(known.ended.length);
  const [old, fresh] = [before, after].map((stops) => new Map(stops.map((stop) => [stop.at, stop])));
  const owed = before.filter(({ at }) => fresh.has(at) || !endedSince.includes(at));
  for (const { at } of owed.filter(({ at }) => !fresh.has(at))) {
    yield `Do not serve ${at}. ${withdrawn[at] ?? "It is no longer on your route."}`;
  }
  for (const stop of after) {
    if (old.has(stop.at)) yield* stopChanges(old.get(stop.at), stop);
    else if (stop.at !== serving) yield `${stop.at} was added to your route.`;
  }
  const [wasNext, isNext] = [owed[0]?.at, after[0]?.at];
  if (fresh.has(wasNext) && wasNext !== isNext && ![serving, ready_for].includes(isNext)) {
    yield `Your next stop is now ${isNext}, before ${wasNext}.`;
  }
}

function* stopChanges(before, after) {
  if (!before.order || !after.order) return;
  const differ = (one, other) => JSON.stringify(one) !== JSON.stringify(other);
  if (differ(before.position, after.position))
    yield `${after.at} has moved to another place. Open the navigation again.`;
  const changed = Object.keys(TERMS).filter((name) => differ(before.order[name], after.order[name]));
  if (changed.length) yield `${after.at} has changed: ${changed.map((name) => TERMS[name]).join(", ")}.`;
}
