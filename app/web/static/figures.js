// The day's headline figures.

import { takesPart } from "./day.js";
import { byId, html, show } from "./dom.js";
import { isWork } from "./stops.js";
import { count, money } from "./words.js";

const NAMED = 2;
const TOLERANCE = 1e-6;

export function drawFigures(day) {
  const customers = [...day.customers.values()];
  const total = (field) => day.vehicles.reduce((sum, vehicle) => sum + vehicle[field], 0);
  const inState = (wanted) => day.vehicles.filter(({ state }) => state === wanted).length;
  const ahead = customers.filter(({ vehicle, unserved, isServed }) => vehicle && !unserved && !isServed).length;
  const onBoard = customers.filter(({ carrier }) => carrier).length;
  const rest = day.runs ? [ahead && `${ahead} to come`, onBoard && `${onBoard} on board`].filter(Boolean) : [];
  const served = customers.filter(({ isServed }) => isServed).length;
  const dropped = Object.entries(day.dropped).map(([cause, number]) => `${number} ${cause}`);
  const bound = boundWords(day);
  const tile = (name, value, note) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, html("b", {}, value), " ", html("span", {}, note)));
  const withRoutes = day.vehicles.filter(({ stops }) => stops.some(isWork)).length;
  const used = tile("Vehicles with a route", withRoutes, `of ${day.vehicles.length}`);
  const orders = customers.filter(({ unserved }) => !unserved?.cancelled).length;
  const ofDraft = [
    tile("Fleet profit", money(total("profit")), "planned"),
    tile("Planned", ahead, `of ${count(orders, "order")}`),
    used,
  ];
  const ofDay = [
    day.runs
      ? tile("Fleet profit today", money(total("profit")), `${money(total("earned"))} so far`)
      : tile("Fleet profit", money(total("earned"))),
    tile("Served", served, [`of ${customers.length}`, ...rest].join(", ")),
    day.runs
      ? tile("Working", inState("working"), `of ${day.vehicles.length}, ${inState("broken")} broken down`)
      : used,
    tile("Re-plans", day.replans.length, dropped.length ? `dropped: ${dropped.join(", ")}` : "no message dropped"),
  ];
  show(
    byId("figures"),
    tile(worstOffWords(day), money(day.worst_profit), total("carried") ? `with carried, ${bound}` : bound),
    day.isDraft ? ofDraft : ofDay,
  );
}

/** The gain is rounded up, so that it stays true. */
function boundWords({ worst_bound: bound, worst_profit: worst }) {
  if (bound === null) return "no bound";
  const gain = bound - worst - TOLERANCE;
  if (worst === null || gain < -2 * TOLERANCE) return `bound ${money(bound)}`;
  if (gain <= 0) return `bound ${money(bound)}, so no plan does better`;
  const most = gain <= worst ? `${Math.ceil((1000 * gain) / worst) / 10}%` : money(Math.ceil(100 * gain) / 100);
  return `bound ${money(bound)}, so at most ${most} to gain`;
}

function worstOffWords(day) {
  const members =
    day.fair_to === "owner" ? ownersOf(day).filter(({ own }) => own.some(takesPart)) : day.vehicles.filter(takesPart);
  const names = members.filter(({ standing }) => money(standing) === money(day.worst_profit)).map(({ name }) => name);
  if (!day.plan || !names.length) return "Worst-off member";
  const more = names.length > NAMED ? ` and ${names.length - NAMED} more` : "";
  return `Worst-off: ${names.slice(0, NAMED).join(", ")}${more}`;
}

/** Each with its `own` vehicles, and their `standing` together. */
export const ownersOf = ({ owners = [], vehicles }) =>
  owners.map(({ owner, vehicles: ids, profit }) => {
    const own = vehicles.filter(({ id }) => ids.includes(id));
    return { name: owner, own, profit, standing: own.reduce((sum, { standing }) => sum + standing, 0) };
  });
