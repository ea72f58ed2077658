// The controls of a form. They only collect text: the server reads it.

import { html } from "./dom.js";
import { hasClockTimes, sentence } from "./words.js";

const USUAL_DETAILS = ["Address", "Phone", "Note"];
const FURTHER_WINDOW = ["also open from", "also open until"];

export const isOfPickup = ({ name }) => name.startsWith("customer.pickup.");
/** For the labels that the page makes itself. The server has marked the others. */
const labelFor = (description, words) =>
  isOfPickup(description) ? `Pickup ${words.replace(/^.\p{Ll}/u, (start) => start.toLowerCase())}` : sentence(words);

let serial = 0;
const newId = () => `control-${serial++}`;

/** `description` comes from the server, and `present` is the value that the control begins with. */
export function controlFor(description, present, day) {
  const fault = html("p", { id: newId(), class: "fault" });
  const { parts, entry } = (KINDS[description.kind] ?? typed)(description, present, day, fault.id);
  const isWide = ["window", "windows", "details", "part"].includes(description.kind);
  const node = html("div", { class: isWide ? "control wide" : "control" }, parts, fault);
  const showFault = (text = "") => {
    fault.textContent = text;
    for (const input of node.querySelectorAll("input, select, textarea")) input.ariaInvalid = String(Boolean(text));
  };
  return { node, entry, showFault };
}

const KINDS = {
  flag(description, present, _, faultId) {
    const { parts, entry } = chosen(description, ["no", "yes"], present ? "yes" : "no", faultId);
    return { parts, entry: () => entry() === "yes" };
  },
  vehicle: (description, present, day, faultId) =>
    chosen(description, ["", ...day.vehicles.map(({ id }) => id)], present, faultId),
  customer: (description, present, day, faultId) =>
    chosen(description, ["", ...[...day.customers.keys()].sort(byName)], present, faultId),
  window(description, present, _, faultId) {
    const row = windowRow(description.ends, description, present, faultId);
    return { parts: row, entry: () => textsIn(row) };
  },
  part({ name, label, isFixed }, present, _, faultId) {
    const state = { checked: Boolean(present), disabled: isFixed };
    const box = html("input", { type: "checkbox", name, ...state, "aria-describedby": faultId });
    return { parts: html("label", { class: "tick" }, box, label), entry: () => box.checked };
  },
  windows,
  details,
};

export const byName = new Intl.Collator("en", { numeric: true }).compare;

function labelled({ label, unit, help, required }, input, faultId) {
  const note = html("small", { id: newId() }, unit);
  Object.assign(input, { id: newId(), title: help ?? "", ariaRequired: String(Boolean(required)) });
  input.setAttribute("aria-describedby", `${note.id} ${faultId}`);
  return [html("div", { class: "caption" }, html("label", { for: input.id }, label), note), input];
}

function typed(description, present, _, faultId) {
  const { name, kind, placeholder } = description;
  const text =
    kind === "amounts"
      ? [present].flat().map(numberText).join("; ")
      : kind === "names"
        ? present?.join(", ")
        : numberText(present);
  // A number field of the browser's would drop a decimal comma without a word.
  const inputmode = kind === "number" && !/\.[xy]$/.test(name) ? "decimal" : null;
  const input = html("input", {
    name,
    type: kind === "date" && "date",
    placeholder,
    inputmode,
    autocomplete: "off",
    value: text,
  });
  return { parts: labelled(description, input, faultId), entry: () => input.value };
}

function chosen(description, answers, present, faultId) {
  const none = description.placeholder || "Choose…";
  const options = answers.map((value) => html("option", { value, selected: value === present }, value || none));
  const select = html("select", { name: description.name }, options);
  return { parts: labelled(description, select, faultId), entry: () => select.value };
}

/** The last row is always empty, for one more window. */
function windows(description, present = [], _, faultId) {
  const rows = html("div", { class: "windows" });
  const further = FURTHER_WINDOW.map((words) => labelFor(description, words));
  const isFilled = (row) => textsIn(row).some((text) => text.trim());
  const addRow = (window) => {
    const row = windowRow(rows.children.length ? further : description.ends, description, window, faultId);
    const name = labelFor(description, `window ${rows.children.length + 1}`).toLowerCase();
    const remove = html("button", { type: "button", "aria-label": `Remove ${name}` }, "✕");
    remove.addEventListener("click", () => {
      const kept = [...rows.children].filter((other) => other !== row && isFilled(other)).map(textsIn);
      rows.replaceChildren();
      [...kept, undefined].forEach(addRow);
      rows.dispatchEvent(new Event("input", { bubbles: true }));
    });
    row.append(remove);
    rows.append(row);
  };
  [...present, undefined].forEach(addRow);
  rows.addEventListener("input", () => isFilled(rows.lastChild) && addRow());
  return { parts: rows, entry: () => [...rows.children].filter(isFilled).map(textsIn) };
}

function windowRow(labels, { unit, help }, window, faultId) {
  const end = (label, position) => {
    const input = html("input", { autocomplete: "off", value: timeText(window?.[position]) });
    return html("div", {}, labelled({ label, unit, help }, input, faultId));
  };
  return html("div", { class: "window" }, labels.map(end));
}

/** They have the headings of the day's other customers, so that a new order looks like those. */
function details(description, present = {}, day, faultId) {
  const usual = [...day.customers.values()].filter(({ isLeftover }) => !isLeftover);
  const halves = isOfPickup(description) ? usual.map(({ pickup, wasLeft }) => !wasLeft && pickup) : usual;
  const known = new Set([present, ...halves.map((half) => half?.details ?? {})].flatMap(Object.keys));
  const missing = USUAL_DETAILS.filter((heading) => ![...known].some((other) => byHeading(other, heading) === 0));
  const texts = new Map(Object.entries(present));
  const rows = [...known, ...missing].map((heading) => {
    const input = html("textarea", { rows: 1 }, texts.get(heading));
    return { heading, input, first: input.value };
  });
  const parts = rows.map(({ heading, input }) =>
    html("div", {}, labelled({ label: labelFor(description, heading) }, input, faultId)),
  );
  // An event changes only the headings that it names, and removes one whose text is empty.
  const entry = () =>
    rows.filter(({ input, first }) => input.value !== first).map(({ heading, input }) => [heading, input.value]);
  return { parts: html("div", { class: "details" }, parts), entry };
}

const byHeading = new Intl.Collator("en", { sensitivity: "base" }).compare;
const textsIn = (row) => [...row.querySelectorAll("input")].map(({ value }) => value);

/** With three decimals, a number could be taken for one with thousands. */
const numberText = (value) => String(value ?? "").replace(/^-?[1-9]\d{0,2}\.\d{3}$/, "$&0");

/** The hours run on past 24, as the server reads them. */
function timeText(time) {
  if (typeof time !== "number" || !hasClockTimes()) return numberText(time);
  const minutes = Math.round(time);
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}
