// Profits from worst to best, against the bound that the worst cannot pass.

import { belongingTo } from "./day.js";
import { byId, html, show } from "./dom.js";
import { money } from "./words.js";

export function drawProfits(day) {
  const element = byId("profits");
  if (!day.plan) {
    show(element, html("p", { class: "empty" }, "Profits appear here with the first plan."));
    return;
  }
  // Fairness leaves out broken vehicles, so they come last.
  const ranked = day.vehicles.toSorted((a, b) => a.isBroken - b.isBroken || a.standing - b.standing);
  const levels = [
    0,
    day.worst_bound ?? 0,
    ...ranked.flatMap(({ standing, carried, earned }) => [standing, carried + earned]),
  ];
  const [low, high] = [Math.min(...levels), Math.max(...levels)];
  const percent = (amount) => `${((100 * amount) / (high - low || 1)).toFixed(2)}%`;
  const bar = (kind, amount) =>
    html("i", {
      class: kind,
      style: `left: ${percent(Math.min(amount, 0) - low)}; width: ${percent(Math.abs(amount))}`,
    });
  const bound = () =>
    day.worst_bound !== null && html("i", { class: "bound", style: `left: ${percent(day.worst_bound - low)}` });

  element.classList.toggle("dense", ranked.length > 12);
  show(
    element,
    html(
      "ol",
      {},
      ranked.map((vehicle) =>
        html(
          "li",
          { ...belongingTo(vehicle, "row"), title: describe(vehicle) },
          html("span", { class: "name" }, vehicle.id),
          html(
            "span",
            { class: "track" },
            bar("ahead", vehicle.standing),
            bar("made", vehicle.carried + vehicle.earned),
            !vehicle.isBroken && bound(),
          ),
          html("span", { class: "amount" }, money(vehicle.standing)),
        ),
      ),
    ),
  );
}

function describe({ id, earned, profit, carried, bonus, isBroken }) {
  return [
    isBroken ? `${id}, broken down` : id,
    `Earned ${money(earned)} of ${money(profit)}`,
    carried && `Carried from earlier days ${money(carried)}`,
    bonus && `Rescue bonus, not shown in the bar ${money(bonus)}`,
  ]
    .filter(Boolean)
    .join("\n");
}
