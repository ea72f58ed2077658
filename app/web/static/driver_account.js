// What the driver has done in this day or the last, and what it earns.

import { byId, html, show } from "./dom.js";
import { timeTapped } from "./driver_times.js";
import { money } from "./words.js";

export function drawAccount(state) {
  const { phase, outlook, services, profit, own_profit, remarks } = state;
  const isOver = ["finished", "between"].includes(phase);
  const isUnderTariff = own_profit !== null;
  byId("account").hidden = phase === "joining" || (phase === "between" && (!outlook.last_day || outlook.is_drafting));
  show(byId("account-title"), phase === "between" ? `The last day: ${outlook.last_day}` : "My day");
  show(
    byId("services"),
    services.filter(({ has_ended }) => has_ended).map((service) => serviceRow(state, service)),
  );
  show(byId("profit-title"), "Profit", isUnderTariff && " at the cooperative's tariff", !isOver && ", as planned");
  show(byId("profit"), money(profit));
  show(byId("own-profit"), money(own_profit));
  byId("own").hidden = !isUnderTariff;
  show(
    byId("remarks"),
    remarks.map((remark) => html("li", {}, remark)),
  );
}

function serviceRow(state, { customer, at_pickup, began, ended, has_failed }) {
  const span = began !== null && ended !== null && `${timeTapped(state, began)} to ${timeTapped(state, ended)}`;
  return html(
    "li",
    { class: "heading" },
    html("b", {}, at_pickup && "Pickup of ", customer, has_failed && ", not done"),
    html("span", {}, span),
  );
}
