// A member's days off and other hours in a standing fleet. These are never kept for later: each needs its answer.

import { byId, html, show } from "./dom.js";
import { dialog } from "./driver_dialogs.js";
import { dateWords } from "./driver_times.js";
import { post } from "./server.js";
import { sentence, windowWords } from "./words.js";

export function drawOutlook({ outlook }) {
  byId("outlook").hidden = !outlook;
  if (!outlook) return;
  const usual = html("li", { class: "heading" }, "I work my usual hours.");
  show(byId("marks"), outlook.marks.length ? outlook.marks.map(markRow) : usual);
}

function markRow({ date, hours }) {
  const words = `${date ? dateWords(date) : "The next day"}: ${hours ? windowWords(hours) : "day off"}`;
  const button = html("button", { type: "button", "data-date": date ?? "" }, "As usual");
  return html("li", { class: "heading" }, html("b", {}, words), button);
}

/** Resolves to whether the coordinator has it. */
async function mark(fields, fault) {
  const refusal = await post("mark", fields);
  show(byId(fault), refusal && sentence(refusal));
  return !refusal;
}

export const unmark = (date) => mark({ date: date || undefined }, "marks-fault");

/** `current()` is the driver's state. */
export function offerMarks(current) {
  byId("statement").href = `statement${location.search}`;
  dialog(
    "mark",
    (fields) => {
      fields.begins.type = fields.ends.type = current().clock ? "time" : "number";
    },
    (fields) => {
      const date = fields.date.value || undefined;
      if (fields.work.value === "off") return mark({ date, off: true }, "mark-fault");
      const hours = [fields.begins.value, fields.ends.value];
      if (hours.every(Boolean)) return mark({ date, hours }, "mark-fault");
      show(byId("mark-fault"), "Give both times.");
      return false;
    },
  );
}
