// A standing fleet's days: where the day at hand stands and what can be done next, the leftovers and the archive.

import { byId, html, show } from "./dom.js";
import { drawMarks } from "./members.js";
import { notify } from "./notice.js";
import { drawOrdersNote } from "./orders.js";
import { fileLink, post, withToken } from "./server.js";
import { count, dateWords, listed, sentence } from "./words.js";

/** When a draft is replaced under the pointer, a click that was meant for the old one must not approve it. */
const LOOK_MS = 700;

let today = null;
let isBusy = false;
let draft = { revision: null, since: 0 };

export function drawDays(day) {
  today = day;
  byId("daily").hidden = byId("day-bar").hidden = !day.daily;
  if (!day.daily) return;
  if (day.shown === "draft" && day.daily.revision !== draft.revision) {
    draft = { revision: day.daily.revision, since: performance.now() };
    setTimeout(() => drawDays(today), LOOK_MS + 20);
  }
  byId("day-bar").className = day.shown;
  show(
    byId("day-words"),
    [stateWords(day), ...notes(day)].filter(Boolean).map((part) => [part, " "]),
  );
  show(byId("day-steps"), steps(day));
  show(
    byId("leftovers"),
    day.daily.leftovers.length ? day.daily.leftovers.map(leftover) : none("Nothing is left over."),
  );
  if (byId("archive-dialog").open) drawArchive(day);
  drawMarks(day);
  drawOrdersNote(day);
}

/** A day that was given no name is called by its date. */
const dayName = (name) => html("b", {}, /^\d{4}-\d\d-\d\d$/.test(name) && Date.parse(name) ? dateWords(name) : name);
const named = ({ next, date }) => [dayName(next), date && date !== next && ` (${dateWords(date)})`];

function stateWords({ shown, daily, vehicles }) {
  if (shown === "running_day") return [dayName(daily.day), " is running."];
  if (daily.failure) {
    return html("span", { class: "failure" }, "No draft of ", named(daily), ` could be made: ${daily.failure}.`);
  }
  if (shown === "draft") return ["This is the draft of ", named(daily), ". Drivers see it once it is approved."];
  if (daily.next) {
    const away = vehicles.filter(({ id, presence }) => presence === null && !daily.absent.includes(id));
    const wait = away.length > 0 && ` It waits for ${listed(away.map(({ id }) => id))}, unless you mark a day off.`;
    return ["A draft of ", named(daily), " is being made…", wait];
  }
  const invitation = "Drop the next day's order sheet anywhere on this page.";
  return daily.day
    ? [dayName(daily.day), ` is over, and is shown below. ${invitation}`]
    : `No day has been run yet. ${invitation}`;
}

const notes = ({ shown, daily }) => [
  daily.absent.length > 0 && shown !== "last_day" && `Day off: ${listed(daily.absent)}.`,
  shown === "running_day" && daily.next && ["The orders of ", named(daily), " are drafted when it ends."],
  daily.approves_itself && shown !== "running_day" && "This fleet approves its drafts by itself.",
];

/** Each keeps its place while it is hidden, so that the focus never passes from Approve to Discard. */
function steps({ shown, daily }) {
  const [isDraft, runs] = [shown === "draft", shown === "running_day"];
  const button = (step, label, looks = {}) =>
    html("button", { type: "button", "data-step": step, disabled: isBusy, ...looks }, label);
  const when = (isWanted, step) => Object.assign(step, { hidden: !isWanted });
  const isReady = isDraft && !isBusy && performance.now() > draft.since + LOOK_MS;
  return [
    when(isDraft, link("draft", daily.next, "Whole plan")),
    when(isDraft, link("sheets", daily.next, "Route sheets")),
    when(runs, link("sheets", daily.day, "Route sheets as approved")),
    when(runs || (shown === "last_day" && daily.day), link("report", daily.day, runs ? "Report so far" : "Report")),
    when(daily.leftovers.length, button("leftovers", `${daily.leftovers.length} left over`)),
    when(daily.next, button("discard", runs ? "Discard the next orders" : "Discard")),
    when(daily.next && !runs, button("redraft", "Draft again")),
    when(daily.next && !runs, button("approve", "Approve", { class: "primary", disabled: !isReady })),
    when(runs, button("close", "End the day")),
  ];
}

const link = (file, day, label) => html("a", { href: fileLink(file, { day }), target: "_blank" }, label);
const none = (text) => html("li", { class: "empty" }, text);

/** While a day runs, an event is that day's, so a leftover can be dropped only afterwards. */
function leftover({ customer, day, reason }) {
  const isDropped = today.daily.dropped.includes(customer);
  const [type, verb] = isDropped ? ["restore", "Restore"] : ["cancel", "Drop"];
  const button = { type: "button", "data-type": type, value: customer, "aria-label": `${verb} ${customer}` };
  return html(
    "li",
    {},
    html("span", {}, html("b", {}, customer), ` from ${day}`, html("small", {}, sentence(reason))),
    isDropped && html("span", { class: "badge" }, "dropped"),
    today.shown !== "running_day" && html("button", button, verb),
  );
}

function drawArchive({ days }) {
  const row = ({ name, date }) =>
    html(
      "li",
      {},
      html("span", {}, dayName(name), date && date !== name && html("small", {}, dateWords(date))),
      link("report", name, "Report"),
      link("workbook", name, "Workbook"),
      html("a", { href: withToken("statement", { from: name, to: name }), target: "_blank" }, "Statements"),
    );
  const finished = days.filter(({ state }) => state === "finished").reverse();
  show(byId("archive"), finished.length ? finished.map(row) : none("No day is over yet."));
}

const STEPS = {
  leftovers: () => byId("leftovers-dialog").showModal(),
  redraft: () => take("redraft"),
  async approve({ daily, unserved }) {
    const left = unserved.filter(({ mandatory }) => mandatory).length;
    const question = `This draft leaves ${count(left, "order")} unserved. Approve it all the same?`;
    if (!left || (await isConfirmed(question, "Approve"))) await take("approve", { revision: daily.revision });
  },
  async discard({ daily }) {
    const question = `Discard the orders of ${daily.next}, with your changes to them? Leftovers and days off stay.`;
    if (await isConfirmed(question, "Discard the orders")) await take("discard");
  },
  async close({ customers }) {
    const open = [...customers.values()].filter(({ isServed, unserved }) => !isServed && !unserved).length;
    const question = `End this day now, and book it? ${count(open, "order")} on the routes would be left over.`;
    if (await isConfirmed(question, "End the day")) await take("close");
  },
};

async function take(step, body) {
  isBusy = true;
  drawDays(today);
  const refusal = await post(step, body);
  isBusy = false;
  drawDays(today);
  if (refusal) notify(sentence(refusal));
}

function isConfirmed(question, yes) {
  const dialog = byId("question");
  show(byId("question-words"), question);
  show(byId("question-yes"), yes);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((answer) =>
    dialog.addEventListener("close", () => answer(dialog.returnValue === "yes"), { once: true }),
  );
}

byId("statements-link").href = withToken("statement");
// Another button may have taken this one's place since the first click of a double click.
byId("day-steps").addEventListener("click", ({ target, detail }) => detail < 2 && STEPS[target.dataset.step]?.(today));
byId("leftovers").addEventListener("click", async ({ target: { dataset, value }, detail }) => {
  if (!dataset.type || detail > 1) return;
  show(byId("leftovers-refusal"), await post("event", { type: dataset.type, customer: value }));
});
byId("archive-open").addEventListener("click", () => {
  drawArchive(today);
  byId("archive-dialog").showModal();
});
