// What every panel of the dashboard needs to know, worked out once for each view.

import { html } from "./dom.js";
import { abbreviations, shortName } from "./names.js";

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

/** By id. Each has its `document` as the server gave it, its `vehicle` and `stop`, and its `failures`. */
function customersOf(view, vehicles) {
  const customers = new Map(
    view.customers.map(({ point, ...document }) => {
      const { vehicle: assignedTo, window, windows = window ? [window] : [], ...facts } = document;
      return [document.id, { service: 0, ...facts, windows, assignedTo, point, document, failures: [] }];
    }),
  );
  const note = (id, facts) => Object.assign(customers.get(id) ?? {}, facts);
  for (const vehicle of vehicles) {
    for (const stop of vehicle.stops) {
      if (stop.failed) customers.get(stop.at)?.failures.push({ vehicle, stop });
      if (stop.kind !== "service") continue;
      const isUnderWay = vehicle.serving === stop.at;
      note(stop.at, { vehicle, stop, isUnderWay, isServed: !isUnderWay && vehicle.made.includes(stop) });
    }
  }
  for (const entry of view.unserved) note(entry.customer, { unserved: entry, isServed: false });
  if (view.shown !== "last_day")
    for (const { customer } of view.daily?.leftovers ?? []) note(customer, { isLeftover: true });
  return customers;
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
