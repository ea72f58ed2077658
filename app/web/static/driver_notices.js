// What has changed on the route since the phone last saw it. A notice stays until the driver has read it.

import { recall, remember } from "./driver_memory.js";
import { isService } from "./driver_state.js";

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
  if (view.is_planning || !["idle", "driving", "asking", "serving"].includes(view.phase)) return;
  const stops = view.stops.filter(isService);
  if (known?.day === view.day) addNotices(...changes(known, stops, view));
  // The first route of a day is no change.
  if (known?.day === view.day || stops.length) remember("route", { day: view.day, stops, ended: endedIn(view) });
}

const endedIn = ({ services }) => services.filter(({ has_ended }) => has_ended).map(({ customer }) => customer);

function* changes(known, after, view) {
  const { withdrawn, serving, ready_for } = view;
  const ended = endedIn(view);
  const owed = known.stops.filter(({ at }) => !ended.slice(known.ended.length).includes(at));
  const [old, fresh] = [owed, after].map((stops) => new Map(stops.map((stop) => [stop.at, stop])));
  for (const { at } of owed.filter(({ at }) => !fresh.has(at))) {
    yield `Do not serve ${at}. ${withdrawn[at] ?? "It is no longer on your route."}`;
  }
  for (const stop of after) {
    if (old.has(stop.at)) yield* stopChanges(old.get(stop.at), stop);
    else if (stop.at === serving) continue;
    else
      yield `${stop.at} ${ended.includes(stop.at) ? "is on your route again, for another try" : "was added to your route"}.`;
  }
  const [wasNext, isNext] = [owed[0]?.at, after[0]?.at];
  if (fresh.has(wasNext) && wasNext !== isNext && ![serving, ready_for].includes(isNext)) {
    yield `${NEXT_STOP} ${isNext}, before ${wasNext}.`;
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
