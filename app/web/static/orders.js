// Handing in a day's orders: by the dialog, or by dropping the sheet anywhere on the page.

import { byId, html, show } from "./dom.js";
import { notify } from "./notice.js";
import { upload } from "./server.js";
import { sentence } from "./words.js";

const dialog = byId("orders-dialog");
const [form, file] = [byId("orders-form"), byId("orders-file")];
/** Those of the sheet that was just taken stay on show, and its own draft is then no news. */
let hasWarnings = false;

export function drawOrdersNote({ daily, shown }) {
  const replaces = daily.next && `They take the place of the orders of ${daily.next}, and of your changes to those.`;
  const waits = shown === "running_day" && `They are drafted when ${daily.day} ends.`;
  show(byId("orders-note"), (!hasWarnings && [replaces, waits].filter(Boolean).join(" ")) || null);
}

function open() {
  showAnswer([], []);
  if (!dialog.open) dialog.showModal();
}

async function handIn() {
  const [sheet] = file.files;
  byId("orders-send").disabled = true;
  const query = { file: sheet.name, name: byId("orders-name").value, date: byId("orders-date").value };
  const { answer = {}, refusal } = await upload("orders", query, sheet);
  byId("orders-send").disabled = false;
  // A browser will not send a file that has changed since it was chosen, so a corrected one is chosen again.
  if (answer.faults) file.value = "";
  if (refusal) return showAnswer([sentence(refusal)], []);
  if (answer.faults)
    return showAnswer(["Nothing was handed in. Correct the sheet, and drop it here again.", ...answer.faults], []);
  form.reset();
  const taken = `The orders of ${answer.day} are in.`;
  if (answer.warnings.length) return showAnswer([], [`${taken} Check these before you approve.`, ...answer.warnings]);
  dialog.close();
  notify(taken);
}

function showAnswer(faults, warnings) {
  const items = (lines) => lines.map((line) => html("li", {}, line));
  show(byId("orders-faults"), items(faults));
  show(byId("orders-warnings"), items(warnings));
  hasWarnings = warnings.length > 0;
}

const takesFiles = ({ dataTransfer }) => !byId("daily").hidden && dataTransfer.types.includes("Files");

byId("orders-open").addEventListener("click", open);
form.addEventListener("submit", (submission) => {
  submission.preventDefault();
  handIn();
});
document.addEventListener("dragover", (drag) => {
  if (!takesFiles(drag)) return;
  drag.preventDefault();
  document.body.classList.add("dropping");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
document.addEventListener("drop", (drop) => {
  if (!takesFiles(drop)) return;
  drop.preventDefault();
  document.body.classList.remove("dropping");
  open();
  if (drop.dataTransfer.files.length !== 1) return showAnswer(["Drop one sheet at a time."], []);
  file.files = drop.dataTransfer.files;
  byId("orders-send").focus();
});
