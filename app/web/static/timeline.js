// Each vehicle's day as a row: driving is a line, waiting a gap, and work or a break a block.

import { timeWords } from "./customers.js";
import { belongingTo, halfAt, nameOf } from "./day.js";
import { byId, html, show } from "./dom.js";
import { minutesBelow, roundBelow, ticks } from "./scale.js";
import { isAtPickup, isWork } from "./stops.js";
import { hasClockTimes, moment, sentence, tick } from "./words.js";

const isTry = (stop) => isWork(stop) || Boolean(stop.failed);

export class Timeline {
  #element = byId("timeline");
  #share = () => 0;

  draw(day) {
    const spanOf = (stop) => {
      const start = stop.began ?? stop.start;
      return [start, stop.ended ?? start + (stop.duration ?? (isTry(stop) ? halfAt(stop, day).service : 0))];
    };
    const times = day.vehicles.flatMap(({ stops }) => stops.flatMap((stop) => [stop.leaves, ...spanOf(stop)]));
    if (!times.length) {
      show(this.#element, html("p", { class: "empty" }, "Routes appear here with the first plan."));
      return;
    }
    const first = Math.min(...times);
    const last = Math.max(...times, first + 1e-3);
    this.#share = (time) => Math.min(1, Math.max(0, (time - first) / (last - first)));
    const marks = ticks(first, last, this.#element.clientWidth / 80, hasClockTimes() ? minutesBelow : roundBelow);
    this.#element.classList.toggle("dense", day.vehicles.length > 12);
    show(
      this.#element,
      html(
        "div",
        { class: "axis", "aria-hidden": "true" },
        marks.map((time) => html("span", this.#at(time), tick(time))),
      ),
      html(
        "div",
        { class: "rows" },
        html(
          "div",
          { class: "rules", "aria-hidden": "true" },
          html("i", { id: "now" }),
          marks.map((time) => html("i", this.#at(time))),
          day.replans.map(({ time }) => html("i", { class: "replan", ...this.#at(time) })),
        ),
        day.vehicles.map((vehicle) => this.#row(vehicle, spanOf, day.customers)),
      ),
    );
    this.move(day.time);
  }

  move(time) {
    byId("now")?.style.setProperty("left", `${100 * this.#share(time)}%`);
  }

  #row(vehicle, spanOf, customers) {
    const pieces = vehicle.stops.map((stop, position) => {
      const tense = position < vehicle.made.length ? "made" : "ahead";
      const name = isTry(stop) ? stop.at : { break: "Break", unload: "Unloading" }[stop.kind];
      const when = stop.began !== undefined ? timeWords(stop, true) : `at ${moment(stop.start)}`;
      const half = isTry(stop) && customers.get(stop.at).pickup && (isAtPickup(stop) ? "pickup" : "delivery");
      const title = `${half ? `${sentence(half)} of ` : ""}${name} ${stop.failed ? "failed, " : ""}${when}`;
      const looks = [isTry(stop) ? "service" : stop.kind, half, tense, stop.failed && "failed", stop.late && "late"];
      const block = { class: looks.filter(Boolean).join(" "), role: "listitem", title, "aria-label": title };
      return [
        html("i", { class: `drive ${tense}`, "aria-hidden": "true", ...this.#at(stop.leaves, stop.arrives) }),
        name &&
          html(
            "span",
            {
              ...block,
              "data-customer": isTry(stop) && stop.at,
              "data-pair": half && stop.at,
              ...this.#at(...spanOf(stop)),
            },
            html("span", {}, name),
          ),
      ];
    });
    const deliveries = new Map(vehicle.stops.filter(({ kind }) => kind === "service").map((stop) => [stop.at, stop]));
    const middleOf = (stop) => spanOf(stop).reduce((start, end) => (start + end) / 2);
    const arcs = [...vehicle.pickups.values()]
      .filter(({ at }) => deliveries.has(at))
      .map((stop) => {
        const ends = [stop, deliveries.get(stop.at)].map(middleOf);
        return html("i", { class: "arc", "data-pair": stop.at, "aria-hidden": "true", ...this.#at(...ends) });
      });
    return html(
      "div",
      belongingTo(vehicle, "row"),
      nameOf(vehicle),
      html("div", { class: "track", role: "list", "aria-label": `Route of ${vehicle.id}` }, arcs, pieces),
    );
  }

  #at(from, to) {
    const percent = (share) => `${(100 * share).toFixed(2)}%`;
    const width = to === undefined ? "" : `; width: ${percent(this.#share(to) - this.#share(from))}`;
    return { style: `left: ${percent(this.#share(from))}${width}` };
  }
}
