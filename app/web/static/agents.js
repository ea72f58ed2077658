// Every agent: whether it is online, the state that its presence names, and what the coordinator makes of it.

import { belongingTo } from "./day.js";
import { byId, html, show } from "./dom.js";
import { count } from "./words.js";

export function drawAgents(day) {
  const online = day.vehicles.filter(({ presence, unheard_for }) => presence !== null && unheard_for === null).length;
  show(byId("agents-note"), `${online} of ${count(day.vehicles.length, "vehicle")} online`);
  byId("agents").classList.toggle("dense", day.vehicles.length > 12);
  show(
    byId("agents"),
    html(
      "tr",
      {},
      html("th", { scope: "row" }, html("span", { class: "who" }, html("i", { class: "swatch" }), "Coordinator")),
      presenceCell(day.phase),
      html("td", {}),
      html("td", {}),
    ),
    day.vehicles.map((vehicle) => row(vehicle, day)),
  );
}

function row(vehicle, { simulated, phase }) {
  const { id, state, presence } = vehicle;
  const verb = vehicle.isBroken ? "Repair" : simulated && presence !== null && "Kill";
  const name = { class: "who", type: "button", title: id, "aria-pressed": String(vehicle.isSelected) };
  return html(
    "tr",
    belongingTo(vehicle),
    html("th", { scope: "row" }, html("button", name, html("i", { class: "swatch" }), id)),
    vehicle.unheard_for === null ? presenceCell(presence) : unheardCell(vehicle.unheard_for),
    html("td", {}, html("span", { class: `badge ${state}` }, state)),
    html("td", {}, verb && phase !== "finished" && action(verb, id)),
  );
}

const presenceCell = (presence) =>
  html("td", { class: presence === null ? "presence" : "presence online", title: presence }, presence ?? "offline");

const unheardCell = (seconds) => html("td", { class: "presence" }, `not heard for ${Math.round(seconds)} s`);

const action = (verb, id) =>
  html(
    "button",
    { type: "button", class: "small", "data-action": verb.toLowerCase(), "aria-label": `${verb} ${id}` },
    verb,
  );
