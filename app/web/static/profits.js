// Profits from worst to best, against the bound that the worst cannot pass.

import { belongingTo, nameOf, takesPart } from "./day.js";
import { byId, html, show } from "./dom.js";
import { ownersOf } from "./figures.js";
import { money } from "./words.js";

export function drawProfits(day) {
  const element = byId("profits");
  const hasCarried = day.vehicles.some(({ carried }) => carried);
  byId("carried-legend").hidden = !hasCarried;
  if (!day.plan) {
    show(element, html("p", { class: "empty" }, "Profits appear here with the first plan."));
    return;
  }
  const members = day.vehicles.filter(({ newcomer, wasOff }) => !newcomer && !wasOff);
  const ranked = members.sort((a, b) => takesPart(b) - takesPart(a) || a.standing - b.standing);
  // A bound on the worst-off owner says nothing of a vehicle.
  const bound = day.fair_to === "owner" ? null : day.worst_bound;
  const levels = [
    0,
    bound ?? 0,
    ...ranked.flatMap(({ standing, carried, earned }) => [standing, carried, carried + earned]),
  ];
  const [low, high] = [Math.min(...levels), Math.max(...levels)];
  const percent = (amount) => `${((100 * amount) / (high - low || 1)).toFixed(2)}%`;
  const bar = (kind, from, amount) =>
    html("i", {
      class: kind,
      style: `left: ${percent(from + Math.min(amount, 0) - low)}; width: ${percent(Math.abs(amount))}`,
    });
  const row = (vehicle) =>
    html(
      "li",
      { ...belongingTo(vehicle, "row"), title: describe(vehicle) },
      nameOf(vehicle),
      html(
        "span",
        { class: "track" },
        hasCarried && bar("carried", 0, vehicle.carried),
        bar("ahead", vehicle.carried, vehicle.profit),
        bar("made", vehicle.carried, vehicle.earned),
        takesPart(vehicle) && bound !== null && html("i", { class: "bound", style: `left: ${percent(bound - low)}` }),
      ),
      html(
        "span",
        { class: "amount" },
        money(vehicle.profit),
        hasCarried && html("small", {}, `${signed(vehicle.carried)} carried`),
      ),
    );

  element.classList.toggle("dense", ranked.length > 12);
  show(
    element,
    html("ol", {}, ranked.map(row)),
    sums(
      "Owners",
      ownersOf(day)
        .sort((a, b) => a.standing - b.standing)
        .map(ownerSum),
    ),
  );
}

const signed = (amount) => (amount < 0 ? money(amount) : `+${money(amount)}`);
const ownerSum = ({ name, own, profit }) => [
  `${name} (${own.map((vehicle) => vehicle.name).join(", ")})`,
  money(profit),
];

const sums = (title, rows) =>
  rows.length > 0 && [
    html("h3", {}, title),
    html(
      "dl",
      { class: "sums" },
      rows.map(([name, amount]) => [html("dt", {}, name), html("dd", {}, amount)]),
    ),
  ];

function describe({ id, earned, profit, carried, bonus, isBroken }) {
  return [
    isBroken ? `${id}, broken down` : id,
    `Earned ${money(earned)} of ${money(profit)} today`,
    carried && `Carried from earlier days ${money(carried)}`,
    bonus && `Rescue bonus, not shown in the bar ${money(bonus)}`,
  ]
    .filter(Boolean)
    .join("\n");
}
