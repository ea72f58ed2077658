// Every agent: whether it is online, the state that its presence names, and what the coordinator makes of it.

import { belongingTo } from "./day.js";
import { byId, html, show } from "./dom.js";
import { isWork } from "./stops.js";
import { count, hasClockTimes } from "./words.js";

/** In minutes, as on the wall clock. */
const LATE_FROM = 5;

/** The buttons of the vehicles that are `resting` were just pressed, and take no second click. */
export function drawAgents(day, resting) {
  const online = day.vehicles.filter(({ presence, unheard_for }) => presence !== null && unheard_for === null).length;
  show(
    byId("agents-note"),
    day.cut_off ? "out of reach" : `${online} of ${count(day.vehicles.length, "vehicle")} online`,
  );
  byId("agents").classList.toggle("dense", day.vehicles.length > 6);
  show(
    byId("agents"),
    html(
      "tr",
      {},
      html("th", { scope: "row" }, html("span", { class: "who" }, html("i", { class: "swatch" }), "Coordinator")),
      day.cut_off ? doubtCell("no server") : presenceCell(day.phase),
      html("td", {}),
      html("td", {}),
    ),
    day.vehicles.map((vehicle) => row(vehicle, day, resting.has(vehicle.id))),
  );
}

function row(vehicle, { simulated, forms, cut_off, runs, time }, isResting) {
  const { id, state, presence } = vehicle;
  const verb = vehicle.isBroken ? "Repair" : simulated && presence !== null && "Kill";
  const name = {
    class: "who",
    type: "button",
    title: id,
    "aria-label": id,
    "aria-pressed": String(vehicle.isSelected),
  };
  const doubt = cut_off ? "out of reach" : doubtAbout(vehicle);
  return html(
    "tr",
    belongingTo(vehicle),
    html("th", { scope: "row" }, html("button", name, html("i", { class: "swatch" }), vehicle.name)),
    doubt ? doubtCell(doubt) : presenceCell(presence),
    html("td", {}, (runs && lateBadge(vehicle, time)) || html("span", { class: `badge ${state}` }, state)),
    html("td", {}, verb && "repair" in forms && action(verb, id, isResting)),
  );
}

/** By how much its next customer will be served after the plan, at the least. */
function lateBadge({ state, ahead, underWay }, time) {
  const next = state === "working" && ahead.find((stop) => isWork(stop) && stop !== underWay);
  const late = next ? Math.floor(Math.max(time, next.start) - (next.planned ?? next.start)) : 0;
  return late >= LATE_FROM && html("span", { class: "badge planning" }, `${late}${hasClockTimes() ? " min" : ""} late`);
}

function doubtAbout({ newcomer, presence, unheard_for }) {
  if (newcomer && presence === null) return "has never logged in";
  return unheard_for !== null && `not heard for ${Math.round(unheard_for)} s`;
}

const presenceCell = (presence) =>
  html("td", { class: presence === null ? "presence" : "presence online", title: presence }, presence ?? "offline");

const doubtCell = (doubt) => html("td", { class: "presence" }, doubt);

const action = (verb, id, disabled) =>
  html(
    "button",
    { type: "button", class: "small", disabled, "data-action": verb.toLowerCase(), "aria-label": `${verb} ${id}` },
    verb,
  );
