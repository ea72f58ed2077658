// The customers: a list that can be searched, and how each stands.

import { byName } from "./controls.js";
import { belongingTo } from "./day.js";
import { byId, html, show } from "./dom.js";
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

export function badge(customer) {
  const { word, look = "" } = fateOf(customer);
  return [
    html("span", { class: `badge ${look}` }, word),
    customer.isLeftover && [" ", html("span", { class: "badge planning" }, "left over")],
  ];
}

/** Without case and accents. */
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
