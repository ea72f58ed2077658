// The customers: a list that can be searched, and a card for the one that is picked.

import { byName } from "./controls.js";
import { belongingTo } from "./day.js";
import { byId, html, show } from "./dom.js";
import { fieldWords, paying } from "./event_words.js";
import { figure, hasClockTimes, moment, sentence } from "./words.js";

export function drawCustomers(day) {
  const words = plain(byId("search").value).split(/\s+/);
  const isFound = ({ id, vehicle, details, ...customer }) => {
    const text = plain([id, vehicle?.id, fateOf(customer).word, ...Object.values(details)].join(" "));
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
  const actions = actionsFor(customer, day).filter(([action]) => action in day.forms);
  const { id, vehicle, stop, unserved, failures, details, document } = customer;
  const failure = (tried) => [
    "Failed",
    `${tried.vehicle.id}, ${timeWords(tried.stop, true)}; paid ${paying(tried.stop.paid, day.units)}`,
  ];
  const facts = [
    ...(unserved ? [["Why", sentence(unserved.reason)]] : []),
    ...(vehicle && !unserved
      ? [
          ["Vehicle", vehicle.id],
          ["Time", timeWords(stop, customer.isServed || customer.isUnderWay)],
        ]
      : []),
    ...failures.map(failure),
    ...fieldWords(document.windows ? document : { window: [0, null], ...document }, day.units),
    ...Object.entries(details),
  ];
  show(byId("card-title"), id, " ", badge(customer));
  show(
    byId("card-facts"),
    facts.map(([label, text]) => [html("dt", {}, sentence(label)), html("dd", {}, text)]),
  );
  show(
    byId("card-actions"),
    actions.map(([action, label]) => html("button", { type: "button", "data-action": action }, label)),
  );
}

/** Pairs of an event and its button's label. */
function actionsFor({ unserved, isServed, isUnderWay }, { isDraft }) {
  if (unserved?.cancelled || unserved?.failed) return [["restore", "Restore"]];
  if (isServed || isUnderWay) return [["failed", "Report a failure"]];
  return [
    ["change", "Change"],
    ["assign", "Assign"],
    ["cancel", isDraft ? "Drop" : "Cancel the order"],
  ];
}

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
  const { id, vehicle, stop, unserved } = customer;
  const who = vehicle &&
    !unserved && [
      html("i", { class: "owned swatch", style: belongingTo(vehicle).style }),
      `${vehicle.name}, ${moment(stop.began ?? stop.start)}`,
    ];
  const note = who || (unserved && sentence(unserved.reason));
  return html("li", { "data-customer": id }, customerButton(id), " ", badge(customer), html("p", {}, note));
}

function fateOf({ unserved, stop, isServed, isUnderWay }) {
  if (unserved?.cancelled) return { word: "cancelled" };
  if (unserved?.failed) return { word: "failed", look: "broken" };
  if (unserved?.in_doubt) return { word: "in doubt", look: "broken" };
  if (unserved) return unserved.mandatory ? { word: "unserved", look: "broken" } : { word: "optional" };
  if (!isServed && !isUnderWay) return { word: stop ? "planned" : "waiting" };
  const word = isServed ? "served" : "being served";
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
