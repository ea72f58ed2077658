// The customers: a list that can be searched, and a card for the one that is picked.

import { byName } from "./controls.js";
import { belongingTo, halfAt } from "./day.js";
import { byId, html, show } from "./dom.js";
import { fieldWords, paying } from "./event_words.js";
import { isAtPickup, stopName } from "./stops.js";
import { figure, hasClockTimes, moment, sentence } from "./words.js";

export function drawCustomers(day) {
  const words = plain(byId("search").value).split(/\s+/);
  const isFound = (customer) => {
    const { id, vehicle, carrier, details, pickup } = customer;
    const texts = [details, pickup?.details ?? {}].flatMap(Object.values);
    const text = plain([id, (vehicle ?? carrier)?.id, fateOf(customer).word, ...texts].join(" "));
    return words.every((word) => text.includes(word));
  };
  const found = [...day.customers.values()].filter(isFound).sort((a, b) => byName(a.id, b.id));
  const unserved = found.filter(({ unserved }) => unserved).sort((a, b) => b.unserved.mandatory - a.unserved.mandatory);
  const [all, left] = [day.customers.size, day.unserved.length];
  show(
    byId("customers-note"),
    found.length < all ? `${found.length} of ${all}` : `${all}${left ? `, ${left} unserved` : ""}`,
  );
  show(byId("unserved"), unserved.map(row));
  show(byId("customers"), found.filter(({ unserved }) => !unserved).map(row));
  show(byId("customers-none"), !found.length && (all ? "No customer matches." : "There is no customer yet."));
}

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

export const customerButton = (id) => html("button", { type: "button", class: "link", "data-customer": id }, id);

/** The real times of a stop as far as they are known, beside the plan. */
export function timeWords({ start, planned = start, began, ended, late }, hasBegun) {
  const from = moment(began ?? start);
  const real = ended !== undefined ? `${from} to ${moment(ended)}` : `${hasBegun ? "began at" : "planned for"} ${from}`;
  const plan = moment(planned) !== from && `${hasBegun ? "planned" : "at first"} for ${moment(planned)}`;
  return [real, plan, late && `${figure(Math.ceil(late))}${hasClockTimes() ? " min" : ""} after its window closed`]
    .filter(Boolean)
    .join(", ");
}

function row(customer) {
  const { id, vehicle, stop, unserved, pickup } = customer;
  const at = ({ began, start }) => moment(began ?? start);
  const who = vehicle &&
    !unserved && [
      html("i", { class: "owned swatch", style: belongingTo(vehicle).style }),
      `${vehicle.name}, ${pickup?.stop ? `pickup ${at(pickup.stop)}, delivery ` : ""}${at(stop)}`,
    ];
  const note = who || (unserved && sentence(unserved.reason));
  return html(
    "li",
    { "data-customer": id, "data-pair": pickup && id },
    customerButton(id),
    " ",
    badge(customer),
    html("p", {}, note),
  );
}

function fateOf({ unserved, stop, isServed, isUnderWay, pickup, carrier, stranded }) {
  if (stranded) return { word: "stranded", look: "broken" };
  if (unserved?.cancelled) return { word: "cancelled" };
  if (unserved?.failed) return { word: "failed", look: "broken" };
  if (unserved?.in_doubt) return { word: "in doubt", look: "broken" };
  if (unserved) return unserved.mandatory ? { word: "unserved", look: "broken" } : { word: "optional" };
  if (pickup?.isUnderWay) return { word: "being fetched", look: "working" };
  if (!isServed && !isUnderWay) {
    if (carrier) return { word: `on board of ${carrier.name}`, look: "working" };
    return { word: !stop ? "waiting" : pickup ? "waiting for pickup" : "planned" };
  }
  const word = `${isServed ? "" : "being "}${pickup ? "delivered" : "served"}`;
  return stop.late ? { word: `${word} late`, look: "planning" } : { word, look: "working" };
}

function badge(customer) {
  const { word, look = "" } = fateOf(customer);
  return [
    html("span", { class: `badge ${look}` }, word),
    customer.isLeftover && [" ", html("span", { class: "badge planning" }, "left over")],
  ];
}

/** Without case and accents. */
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
