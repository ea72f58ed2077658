// Goods that are on board and that no plan delivers: what they are, where they stand, and how to send for them.

import { actionButton, actionsFor, whereWords } from "./card.js";
import { customerButton } from "./customers.js";
import { byId, html, show } from "./dom.js";
import { loadWords } from "./event_words.js";

export function drawStranded(day) {
  const orders = [...day.customers.values()].filter(({ stranded }) => stranded);
  show(
    byId("stranded"),
    orders.map((order) => row(order, day)),
  );
}

function row(order, day) {
  const { id, demand, stranded, unserved } = order;
  const why = unserved?.reason.replace(`Its goods are on board of ${stranded.vehicle}. `, "");
  const words = [
    html(
      "b",
      {},
      customerButton(id),
      demand && ` (${loadWords(demand, day.units)})`,
      ` is stranded on ${stranded.vehicle}`,
    ),
    stranded.broken ? `, which broke down. Its last stop was ${whereWords(stranded, day)}.` : [". ", why],
  ];
  const actions = actionsFor(order, day).filter(([action]) => action !== "failed");
  return html("li", { "data-order": id, "data-pair": id }, html("p", {}, words), actions.map(actionButton));
}
