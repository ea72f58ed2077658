// The day in words: its events with their re-plans, and what the dispatcher must know at once.

import { customerButton } from "./customers.js";
import { byId, html, show } from "./dom.js";
import { eventWords, paying } from "./event_words.js";
import { count, figure, moment, sentence } from "./words.js";

const MOVES_SHOWN = 6;
const CUT_OFF =
  "The fleet cannot be reached: the coordinator has no connection to the XMPP server. " +
  "What you see is how things last stood, and no driver hears of an event until the server is back.";

export function drawBanner(day) {
  show(byId("banner"), day.cut_off && day.phase !== "finished" && CUT_OFF);
}

export function drawEvents(day) {
  const entries = [
    ...day.events.map((event) => ({ time: event.time, node: happened(event, day) })),
    ...day.replans.map((replan) => ({ time: replan.time, node: replanned(replan, day) })),
    ...day.scheduled.map((event) => ({ time: event.time ?? day.time, node: scheduled(event, day) })),
  ];
  const latestFirst = entries.sort((a, b) => a.time - b.time).reverse();
  const warnings = day.warnings.toReversed().map((text) => html("li", { class: "warning" }, sentence(text)));
  const items = [...latestFirst.map(({ node }) => node), ...warnings];
  show(
    byId("events"),
    items.length ? html("ol", {}, items) : html("p", { class: "empty" }, "Nothing has happened yet."),
  );
}

function happened(event, day) {
  const words = eventWords(event, day.units);
  if (event.refused) return entry("refused", event.time, words, `Did not happen: ${event.refused}`);
  const order = day.customers.get(event.customer?.id ?? event.customer);
  const isFollowed = event.type === "new_customer" || (event.type === "assign" && order?.wasLeft);
  const fate = order && isFollowed && [customerButton(order.id), ` ${fateWords(order)}`];
  return entry(event.type, event.time, words, event.note && sentence(event.note), fate);
}

function fateWords({ vehicle, pickup, carrier, stranded, isServed }) {
  if (stranded) return `is stranded on ${stranded.vehicle}`;
  if (carrier) return `is on board of ${carrier.id}`;
  if (!vehicle) return "is on no route";
  if (!pickup) return `is with ${vehicle.id}`;
  return isServed ? `was delivered by ${vehicle.id}` : `is to be fetched by ${vehicle.id}`;
}

function scheduled(event, day) {
  const words = eventWords(event, day.units);
  if (event.time === undefined) return entry("scheduled", day.time, words, "Waits for the coordinator");
  const withdraw = { type: "button", class: "small", "data-action": "withdraw", "data-event": event.id };
  const button =
    day.phase !== "finished" &&
    event.id &&
    html("button", { ...withdraw, "aria-label": `Withdraw: ${words}` }, "Withdraw");
  return entry("scheduled", event.time, words, ["Scheduled ", button]);
}

function replanned({ time, seconds, moves, shortfalls }, { units }) {
  const moved = moves.map(({ customer, from, to }) => [
    customerButton(customer),
    `: ${from ?? "nobody"} → ${to ?? "nobody"}`,
  ]);
  const rest = moved.slice(MOVES_SHOWN).map((move) => html("p", {}, move));
  const loss = ({ vehicle, amount, reason }) =>
    html("span", { class: "shortfall" }, `${vehicle} earns ${paying(amount, units)} less than promised: ${reason}`);
  const node = entry(
    "replan",
    time,
    `Re-planned in ${figure(seconds)} s`,
    ...shortfalls.map(loss),
    ...(moved.length ? moved.slice(0, MOVES_SHOWN) : ["No customer changed hands"]),
  );
  if (rest.length)
    node.lastChild.append(html("details", {}, html("summary", {}, `Show ${count(rest.length, "more move")}`), rest));
  return node;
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
