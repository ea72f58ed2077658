// The card of the customer that is picked: its facts, and the events that can apply to it.

import { badge, timeWords } from "./customers.js";
import { halfAt } from "./day.js";
import { byId, html, show } from "./dom.js";
import { fieldWords, paying } from "./event_words.js";
import { isAtPickup, stopName } from "./stops.js";
import { sentence } from "./words.js";

export function drawCard(customer, day) {
  const actions = actionsFor(customer, day);
  const { id, vehicle, unserved, pickup, carrier, stranded, document } = customer;
  const { service, window, windows, ...terms } = document;
  const common = [
    unserved && ["Why", sentence(unserved.reason)],
    carrier ? ["On board of", carrier.id] : vehicle && !unserved && ["Vehicle", vehicle.id],
    stranded?.broken && ["Its last stop", whereWords(stranded, day)],
  ];
  const failures = (atPickup) => customer.failures.filter(({ stop }) => isAtPickup(stop) === atPickup);
  const delivery = { ...customer, stop: !unserved && customer.stop, failures: failures(false) };
  const title = (words) => html("dt", { class: "half" }, words);
  show(byId("card-title"), id, " ", badge(customer));
  show(
    byId("card-facts"),
    pickup
      ? [
          factRows([...common, ...fieldWords(terms, day.units)]),
          title("Pickup"),
          factRows(factsOf({ ...pickup, failures: failures(true) }, document.pickup, day)),
          title("Delivery"),
          factRows(factsOf(delivery, { service, window, windows }, day)),
        ]
      : factRows([...common, ...factsOf(delivery, document, day)]),
  );
  const isBound = carrier && !stranded?.broken && !customer.isUnderWay && actions.length > 0;
  const bond =
    "Goods on board cannot be cancelled or handed over. To send them back, change the place of the delivery.";
  show(byId("card-note"), isBound && bond);
  show(byId("card-actions"), actions.map(actionButton));
}

/** Of a plain order or of one half of a pair, with these of its `fields`. */
function factsOf({ stop, isServed, isUnderWay, failures, details }, fields, { units }) {
  const failure = (tried) => [
    "Failed",
    `${tried.vehicle.id}, ${timeWords(tried.stop, true)}; paid ${paying(tried.stop.paid, units)}`,
  ];
  const window = fields.windows ? undefined : (fields.window ?? [0, null]);
  return [
    stop && ["Time", timeWords(stop, isServed || isUnderWay)],
    ...failures.map(failure),
    ...fieldWords({ ...fields, window }, units),
    ...Object.entries(details),
  ];
}

const factRows = (facts) =>
  facts.filter(Boolean).map(([label, text]) => [html("dt", {}, sentence(label)), html("dd", {}, text)]);

/** The last stop of a vehicle with stranded goods, with what helps to find it. */
export function whereWords(stranded, day) {
  const { at, at_pickup, place } = stranded;
  if (at === null) return "the end of its route";
  const { details } = halfAt(stranded, day);
  const address = Object.entries(details).find(([heading]) => /address|street/i.test(heading))?.[1];
  const position = place.lat !== undefined ? [place.lat, place.lon] : [place.x ?? [], place.y ?? []].flat();
  const hint = address ?? position.join(", ");
  return `${stopName(at, at_pickup)}${hint ? ` (${hint})` : ""}`;
}

/** Pairs of an event and its button's label. */
export const actionsFor = (customer, day) => eventsFor(customer, day).filter(([event]) => event in day.forms);

function eventsFor({ unserved, isServed, isUnderWay, pickup, carrier, stranded }, { isDraft }) {
  const change = ["change", "Change"];
  if (unserved?.cancelled || unserved?.failed)
    return [["restore", "Restore"], ...(carrier?.isBroken === false ? [change] : [])];
  if (isServed || isUnderWay) return [["failed", "Report a failure"]];
  if (stranded?.broken) return rescueActions(stranded);
  if (carrier || pickup?.isUnderWay) {
    const isStillThere = pickup.isUnderWay || (!carrier.underWay && carrier.made.at(-1) === pickup.stop);
    return isStillThere ? [change, ["failed", "Report a failed pickup"]] : [change];
  }
  return [change, ["assign", "Assign"], ["cancel", isDraft ? "Drop" : "Cancel the order"]];
}

/** A vehicle's own end is private, so goods that stand there can be fetched only once their place is given. */
function rescueActions({ place }) {
  const elsewhere = ["change", place ? "Give another place" : "Say where the goods are"];
  return place ? [["assign", "Send another vehicle"], elsewhere] : [elsewhere];
}

export const actionButton = ([action, label]) => html("button", { type: "button", "data-action": action }, label);
