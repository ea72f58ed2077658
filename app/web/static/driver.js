// The driver's page. It shows the last route that it heard of, also while the agent is out of reach.

import { byId } from "./dom.js";
import { offerReports } from "./driver_dialogs.js";
import { recall, remember } from "./driver_memory.js";
import { addNotices, markRead, noticeChanges, unreadNotices } from "./driver_notices.js";
import { offerMarks, unmark } from "./driver_outlook.js";
import { drawScreen, stepOf, tapWords } from "./driver_screen.js";
import { keyOf, mayBegin, naming, serviceAt, stateOf } from "./driver_state.js";
import { addTap, isQuestion, removeTaps, sendOldestTap, waitingTaps } from "./driver_taps.js";
import { follow, post } from "./server.js";
import { sentence, useClockTimes } from "./words.js";

const REDRAW_MS = 500;
/** The second half of a double tap, or a tap that was meant for the button before, falls within this. */
const SETTLING_MS = 1000;
const LONGEST_MEMORY_MS = 24 * 3600 * 1000;

/** The last `view` that had a day in it, and when it was heard. */
let heard = recall("heard");
if (Date.now() - heard?.heardAt > LONGEST_MEMORY_MS) heard = null;
let isJoined = false;
let shownStep = null;
let settling = null;
let isGivingBack = false;
const opened = new Set();

const isOnline = () => isJoined && document.body.dataset.link === "live";
const current = () => stateOf(heard, waitingTaps(), isOnline());

function hear(view, news) {
  isJoined = view.phase !== "joining";
  // An agent that has restarted knows no route until the coordinator answers.
  if (isJoined || !heard || heard.view.phase === "finished") heard = { view, heardAt: Date.now() };
  if (isJoined && Object.keys(news).some((name) => name !== "time")) {
    remember("heard", heard);
    noticeChanges(view);
    for (const answered of removeTaps(({ id }) => id in view.taps)) {
      if (view.taps[answered.id]) noticeRefusal(answered, view.taps[answered.id]);
    }
  }
  update();
}

const noticeRefusal = (refused, reason) => addNotices(`${tapWords(refused)} was refused. ${sentence(reason)}.`);

function update() {
  if (!heard) return;
  if (!isOnline()) removeTaps(isQuestion);
  const state = current();
  useClockTimes(Boolean(state.clock));
  drawScreen(state, unreadNotices(), opened);
  const step = JSON.stringify(stepOf(state));
  if (shownStep && step !== shownStep) settle();
  shownStep = step;
  if (!state.isOnline) return;
  sendOldestTap(noticeRefusal);
  if (state.is_recalled && !state.taps.length) giveBack();
}

/** The view that recalls a grant no longer has it, so this page cannot begin that service any more. */
async function giveBack() {
  if (isGivingBack) return;
  isGivingBack = true;
  await post("give_back");
  setTimeout(() => (isGivingBack = false), REDRAW_MS);
}

function settle() {
  clearTimeout(settling);
  document.body.classList.add("settling");
  settling = setTimeout(() => document.body.classList.remove("settling"), SETTLING_MS);
}

function tap(action, fields) {
  const state = current();
  const stop = serviceAt(state, fields.customer);
  addTap(
    action,
    action === "start" ? { ...fields, granted: Boolean(stop) && mayBegin(state, stop) } : fields,
    state.day,
  );
  settle();
  update();
}

function onTap(id, act) {
  byId(id).addEventListener("click", ({ target }) => {
    if (!document.body.classList.contains("settling")) act(target.closest("button")?.dataset ?? {});
    update();
  });
}

onTap("step", () => {
  const step = JSON.parse(shownStep);
  // The times may have run out since the button was drawn.
  if (step?.action && shownStep === JSON.stringify(stepOf(current()))) tap(step.action, step.fields);
});
onTap("undo", () => {
  const { undo } = current();
  if (undo) tap("undo", { step: undo.step, customer: undo.customer, at_pickup: undo.at_pickup });
});
onTap("delay-over", () => tap("late", { duration: 0, replaces: true }));
onTap("notices", ({ read }) => {
  if (read === undefined) return;
  markRead(Number(read));
  settle();
});
onTap("stops", ({ open, start }) => {
  if (open !== undefined && !opened.delete(open)) opened.add(open);
  if (start === undefined) return;
  const stop = current().stops.find((stop) => keyOf(stop) === start);
  if (stop) tap("start", naming(stop));
  scrollTo(0, 0);
});
onTap("marks", ({ date }) => date !== undefined && unmark(date));
offerReports(current, tap);
offerMarks(current);
setInterval(update, REDRAW_MS);
update();
follow(hear);
