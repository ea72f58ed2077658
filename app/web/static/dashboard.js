// Joins the dashboard's panels to the live view.

import { drawAgents } from "./agents.js";
import { drawCard } from "./card.js";
import { drawCustomers } from "./customers.js";
import { dayOf } from "./day.js";
import { drawDays } from "./days.js";
import { byId, show } from "./dom.js";
import { EventForm } from "./event_form.js";
import { eventWords } from "./event_words.js";
import { drawFigures } from "./figures.js";
import { FleetMap } from "./map.js";
import { drawBanner, drawEvents } from "./news.js";
import { notify } from "./notice.js";
import { drawProfits } from "./profits.js";
import { follow, post } from "./server.js";
import { drawStranded } from "./stranded.js";
import { Timeline } from "./timeline.js";
import { clock, useClockTimes } from "./words.js";

const FRAME_MS = matchMedia("(prefers-reduced-motion)").matches ? 1000 : 80;
/** Between two views the clock is run on by its speed, but not far: the link may be down. */
const GUESS_SECONDS = 1;
/** After Repair, Kill takes its place. It must not get the second half of a double click. */
const REST_MS = 1500;

const today = () => dayOf(view, selected);
const map = new FleetMap(openCard);
const timeline = new Timeline();
const form = new EventForm(today, (event) => notify(`Sent: ${eventWords(event, view.units)}`));
const card = byId("card");
const resting = new Set();
let view = null;
let viewedAt = 0;
let selected = null;
let picked = null;
let pointedAt = null;

function onView(latest, news) {
  useClockTimes(latest.clock_times);
  show(byId("name"), latest.name || "Fleet");
  show(byId("phase"), latest.phase === "replanning" ? "re-planning" : latest.phase);
  byId("phase").className = `badge ${latest.phase}`;
  document.title = `${latest.name || "Fleet"} · dimasa`;
  byId("event-open").disabled = !Object.keys(latest.forms ?? {}).length;
  if (!latest.vehicles) return;
  if (view?.shown === latest.shown && latest.events.length > view.events.length) announce(latest.events.at(-1));
  view = latest;
  viewedAt = performance.now();
  if (Object.keys(news).some((field) => field !== "time")) draw();
  else drawAgents(today(), resting);
  move();
}

/** An event may be refused only when its turn comes, after its form has closed. */
function announce(event) {
  const words = eventWords(event, view.units);
  if (event.refused) notify(`${words} did not happen: ${event.refused}`);
  else show(byId("spoken"), words);
}

function draw() {
  if (!view) return;
  const day = today();
  document.body.style.setProperty("--letters", Math.max(3, ...day.vehicles.map(({ name }) => name.length)));
  byId("time").hidden = !day.runs;
  byId("event-open").hidden = Boolean(day.daily) && !day.runs && !day.isDraft;
  show(byId("event-open"), day.isDraft ? "Add an order" : "Send an event");
  byId("event-open").classList.toggle("primary", !day.isDraft);
  for (const drawPanel of [drawDays, drawBanner, drawFigures, drawProfits, drawEvents, drawCustomers]) drawPanel(day);
  drawStranded(day);
  drawAgents(day, resting);
  document.body.classList.toggle(
    "pairs",
    view.customers.some(({ pickup }) => pickup),
  );
  map.draw(day);
  timeline.draw(day);
  const customer = day.customers.get(picked);
  if (customer) drawCard(customer, day);
  else card.close();
  lightPair();
}

/** All that belongs to the pair under the pointer stands out, in every panel. */
function lightPair() {
  for (const part of document.querySelectorAll("[data-pair]"))
    part.classList.toggle("lit", part.dataset.pair === pointedAt);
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

function openCard(customer) {
  picked = customer;
  card.showModal();
  draw();
}

function actOnCustomer(action, customer) {
  card.close();
  if (action === "restore" || (action === "cancel" && today().isDraft)) form.sendAtOnce(action, { customer });
  else form.open(action, { customer });
}

async function actOnVehicle(action, vehicle) {
  resting.add(vehicle);
  draw();
  if (action === "repair") await form.sendAtOnce(action, { vehicle });
  else notify((await post("kill", { vehicle })) ?? `Killed ${vehicle}. The coordinator has to find out by itself.`);
  setTimeout(() => resting.delete(vehicle) && draw(), REST_MS);
}

async function withdraw(event) {
  const refusal = await post("event", { type: "withdraw", event });
  if (refusal) notify(refusal);
}

byId("agents-link").href = `agents${location.search}`;
byId("event-open").addEventListener("click", () => form.open(today().isDraft ? "new_customer" : undefined));
byId("search").addEventListener("input", draw);
document.addEventListener("click", ({ target, detail }) => {
  const { action, event } = target.dataset;
  const [vehicle, customer, order] = ["vehicle", "customer", "order"].map(
    (name) => target.closest(`[data-${name}]`)?.dataset[name],
  );
  if ("closes" in target.dataset) return target.closest("dialog").close();
  // The list may have moved up since the first click of a double click.
  if (action === "withdraw") return detail < 2 && withdraw(event);
  if (action) return vehicle === undefined ? actOnCustomer(action, order ?? picked) : actOnVehicle(action, vehicle);
  if (customer !== undefined) return openCard(customer);
  if (vehicle !== undefined) select(vehicle);
});
for (const kind of ["pointerover", "focusin"]) {
  document.addEventListener(kind, ({ target }) => {
    pointedAt = target.closest("[data-pair]")?.dataset.pair;
    lightPair();
  });
}
document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && selected !== null && !document.querySelector("dialog[open]")) select(null);
});
new ResizeObserver(draw).observe(byId("map").parentElement);
setInterval(move, FRAME_MS);
follow(onView);
