// What every panel of the dashboard needs to know, worked out once for each view.

import { html } from "./dom.js";
import { abbreviations, shortName } from "./names.js";
import { isAtPickup, isWork } from "./stops.js";

const GOLDEN_RATIO = 0.618034;
/** Red is kept for trouble. */
const HUES = { first: 55, range: 290 };

export function dayOf(view, selected) {
  const ids = view.vehicles.map(({ id }) => id);
  // A member of a standing fleet keeps its colour when another has a day off.
  const colours = [...(view.daily?.members ?? []), ...ids];
  const letters = abbreviations(ids);
  const vehicles = view.vehicles.map((vehicle, position) => ({
    ...vehicle,
    name: shortName(vehicle.id, ids),
    abbreviation: letters[position],
    stops: [...vehicle.made, ...vehicle.ahead],
    underWay: stopUnderWay(vehicle),
    pickups: pickupsOf(vehicle),
    standing: vehicle.carried + vehicle.profit,
    isBroken: vehicle.state === "broken",
    wasOff: view.shown === "last_day" && !view.planned_with.includes(vehicle.id) && !vehicle.made.length,
    isSelected: vehicle.id === selected,
    isDimmed: selected !== null && vehicle.id !== selected,
    // Neighbours in the list get hues far apart, however many there are.
    hue: Math.round(HUES.first + HUES.range * ((0.68 + colours.indexOf(vehicle.id) * GOLDEN_RATIO) % 1)),
  }));
  const isDraft = ["draft", "old_draft"].includes(view.shown);
  return { ...view, vehicles, customers: customersOf(view, vehicles), isDraft, runs: view.shown === "running_day" };
}

function stopUnderWay({ serving, at_pickup, made, ahead }) {
  const kind = at_pickup ? "pickup" : "service";
  return [...made, ...ahead].findLast((stop) => stop.kind === kind && stop.at === serving);
}

/** Without those of goods that it then left for another vehicle. */
function pickupsOf({ made, ahead }) {
  const pickups = new Map();
  for (const stop of [...made, ...ahead]) {
    if (stop.kind === "pickup") pickups.set(stop.at, stop);
    for (const order of stop.left ?? []) pickups.delete(order);
  }
  return pickups;
}

const halfOf = ({ window, windows = window ? [window] : [], ...facts }, point) => ({
  service: 0,
  details: {},
  ...facts,
  windows,
  point,
});

/**
 * By id. Each has its `document` as the server gave it, its `vehicle` and `stop`, and its `failures`.
 * A pair's `pickup` has a vehicle and a stop of its own, and between the two the goods are on a `carrier`.
 * They are `stranded` there if no plan delivers them.
 */
function customersOf(view, vehicles) {
  const customers = new Map(
    view.customers.map(({ point, pickup_point, ...document }) => {
      const { vehicle: assignedTo, ...facts } = document;
      const pickup = document.pickup && halfOf(document.pickup, pickup_point);
      return [document.id, { ...halfOf(facts, point), pickup, assignedTo, document, failures: [] }];
    }),
  );
  const note = (id, facts) => Object.assign(customers.get(id) ?? {}, facts);
  for (const vehicle of vehicles) {
    for (const stop of vehicle.stops) {
      if (stop.failed) customers.get(stop.at)?.failures.push({ vehicle, stop });
      for (const order of stop.left ?? []) note(order, { wasLeft: true });
      if (!isWork(stop)) continue;
      const isUnderWay = stop === vehicle.underWay;
      const facts = { vehicle, stop, isUnderWay, isServed: !isUnderWay && vehicle.made.includes(stop) };
      if (stop.kind === "service") note(stop.at, facts);
      else if (vehicle.pickups.get(stop.at) === stop) Object.assign(customers.get(stop.at)?.pickup ?? {}, facts);
    }
    for (const id of vehicle.on_board ?? []) note(id, { carrier: vehicle });
  }
  for (const goods of view.stranded) note(goods.customer, { stranded: goods });
  for (const entry of view.unserved) note(entry.customer, { unserved: entry, isServed: false });
  if (view.shown !== "last_day")
    for (const { customer } of view.daily?.leftovers ?? []) note(customer, { isLeftover: true });
  return customers;
}

/** The customer at which `stop` is, or that one's pickup. */
export function halfAt(stop, { customers }) {
  const customer = customers.get(stop.at);
  return (isAtPickup(stop) && customer?.pickup) || customer;
}

/** Fairness leaves out a vehicle that is broken, has never been heard, or had the day off. */
export const takesPart = (vehicle) => !vehicle.isBroken && !vehicle.newcomer && !vehicle.wasOff;

/** The attributes by which anything drawn for `vehicle` takes its colour, and selects it when clicked. */
export function belongingTo(vehicle, classes = "") {
  const marks = { broken: vehicle.isBroken, selected: vehicle.isSelected, dimmed: vehicle.isDimmed };
  return {
    class: ["owned", classes, ...Object.keys(marks).filter((mark) => marks[mark])].join(" "),
    style: `--hue: ${vehicle.hue}`,
    "data-vehicle": vehicle.id,
  };
}

/** For a row of bars. A screen reader is given the whole id. */
export function nameOf({ id, name }) {
  const shortened = [html("span", { "aria-hidden": "true" }, name), html("span", { class: "spoken" }, id)];
  return html("span", { class: "name", title: id }, name === id ? id : shortened);
}
