// How the driver's day stands: the agent's last view, moved on by the clock and by the taps that it does not have yet.

const ON_DUTY = ["planning", "idle", "driving", "asking", "serving"];

export const isService = (stop) => stop.kind === "service";
export const serviceAt = ({ stops }, customer) => stops.find((stop) => isService(stop) && stop.at === customer);

/** `heardAt` is the phone's time of the `view`. */
export function stateOf({ view, heardAt }, taps, isOnline) {
  const timeAt = (instant) => view.time + (view.speed * (instant - heardAt)) / 1000;
  const tapped = taps.reduce((state, tap) => afterTap(state, tap, timeAt(tap.at)), view);
  const state = { ...tapped, time: timeAt(Date.now()), taps, isOnline, isOnDuty: ON_DUTY.includes(tapped.phase) };
  const next = serviceAt(state, state.serving ?? state.ready_for) ?? state.stops[0];
  return { ...state, next, later: state.stops.filter((stop) => stop !== next), phase: phaseOf(state, next) };
}

function phaseOf({ phase, isOnDuty, serving, ready_for, is_planning }, next) {
  if (!isOnDuty) return phase;
  if (!next) return is_planning ? "planning" : "idle";
  if (isService(next) && next.at === serving) return "serving";
  return isService(next) && next.at === ready_for ? "asking" : "driving";
}

function afterTap(state, { action, fields }, time) {
  const { customer } = fields;
  const without = (made) => state.stops.filter((stop) => stop !== made);
  const undo = { step: action, customer, before: state };
  switch (action) {
    case "start":
      return fields.granted
        ? {
            ...state,
            serving: customer,
            ready_for: null,
            services: [...state.services, { customer, began: time }],
            undo,
          }
        : { ...state, ready_for: customer, undo };
    case "done":
    case "failed":
      return {
        ...state,
        serving: null,
        services: state.services.map((service) =>
          service.has_ended ? service : { ...service, ended: time, has_ended: true, has_failed: action === "failed" },
        ),
        stops: without(serviceAt(state, customer)),
        undo: action === "done" ? undo : null,
      };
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

/** The window that is open now, with the lateness that the fleet allows, or else the next. None once all are over. */
export function windowAhead({ time, lateness }, { order }) {
  return order.windows.find(([, closes]) => closes === null || time <= closes + lateness);
}

/** Whether a service may begin with no further word from anybody. */
export function mayBegin(state, stop) {
  if (state.serving || !stop.order || !state.granted.includes(stop.at)) return false;
  const window = windowAhead(state, stop);
  return Boolean(window) && window[0] <= state.time;
}
