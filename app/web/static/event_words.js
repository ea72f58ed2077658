// Events, and the fields of a customer, in words and with their units.

import { figure, money, windowWords } from "./words.js";

/** A unit that only names its quantity, as "money" does, is left out. */
const withUnit = (text, unit) => (unit === "money" ? text : `${text} ${unit}`);
export const lasting = (duration, units) => withUnit(figure(Math.round(10 * duration) / 10), units.time);
export const paying = (amount, units) => withUnit(money(amount), units.money);
export const loadWords = (demand, units) => withUnit([demand].flat().map(figure).join("; "), units.load);

const isAlways = ([opens, closes]) => !opens && closes === null;
const open = (windows) => (windows.every(isAlways) ? "any time" : windows.map(windowWords).join(" or "));
const yesOrNo = (flag) => (flag ? "yes" : "no");

const FIELD_WORDS = {
  revenue: ["Revenue", paying],
  demand: ["Demand", loadWords],
  service: ["Service time", lasting],
  window: ["Window", (window) => open([window])],
  windows: ["Windows", open],
  optional: ["Optional", yesOrNo],
  needs: ["Tools", (needs) => needs.join(", ") || "none"],
  locked: ["Locked", yesOrNo],
  vehicle: ["Assigned to", String],
};

/** Pairs of a label and a text, for those fields that `customer` has. */
export const fieldWords = (customer, units) =>
  Object.entries(FIELD_WORDS)
    .filter(([field]) => customer[field] !== undefined)
    .map(([field, [label, words]]) => [label, words(customer[field], units)]);

export function eventWords(event, units) {
  const { type, vehicle, customer } = event;
  switch (type) {
    case "breakdown":
      return `Breakdown of ${vehicle}`;
    case "repair":
      return `Repair of ${vehicle}`;
    case "delay":
      return `Delay of ${vehicle} ${event.replaces ? "set to" : "by"} ${lasting(event.duration, units)}`;
    case "new_vehicle":
      return `New vehicle ${vehicle.id}`;
    case "new_customer":
      return `New customer ${customer.id}${customer.pickup ? ", with a pickup" : ""}`;
    case "cancel":
      return `Cancellation of ${customer}`;
    case "restore":
      return `Restoration of ${customer}`;
    case "assign":
      return vehicle ? `Assignment of ${customer} to ${vehicle}` : `Release of ${customer} to any vehicle`;
    case "failed":
      return `Failure at ${customer}, which pays ${paying(event.revenue ?? 0, units)}${event.retry ? " and is tried again" : ""}`;
    case "withdraw":
      return "Withdrawal of a scheduled event";
    case "change":
      return `Change to ${customer.id} (${changeWords(customer, units).join(", ")})`;
  }
}

function changeWords(customer, units) {
  const fields = fieldWords(customer, units).map(([label, text]) => `${label.toLowerCase()} ${text}`);
  const hasMoved = ["x", "y", "lat", "lon", "index"].some((axis) => axis in customer);
  const ofPickup = customer.pickup ? changeWords(customer.pickup, units).map((words) => `pickup ${words}`) : [];
  return [...ofPickup, hasMoved && "place", ...fields, customer.details && "details"].filter(Boolean);
}
