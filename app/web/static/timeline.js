// Each vehicle's day as a row: driving is a line, waiting a gap, and work or a break a block.

import { timeWords } from "./customers.js";
import { belongingTo, nameOf } from "./day.js";
import { byId, html, show } from "./dom.js";
import { minutesBelow, roundBelow, ticks } from "./scale.js";
import { hasClockTimes, moment, tick } from "./words.js";

const isWork = ({ kind, failed }) => kind === "service" || Boolean(failed);

export class Timeline {
  #element = byId("timeline");
  #share = () => 0;

  draw(day) {
    const spanOf = (stop) => {
      const start = stop.began ?? stop.start;
      return [start, stop.ended ?? start + (stop.duration ?? (isWork(stop) ? day.customers.get(stop.at).service : 0))];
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
        day.vehicles.map((vehicle) => this.#row(vehicle, spanOf)),
      ),
    );
    this.move(day.time);
  }

  move(time) {
    byId("now")?.style.setProperty("left", `${100 * this.#share(time)}%`);
  }

  #row(vehicle, spanOf) {
    const pieces = vehicle.stops.map((stop, position) => {
      const tense = position < vehicle.made.length ? "made" : "ahead";
      const name = isWork(stop) ? stop.at : { break: "Break", unload: "Unloading" }[stop.kind];
      const when = stop.began !== undefined ? timeWords(stop, true) : `at ${moment(stop.start)}`;
      const title = `${name} ${stop.failed ? "failed, " : ""}${when}`;
      const looks = [isWork(stop) ? "service" : stop.kind, tense, stop.failed && "failed", stop.late && "late"];
      const block = { class: looks.filter(Boolean).join(" "), role: "listitem", title, "aria-label": title };
      return [
        html("i", { class: `drive ${tense}`, "aria-hidden": "true", ...this.#at(stop.leaves, stop.arrives) }),
        name &&
          html(
            "span",
            { ...block, "data-customer": isWork(stop) && stop.at, ...this.#at(...spanOf(stop)) },
            html("span", {}, name),
          ),
      ];
    });
    return html(
      "div",
      belongingTo(vehicle, "row"),
      nameOf(vehicle),
      html("div", { class: "track", role: "list", "aria-label": `Route of ${vehicle.id}` }, pieces),
    );
  }

  #at(from, to) {
    const percent = (share) => `${(100 * share).toFixed(2)}%`;
    const width = to === undefined ? "" : `; width: ${percent(this.#share(to) - this.#share(from))}`;
    return { style: `left: ${percent(this.#share(from))}${width}` };
  }
}
