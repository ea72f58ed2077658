// The day in words: headline figures, events with their re-plans, and the customers left unserved.

import { byId, html, show } from "./dom.js";
import { count, eventWords, figure, moment, money, sentence } from "./words.js";

const MOVES_SHOWN = 6;

export function drawFigures(day) {
  const customers = [...day.customers.values()];
  const total = (field) => day.vehicles.reduce((sum, vehicle) => sum + vehicle[field], 0);
  const inState = (wanted) => day.vehicles.filter(({ state }) => state === wanted).length;
  const planned = customers.filter(({ vehicle, unserved }) => vehicle && !unserved).length;
  const dropped = Object.entries(day.dropped).map(([cause, number]) => `${number} ${cause}`);
  const tile = (name, value, note) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, html("b", {}, value), " ", html("span", {}, note)));
  show(
    byId("figures"),
    tile(
      "Worst-off member",
      money(day.worst_profit),
      day.worst_bound === null ? "no bound" : `bound ${money(day.worst_bound)}`,
    ),
    tile("Fleet profit", money(total("profit")), `${money(total("earned"))} so far`),
    tile("Served", customers.filter(({ isServed }) => isServed).length, `of ${planned} planned`),
    tile("Working", inState("working"), `of ${day.vehicles.length}, ${inState("broken")} broken down`),
    tile("Re-plans", day.replans.length, dropped.length ? `dropped: ${dropped.join(", ")}` : "no message dropped"),
  );
}

export function drawEvents(day) {
  const entries = [
    ...day.events.map((event) => ({ time: event.time, node: happened(event) })),
    ...day.replans.map((replan) => ({ time: replan.time, node: replanned(replan) })),
    ...day.scheduled.map((event) => ({
      time: event.time,
      node: entry("scheduled", event.time, eventWords(event), "Scheduled"),
    })),
  ];
  const latestFirst = entries.sort((a, b) => a.time - b.time).reverse();
  show(
    byId("events"),
    listOr(
      "Nothing has happened yet.",
      latestFirst.map(({ node }) => node),
    ),
  );
}

export function drawUnserved(day) {
  show(byId("unserved-note"), day.unserved.length ? count(day.unserved.length, "customer") : null);
  const items = day.unserved
    .toSorted((a, b) => b.mandatory - a.mandatory)
    .map((unserved) => {
      const kind = unserved.cancelled
        ? "cancelled"
        : unserved.in_doubt
          ? "in doubt"
          : unserved.mandatory
            ? "mandatory"
            : "optional";
      return html(
        "li",
        {},
        html("b", {}, unserved.customer),
        " ",
        html("span", { class: unserved.mandatory ? "badge broken" : "badge" }, kind),
        html("p", {}, sentence(unserved.reason)),
      );
    });
  show(byId("unserved"), listOr(day.plan ? "Every customer is on a route." : "There is no plan yet.", items));
}

function happened(event) {
  if (event.refused) return entry("refused", event.time, eventWords(event), `Refused: ${event.refused}`);
  return entry(event.type, event.time, eventWords(event), event.note && sentence(event.note));
}

function replanned({ time, seconds, moves, shortfalls }) {
  const moved = moves.map(({ customer, from, to }) => `${customer}: ${from ?? "nobody"} → ${to ?? "nobody"}`);
  const rest = moved.slice(MOVES_SHOWN);
  return entry(
    "replan",
    time,
    `Re-planned in ${figure(seconds)} s`,
    ...(moved.length ? moved.slice(0, MOVES_SHOWN) : ["No customer changed hands"]),
    rest.length > 0 && html("span", { title: rest.join("\n") }, `and ${rest.length} more`),
    ...shortfalls.map(
      ({ vehicle, amount, reason }) => `${vehicle} earns ${money(amount)} less than promised: ${reason}`,
    ),
  );
}

function entry(kind, time, headline, ...details) {
  const lines = details.filter(Boolean).map((detail) => html("p", {}, detail));
  return html(
    "li",
    { class: kind },
    html("span", { class: "when" }, moment(time)),
    html("div", {}, html("b", {}, headline), lines),
  );
}

const listOr = (emptiness, items) => (items.length ? html("ol", {}, items) : html("p", { class: "empty" }, emptiness));
