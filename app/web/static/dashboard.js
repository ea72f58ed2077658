// Joins the dashboard's panels to the live view.

import { drawAgents } from "./agents.js";
import { dayOf } from "./day.js";
import { byId, show } from "./dom.js";
import { EventForm } from "./event_form.js";
import { FleetMap } from "./map.js";
import { drawEvents, drawFigures, drawUnserved } from "./news.js";
import { drawProfits } from "./profits.js";
import { follow, post } from "./server.js";
import { Timeline } from "./timeline.js";
import { clock, eventWords, useClockTimes } from "./words.js";

const FRAME_MS = matchMedia("(prefers-reduced-motion)").matches ? 1000 : 80;
const NOTICE_MS = 6000;
/** Between two views the clock is run on by its speed, but not far: the link may be down. */
const GUESS_SECONDS = 1;

const map = new FleetMap();
const timeline = new Timeline();
const form = new EventForm(notify);
let view = null;
let viewedAt = 0;
let selected = null;
let noticeTimer;

function onView(latest, news) {
  useClockTimes(latest.clock_times);
  show(byId("name"), latest.name || "Fleet");
  show(byId("phase"), latest.phase === "replanning" ? "re-planning" : latest.phase);
  byId("phase").className = `badge ${latest.phase}`;
  document.title = `${latest.name || "Fleet"} · dimasa`;
  byId("event-open").disabled = !latest.vehicles || latest.phase === "finished";
  if (!latest.vehicles) return;
  if (view && latest.events.length > view.events.length) show(byId("spoken"), eventWords(latest.events.at(-1)));
  view = latest;
  viewedAt = performance.now();
  if (Object.keys(news).some((field) => field !== "time")) draw();
  move();
}

function draw() {
  if (!view) return;
  const day = dayOf(view, selected);
  for (const drawPanel of [drawFigures, drawAgents, drawProfits, drawEvents, drawUnserved]) drawPanel(day);
  map.draw(day);
  timeline.draw(day);
}

function move() {
  if (!view || document.hidden) return;
  const time = view.time + view.speed * Math.min((performance.now() - viewedAt) / 1000, GUESS_SECONDS);
  show(byId("clock"), clock(time));
  map.move(time);
  timeline.move(time);
}

function select(vehicle) {
  selected = vehicle === selected ? null : vehicle;
  draw();
  for (const row of document.querySelectorAll(".scroll .selected")) row.scrollIntoView({ block: "nearest" });
}

async function act(action, vehicle) {
  if (action === "kill") {
    notify((await post("kill", { vehicle })) ?? `Killed ${vehicle}. The coordinator has to find out by itself.`);
  } else {
    notify((await post("event", { type: "repair", vehicle })) ?? `Sent: Repair of ${vehicle}`);
  }
}

function notify(text) {
  show(byId("notice"), text);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => show(byId("notice")), NOTICE_MS);
}

byId("agents-link").href = `agents${location.search}`;
byId("event-open").addEventListener("click", () => form.open(dayOf(view, selected)));
document.addEventListener("click", ({ target }) => {
  const vehicle = target.closest("[data-vehicle]")?.dataset.vehicle;
  if (target.dataset.action) act(target.dataset.action, vehicle);
  else if (vehicle !== undefined) select(vehicle);
});
document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && selected !== null && !byId("event-dialog").open) select(null);
});
new ResizeObserver(draw).observe(byId("map").parentElement);
setInterval(move, FRAME_MS);
follow(onView);
