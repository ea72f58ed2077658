// Draws the driver's state: one instruction, one large button for the next step, and the rest of the route.

import { byId, html, show } from "./dom.js";
import { drawAccount } from "./driver_account.js";
import { orderFacts, parcelRow } from "./driver_order.js";
import { drawOutlook } from "./driver_outlook.js";
import { keyOf, mayBegin, naming, serviceAt, windowAhead } from "./driver_state.js";
import { lasting, phoneTime, plannedWords, timeOfDay, timeTapped } from "./driver_times.js";
import { isWork, stopName } from "./stops.js";
import { count, sentence } from "./words.js";

const DELIVERY_MS = 2000;
const WITHOUT_A_STOP = {
  joining: ["Joining the fleet", "Waiting for the coordinator."],
  planning: ["Planning", "Your stops are on their way."],
  idle: ["No stops now", "New ones will appear here."],
  broken: ["Broken down", "When you can drive again, ask the dispatcher to report the repair."],
  finished: ["The day is over", "There is nothing more to do."],
  off: ["Day off", "You are not planned for this day."],
  between: ["No route now", "Your next one will appear here once the dispatcher has approved it."],
};
const REACHING = { break: "Start the break", unload: "Start unloading", end: "End my route" };
const WORK = {
  service: { verb: "", start: "Start service", underWay: ["This customer is yours. Go ahead.", "Serving"] },
  pickup: { verb: "Fetch ", start: "Start pickup", underWay: ["Go ahead, and take the goods on board.", "Fetching"] },
  delivery: {
    verb: "Deliver ",
    start: "Start delivery",
    underWay: ["Go ahead, and hand the goods over.", "Delivering"],
  },
};
const TAP_NAMES = {
  start: "Start",
  done: "Done",
  failed: "Not done",
  undo: "Taking back",
  reach: "Arrival",
  late: "Delay",
  broken: "Breakdown",
};

export const tapWords = ({ action, fields: { customer, at_pickup }, at }) =>
  `${TAP_NAMES[action]}${customer ? ` at ${stopName(customer, at_pickup)}` : ""} (${phoneTime(at)})`;

/** `opened` are the keys of the stops further down the route whose facts are shown. */
export function drawScreen(state, notices, opened) {
  document.title = `${state.vehicle} · dimasa`;
  document.body.dataset.phase = state.phase;
  show(byId("vehicle"), state.vehicle);
  show(byId("out-of-touch"), state.isOnDuty && connectionWords(state));
  show(byId("notices"), notices.map(notice));
  show(byId("undelivered"), undeliveredWords(state));
  show(byId("refusal"), state.refusal && sentence(state.refusal));
  drawPause(state);
  drawNext(state);
  drawButtons(state);
  show(
    byId("stops"),
    state.later.map((stop) => laterStop(state, stop, opened.has(keyOf(stop)))),
  );
  byId("later").hidden = !state.isOnDuty || !state.later.length;
  show(
    byId("parcels"),
    state.on_board.map((parcel) => parcelRow(state, parcel)),
  );
  byId("cargo").hidden = !state.on_board.length;
  drawAccount(state);
  drawOutlook(state);
}

/** What the large button does, if anything. */
export function stepOf(state) {
  const { phase, next, is_briefed } = state;
  if (phase === "serving") return { label: "Done", action: "done", fields: naming(next) };
  if (!["driving", "asking"].includes(phase)) return null;
  if (!isWork(next)) {
    const label = is_briefed && REACHING[next.kind];
    return label ? { label, action: "reach", fields: { kind: next.kind } } : null;
  }
  if (phase === "asking" && (state.isOnline || !mayBegin(state, next))) return { label: "Waiting for the go-ahead…" };
  return canStart(state, next) ? { label: wordsFor(next).start, action: "start", fields: naming(next) } : null;
}

const canStart = (state, stop) =>
  stop === serviceAt(state, stop.at) && !state.serving && (state.isOnline || mayBegin(state, stop));
const wordsFor = ({ kind, order }) => WORK[kind === "pickup" ? kind : order?.is_pair ? "delivery" : "service"];
const placeOf = ({ place_name, at_pickup }) => stopName(place_name, at_pickup);

function nameOf(stop) {
  if (stop.kind === "break") return "Break";
  if (isWork(stop)) return `${wordsFor(stop).verb}${stop.at}`;
  return stop.at_pickup ? sentence(placeOf(stop)) : (stop.place_name ?? "Home");
}

function connectionWords({ isOnline, in_touch }) {
  if (!isOnline) return "No connection. This is your route as it last was, and your taps are kept with their times.";
  return !in_touch && "The coordinator does not answer. Your stops may have changed, and only a granted one can start.";
}

let allDeliveredAt = performance.now();

function undeliveredWords({ taps, undelivered, isOnline, in_touch, phase }) {
  const waiting = [undelivered > 0 && count(undelivered, "report"), ...taps.map(tapWords)].filter(Boolean);
  if (!waiting.length) allDeliveredAt = performance.now();
  // A moment on the way is not worth a line that moves the buttons.
  const isOnItsWay = isOnline && in_touch && phase !== "broken" && performance.now() - allDeliveredAt < DELIVERY_MS;
  return waiting.length > 0 && !isOnItsWay && `Not delivered yet: ${waiting.join(", ")}.`;
}

