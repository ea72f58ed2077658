// The driver's page: one instruction, and one large button for the next step.

import { byId, html, show } from "./dom.js";
import { follow, post } from "./server.js";
import { figure, moment, money, sentence, waitWords } from "./words.js";

const WITHOUT_A_STOP = {
  joining: ["Joining the fleet", "Waiting for the coordinator."],
  planning: ["Planning", "Your stops are on their way."],
  idle: ["No stops now", "New ones will appear here."],
  broken: ["Broken down", "When you can drive again, ask the dispatcher to report the repair."],
  finished: ["The day is over", "There is nothing more to do."],
};
const WALL_CLOCK_SPEED = 1 / 60;
const OUT_OF_TOUCH = "The coordinator does not answer. Your stops may have changed, and no new service can start.";

/** What the large button posts, or null while it has nothing to do. */
let step = null;

function draw(view, news) {
  const { phase, stops } = view;
  const [next, ...later] = stops;
  const isOnDuty = !["joining", "broken", "finished"].includes(phase);
  document.title = `${view.vehicle} · dimasa`;
  document.body.dataset.phase = phase;
  show(byId("vehicle"), view.vehicle);
  show(byId("profit"), money(view.profit));
  show(byId("out-of-touch"), isOnDuty && !view.in_touch && OUT_OF_TOUCH);
  if (news.phase || news.stops) show(byId("refusal"));
  const [headline, advice, caption] = WITHOUT_A_STOP[phase] ?? instruction(view, next);
  show(
    byId("instruction"),
    caption && html("p", { class: "caption" }, caption),
    html("h2", {}, headline),
    html("p", {}, advice),
  );
  drawStep(phase, next);
  show(byId("when"), ["driving", "asking"].includes(phase) && sentence(when(view, next)));
  show(
    byId("stops"),
    later.map((stop) => html("li", {}, html("b", {}, nameOf(stop)), html("span", {}, when(view, stop)))),
  );
  show(byId("duration-label"), `Delay, in ${view.speed === WALL_CLOCK_SPEED ? "minutes" : "the day’s units of time"}`);
  byId("later").hidden = !later.length;
  byId("trouble").hidden = !isOnDuty;
}

const nameOf = (stop) => (stop.kind === "break" ? "Break" : (stop.place_name ?? "Home"));

/** The day's own times mean little on the road, so they are shown only while its clock stands. */
function when({ time, speed }, { start }) {
  if (start <= time) return "due now";
  return speed ? waitWords((start - time) / speed) : `at time ${moment(start)}`;
}

function instruction({ phase }, stop) {
  if (stop.kind === "end") return [nameOf(stop), "No customer is left on your route.", "Next stop"];
  if (stop.kind === "break") {
    return [
      nameOf(stop),
      `Rest for ${figure(stop.duration)}, ${stop.place_name ? `at ${stop.place_name}` : "before you leave"}.`,
      "Next",
    ];
  }
  if (stop.kind === "unload") return [nameOf(stop), "Empty the vehicle here.", "Next stop"];
  if (stop.kind === "visit") return [nameOf(stop), "The plan has changed: do not serve here.", "Next stop"];
  if (phase === "serving") return [nameOf(stop), "This customer is yours. Go ahead.", "Serving"];
  if (phase === "reporting") return [nameOf(stop), "Telling the coordinator.", "Done"];
  if (phase === "asking") return [nameOf(stop), "Do not begin until the coordinator agrees.", "Waiting"];
  return [nameOf(stop), "Start once you are there.", "Next stop"];
}

function drawStep(phase, stop) {
  const action = stop?.kind === "service" && { driving: "start", serving: "done" }[phase];
  step = action ? { action, customer: stop.at } : null;
  byId("step").hidden = !step && phase !== "asking";
  // Not `disabled`, which would take the keyboard's focus away between Start and Done.
  byId("step").ariaDisabled = String(!step);
  show(byId("step"), { start: "Start service", done: "Done" }[action] ?? "Waiting for the go-ahead…");
}

async function press(action, body) {
  show(byId("notice"));
  const refusal = await post(action, body);
  show(byId("refusal"), refusal && sentence(refusal));
  return refusal === null;
}

function askFirst(dialog, report) {
  byId(`${dialog}-open`).addEventListener("click", () => byId(dialog).showModal());
  byId(`${dialog}-close`).addEventListener("click", () => byId(dialog).close());
  byId(dialog).addEventListener("submit", report);
}

byId("step").addEventListener("click", () => step && press(step.action, { customer: step.customer }));
askFirst("late", async () => {
  const duration = byId("duration").valueAsNumber;
  if (await press("late", { duration })) show(byId("notice"), `Reported a delay of ${figure(duration)}.`);
});
askFirst("broken", async () => {
  if (await press("broken")) show(byId("notice"), "Reported the breakdown.");
});
follow(draw);
