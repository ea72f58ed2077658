// The dialog that sends any of the seven events. The server judges them, and its reason is shown as it comes.

import { byId, html, show } from "./dom.js";
import { post } from "./server.js";
import { eventWords, hasClockTimes, moment } from "./words.js";

const READERS = {
  text: (value) => value,
  number: Number,
  time: (value) => (hasClockTimes() ? value.trim() : Number(value)),
  // Not with commas, which may mark decimals. What is no number goes as it is, for the server to name.
  amounts: (value) => value.split(";").map((part) => (part.trim() && Number.isFinite(+part) ? +part : part)),
  names: (value) =>
    value
      .split(",")
      .map((name) => name.trim())
      .filter(Boolean),
  flag: (value) => value === "yes",
};

export class EventForm {
  #dialog = byId("event-dialog");
  #form = byId("event-form");
  #day = null;

  constructor(onSent) {
    this.#form.elements.type.addEventListener("change", () => this.#layOut());
    byId("event-close").addEventListener("click", () => this.#dialog.close());
    this.#form.addEventListener("submit", async (submission) => {
      submission.preventDefault();
      const event = this.#event();
      show(byId("event-refusal"));
      byId("event-send").disabled = true;
      const refusal = await post("event", event);
      byId("event-send").disabled = false;
      if (refusal === null) {
        this.#dialog.close();
        onSent(`Sent: ${eventWords(event)}`);
      } else {
        show(byId("event-refusal"), refusal);
        byId("event-send").focus();
      }
    });
  }

  open(day) {
    this.#day = day;
    this.#layOut();
    this.#dialog.showModal();
  }

  #layOut() {
    show(byId("event-refusal"));
    byId("event-fields").replaceChildren(...this.#fields(), field("time", "Time", "time", { placeholder: "now" }));
  }

  #fields() {
    const { vehicles, customers, form, simulated } = this.#day;
    const vehicle = choice(
      "vehicle",
      "Vehicle",
      vehicles.map(({ id }) => id),
      vehicles.find((v) => v.isSelected)?.id,
    );
    const customer = (name) => choice(name, "Customer", [...customers.keys()]);
    const controls = (owner, overrides) =>
      form[owner].map(({ name, label, kind, ...attributes }) => field(name, label, kind, { ...attributes, ...overrides }));
    switch (this.#form.elements.type.value) {
      case "delay":
        return [vehicle, field("duration", "Duration", "number", { required: true })];
      case "cancel":
        return [customer("customer")];
      case "new_customer":
        return controls("customer");
      case "change":
        return [customer("customer.id"), ...controls("customer", { placeholder: "unchanged", required: false }).slice(1)];
      case "new_vehicle":
        return simulated ? controls("vehicle") : [controls("vehicle")[0], enrolmentHint()];
      default:
        return [vehicle];
    }
  }

  /** A control's name is the path of its value in the event. Empty controls are left out. */
  #event() {
    const event = {};
    for (const control of this.#form.elements) {
      if (!control.name || control.value === "") continue;
      const path = control.name.split(".");
      const last = path.pop();
      const owner = path.reduce(
        (outer, step) => (outer[step] ??= step === path.at(-1) && /^\d$/.test(last) ? this.#usualSpan(event, step) : {}),
        event,
      );
      owner[last] = READERS[control.dataset.kind ?? "text"](control.value);
    }
    return withWindows(event, this.#windowsBefore(event));
  }

  /** Changing one end of a customer's window keeps the other. */
  #usualSpan(event, part) {
    return [...(this.#windowsBefore(event)[part === "second_window" ? 1 : 0] ?? [null, null])];
  }

  #windowsBefore({ type, customer }) {
    const { window, windows } = type === "change" ? this.#day.customers.get(customer.id) : {};
    const written = (time) => (time !== null && hasClockTimes() ? moment(time) : time);
    return (windows ?? (window ? [window] : [])).map((span) => span.map(written));
  }
}

/** The form has two windows, where an event has a list of them. Windows that are not edited stay. */
function withWindows(event, [first, second, ...later]) {
  if (!event.customer?.window && !event.customer?.second_window) return event;
  const { window = first, second_window: also = second, ...customer } = event.customer;
  const windows = [window, also, ...later].filter(Boolean);
  return { ...event, customer: { ...customer, ...(also ? { windows } : { window }) } };
}

const enrolmentHint = () => html("p", { class: "wide" }, "The vehicle needs an account, and brings its own figures.");

const labelled = (label, control) => html("label", {}, html("span", {}, label), control);

function field(name, label, kind, attributes = {}) {
  if (kind === "flag") return flag(name, label, attributes.placeholder);
  if (kind === "amounts") attributes.title += " Give several dimensions with semicolons, as in 2; 0.5.";
  const isNumber = kind === "number" || (kind === "time" && !hasClockTimes());
  const typing = isNumber
    ? { type: "number", step: "any" }
    : { type: "text", ...(kind === "time" && { placeholder: "hh:mm" }) };
  return labelled(label, html("input", { name, "data-kind": kind, autocomplete: "off", ...typing, ...attributes }));
}

function choice(name, label, ids, chosen) {
  const options = ids.map((id) => html("option", { value: id, selected: id === chosen }, id));
  return labelled(label, html("select", { name, required: true }, html("option", { value: "" }, "Choose…"), options));
}

function flag(name, label, unset) {
  const answers = unset ? ["yes", "no"] : ["yes"];
  const options = [html("option", { value: "" }, unset ?? "no"), answers.map((answer) => html("option", {}, answer))];
  return labelled(label, html("select", { name, "data-kind": "flag" }, options));
}
