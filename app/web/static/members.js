// Who works: the days off and other hours that are marked, and the form that marks one.

import { controlFor } from "./controls.js";
import { byId, html, show } from "./dom.js";
import { ask } from "./server.js";
import { dateWords, moment, sentence, windowWords } from "./words.js";

let today = null;
let controls = [];

export function drawMarks(day) {
  today = day;
  const { marks, absent, next } = day.daily;
  const isComing = next && day.shown !== "running_day";
  const unmarked = isComing
    ? absent.filter((member) => !marks.some(({ vehicle, off }) => off && vehicle === member))
    : [];
  const rows = [...marks, ...unmarked.map((vehicle) => ({ vehicle, date: null, off: true }))].map(row);
  show(byId("marks"), rows.length ? rows : html("li", { class: "empty" }, "Everybody works as usual."));
}

function row({ vehicle, date, off, hours }) {
  const words = ` ${off ? "is off" : `works ${hours[0] ? windowWords(hours) : `until ${moment(hours[1])}`}`} on ${date ? dateWords(date) : "the next day"}`;
  const undo = {
    type: "button",
    value: JSON.stringify({ vehicle, date }),
    "aria-label": `Take back: ${vehicle}${words}`,
  };
  return html("li", {}, html("span", {}, html("b", {}, vehicle), words), html("button", undo, "Take back"));
}

function layOut() {
  const members = { vehicles: today.daily.members.map((id) => ({ id })) };
  controls = today.availability_form.map((description) => ({
    ...controlFor(description, undefined, members),
    name: description.name,
  }));
  byId("members-fields").replaceChildren(...controls.map(({ node }) => node));
  show(byId("members-refusal"));
}

/** Resolves to whether it was taken. */
async function mark(entries) {
  const { answer: { faults } = {}, refusal = faults?.[""] } = await ask("availability", {
    type: "availability",
    entries,
  });
  for (const { name, showFault } of controls) showFault(faults?.[name]);
  show(byId("members-refusal"), refusal && sentence(refusal));
  return !faults && !refusal;
}

byId("members-open").addEventListener("click", () => {
  layOut();
  byId("members-dialog").showModal();
});
byId("members-form").addEventListener("submit", async (submission) => {
  submission.preventDefault();
  if (await mark(Object.fromEntries(controls.map(({ name, entry }) => [name, entry()])))) layOut();
});
byId("marks").addEventListener(
  "click",
  ({ target, detail }) => target.value && detail < 2 && mark(JSON.parse(target.value)),
);
