// How the driver's day stands: the agent's last view, moved on by the clock and by the taps that it does not have yet.

import { isAtPickup, isWork } from "./stops.js";

const ON_DUTY = ["planning", "idle", "driving", "asking", "serving"];

/** Of a pair, its pickup while that is still to be done. Only this stop of an order can be started. */
export const serviceAt = ({ stops }, customer) => stops.find((stop) => isWork(stop) && stop.at === customer);

/** Tells a stop of work from every other on the route. */
export const keyOf = ({ kind, at }) => `${kind} ${at}`;

/** The fields by which a tap names its stop. */
export const naming = ({ at, kind }) => ({ customer: at, ...(kind === "pickup" && { at_pickup: true }) });

/** `heardAt` is the phone's time of the `view`. */
export function stateOf({ view, heardAt }, taps, isOnline) {
  const timeAt = (instant) => view.time + (view.speed * (instant - heardAt)) / 1000;
  const tapped = taps.reduce((state, tap) => afterTap(state, tap, timeAt(tap.at)), { on_board: [], ...view });
  const state = { ...tapped, time: timeAt(Date.now()), taps, isOnline, isOnDuty: ON_DUTY.includes(tapped.phase) };
  const next = serviceAt(state, state.serving ?? state.ready_for) ?? state.stops[0];
  return { ...state, next, later: state.stops.filter((stop) => stop !== next), phase: phaseOf(state, next) };
}

function phaseOf({ phase, isOnDuty, serving, at_pickup = false, ready_for, is_planning }, next) {
  if (!isOnDuty) return phase;
  if (!next) return is_planning ? "planning" : "idle";
  // A pickup whose end was taken back is on the route again only once the coordinator has answered.
  if (isWork(next) && next.at === serving && isAtPickup(next) === at_pickup) return "serving";
  return isWork(next) && next.at === ready_for ? "asking" : "driving";
}

function afterTap(state, { action, fields }, time) {
  const { customer, at_pickup = false } = fields;
  const without = (made) => state.stops.filter((stop) => stop !== made);
  const undo = { step: action, customer, at_pickup, before: state };
  switch (action) {
    case "start":
      return fields.granted
        ? {
            ...state,
            serving: customer,
            at_pickup,
            ready_for: null,
            services: [...state.services, { customer, at_pickup, began: time }],
            undo,
          }
        : { ...state, ready_for: customer, undo };
    case "done":
    case "failed": {
      const stop = state.stops.find((stop) => isWork(stop) && stop.at === customer && isAtPickup(stop) === at_pickup);
      const isGone = (other) => other === stop || (at_pickup && action === "failed" && other.at === customer);
      return {
        ...state,
        serving: null,
        services: state.services.map((service) =>
          service.has_ended ? service : { ...service, ended: time, has_ended: true, has_failed: action === "failed" },
        ),
        stops: state.stops.filter((other) => !isGone(other)),
        granted: state.granted.filter((other) => other !== customer),
        on_board: action === "done" && stop ? onBoardAfter(state, stop) : state.on_board,
        undo: action === "done" ? undo : null,
      };
    }
    case "undo":
      return { ...(state.undo?.before ?? { ...state, serving: null, ready_for: null }), undo: null };
    case "reach": {
      const [stop] = state.stops;
      if (stop?.kind !== fields.kind) return state;
      return { ...state, stops: without(stop), current: { ...stop, start: time }, undo: null };
    }
    case "late":
      return { ...state, delayed_until: time + fields.duration, undo: null };
    case "broken":
      return { ...state, phase: "broken", stops: [], serving: null, ready_for: null, current: null, undo: null };
    default:
      return state;
  }
}

function onBoardAfter({ on_board }, { at, order }) {
  return [...on_board.filter(({ customer }) => customer !== at), ...(order?.parcel ? [order.parcel] : [])];
}

/** The window that is open now, with the lateness that the fleet allows, or else the next. None once all are over. */
export function windowAhead({ time, lateness }, { order }) {
  return order.windows.find(([, closes]) => closes === null || time <= closes + lateness);
}

/** Whether a service may begin with no further word from anybody. */
export function mayBegin(state, stop) {
  if (state.serving || !stop.order || !state.granted.includes(stop.at)) return false;
  if (stop !== serviceAt(state, stop.at)) return false;
  const window = windowAhead(state, stop);
  return Boolean(window) && window[0] <= state.time;
}
