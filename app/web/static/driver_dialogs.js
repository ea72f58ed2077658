// The questions before a delay, a breakdown or a job that was not done is reported.

import { byId, show } from "./dom.js";
import { naming } from "./driver_state.js";
import { timeUnit } from "./driver_times.js";
import { isAtPickup, stopName } from "./stops.js";
import { money } from "./words.js";

/** A comma or a point marks decimals. Three digits after it could be thousands, and are refused. */
const NUMBER = /^\d{1,9}([.,]\d{1,2})?$/;

/** `prepare(fields)` runs as the dialog opens. It closes once `report(fields)` has returned true. */
export function dialog(name, prepare, report) {
  const form = byId(name).querySelector("form");
  byId(`${name}-open`).addEventListener("click", () => {
    form.reset();
    for (const fault of form.querySelectorAll(".refusal")) show(fault);
    prepare(form.elements);
    byId(name).showModal();
  });
  byId(`${name}-close`).addEventListener("click", () => byId(name).close());
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (byId(name).open && (await report(form.elements))) byId(name).close();
  });
}

/** Null, with the reason beside the field, unless it holds a number that `objection` has nothing against. */
function numberIn(field, objection = () => null) {
  const text = field.value.trim();
  const number = Number(text.replace(",", "."));
  const fault = NUMBER.test(text) ? objection(number) : "Type a number, such as 15 or 7.5.";
  show(byId(`${field.name}-fault`), fault || null);
  return fault ? null : number;
}

/** `current()` is the driver's state, and `tap(action, fields)` reports. */
export function offerReports(current, tap) {
  const showUnits = () => document.querySelectorAll(".time-unit").forEach((unit) => show(unit, timeUnit(current())));
  // A dialog speaks of the stop that it was opened for, whatever is planned meanwhile.
  let stop = null;

  dialog("late", showUnits, (fields) => {
    const duration = numberIn(fields.duration, (number) => number === 0 && "A delay must be more than 0.");
    if (duration !== null) tap("late", { duration, replaces: current().is_briefed });
    return duration !== null;
  });

  dialog(
    "failed",
    () => {
      stop = current().next;
      show(byId("failed-title"), `Not done at ${stopName(stop.at, isAtPickup(stop))}`);
      const isOnBoard = stop.order?.is_pair && !isAtPickup(stop);
      show(byId("failed-goods"), stop.order?.is_pair && `The goods stay ${isOnBoard ? "on board" : "where they are"}.`);
      showUnits();
    },
    (fields) => {
      const whole = stop.order?.revenue;
      const revenue = numberIn(fields.revenue, (number) => number > whole && `The whole job pays ${money(whole)}.`);
      const retry = fields.retry.checked;
      const wait = retry ? numberIn(fields.wait) : 0;
      if (revenue === null || wait === null) return false;
      if (current().serving !== stop.at) tap("start", naming(stop));
      tap("failed", { ...naming(stop), revenue, retry, wait });
      return true;
    },
  );

  dialog(
    "broken",
    () => {
      const { phase, next, is_briefed, on_board } = current();
      stop = phase === "serving" ? next : null;
      show(byId("open-service-title"), stop && `Did you finish at ${stopName(stop.at, isAtPickup(stop))}?`);
      byId("goods-stay").hidden = !on_board.length && !stop?.order?.is_pair;
      byId("open-service").hidden = byId("open-service").disabled = !(stop && is_briefed);
      byId("counts-as-done").hidden = !stop || is_briefed;
    },
    (fields) => {
      if (fields.finished.value === "no") tap("failed", { ...naming(stop), revenue: 0, retry: true, wait: 0 });
      tap("broken", {});
      return true;
    },
  );
}