function notice(text, position) {
  return html("li", {}, html("p", {}, text), html("button", { type: "button", "data-read": position }, "Got it"));
}

function drawPause(state) {
  const { current, delayed_until, time, isOnDuty } = state;
  const until = (end) => `until ${timeOfDay(state, end)}`;
  const isDelayed = isOnDuty && delayed_until > time && delayed_until !== null;
  const isPausing = isOnDuty && current?.start + current?.duration > time;
  const work = current?.kind === "break" ? "Rest" : "Unload";
  show(
    byId("pause"),
    isPausing && `${work} for ${lasting(state, current.duration)}, ${until(current.start + current.duration)}.`,
  );
  show(byId("delay-words"), isDelayed && `Held up ${until(delayed_until)}.`);
  byId("pause").hidden = !isPausing;
  byId("delay").hidden = !isDelayed;
}

function drawNext(state) {
  const { phase, next, outlook } = state;
  const screen = phase === "between" && outlook.is_off ? "off" : phase;
  const [headline, advice, caption] = WITHOUT_A_STOP[screen] ?? [nameOf(next), ...instruction(state, next)];
  show(
    byId("instruction"),
    caption && html("p", { class: "caption" }, caption),
    html("h2", {}, headline),
    html("p", {}, advice),
  );
  show(byId("when"), caption && whenWords(state, next));
  show(byId("order"), caption && orderFacts(state, next));
}

function whenWords(state, stop) {
  const at = (instant) => timeOfDay(state, instant);
  if (state.phase !== "serving") {
    // The stops have not been timed anew for the taps that still wait.
    const mustWait =
      !state.taps.length &&
      stop.leaves > state.time &&
      at(stop.leaves) !== at(state.time) &&
      at(stop.leaves) !== at(stop.start);
    return [sentence(plannedWords(state, stop)), mustWait && html("small", {}, `Leave at ${at(stop.leaves)}`)];
  }
  const service = state.services.at(-1);
  if (!stop.order || service?.customer !== stop.at || service.began === null) return null;
  return [
    `Since ${timeTapped(state, service.began)}`,
    html("small", {}, `Planned until ${at(service.began + stop.order.service)}`),
  ];
}

/** The advice, and the caption above the stop's name. */
function instruction(state, stop) {
  switch (stop.kind) {
    case "end":
      return ["No customer is left. End your route once you are there.", "Next stop"];
    case "break":
      return [
        `Rest for ${lasting(state, stop.duration)}, ${stop.place_name ? `at ${placeOf(stop)}` : "before you leave"}.`,
        "Next",
      ];
    case "unload":
      return [`Empty the vehicle here. It takes ${lasting(state, stop.duration)}.`, "Next stop"];
    case "visit":
      return ["The plan has changed: do not serve here.", "Next stop"];
  }
  if (state.phase === "serving") return wordsFor(stop).underWay;
  return [serviceAdvice(state, stop), state.phase === "asking" ? "Waiting" : "Next stop"];
}

function serviceAdvice(state, stop) {
  const window = stop.order && windowAhead(state, stop);
  if (stop.order && !window) return "Do not begin: the latest start has passed. Ask the dispatcher.";
  if (window?.[0] > state.time) return `Do not begin before ${timeOfDay(state, window[0])}.`;
  if (!canStart(state, stop)) return "Do not begin: this stop is not granted yet. That needs a connection.";
  if (state.phase === "asking" && state.isOnline) return "Do not begin until the coordinator agrees.";
  return window?.[1] < state.time && window[1] !== null
    ? "The window has closed, but you may still start."
    : "Start once you are there.";
}

function drawButtons(state) {
  const { phase, next, undo, is_briefed } = state;
  const step = stepOf(state);
  byId("step").hidden = !step;
  byId("step").classList.toggle("waiting", !step?.action);
  // Not `disabled`, which would take the keyboard's focus away between Start and Done.
  byId("step").ariaDisabled = String(!step?.action);
  show(byId("step"), step?.label);
  // The phone no longer has a stop whose end the agent has heard of.
  byId("undo").hidden = !(undo && state.isOnDuty && (state.isOnline || undo.before || undo.step === "start"));
  show(byId("undo"), undo && `Take back ${TAP_NAMES[undo.step]} at ${stopName(undo.customer, undo.at_pickup)}`);
  byId("failed-open").hidden = !(
    is_briefed &&
    (phase === "serving" || (phase === "driving" && isWork(next) && mayBegin(state, next)))
  );
  byId("trouble").hidden = !state.isOnDuty;
}

function laterStop(state, stop, isOpen) {
  const pause = ["break", "unload"].includes(stop.kind) && `, ${lasting(state, stop.duration)}`;
  const heading = [html("b", {}, nameOf(stop), pause), html("span", {}, plannedWords(state, stop))];
  if (!stop.order) return html("li", {}, html("p", { class: "heading" }, heading));
  return html(
    "li",
    {},
    html(
      "button",
      { type: "button", class: "heading", "data-open": keyOf(stop), "aria-expanded": String(isOpen) },
      heading,
    ),
    isOpen && orderFacts(state, stop),
    isOpen &&
      canStart(state, stop) &&
      html("button", { type: "button", class: "start", "data-start": keyOf(stop) }, "Start this one now"),
    isOpen && stop !== serviceAt(state, stop.at) && html("p", { class: "empty" }, "It has to be fetched first."),
  );
}
