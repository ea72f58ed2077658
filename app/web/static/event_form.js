// The dialog that sends any of the seven events. The server judges them, and its reason is shown as it comes.

import { byId, html, show } from "./dom.js";
import { post } from "./server.js";
import { eventWords } from "./words.js";

const PLACE_LABELS = { x: "x", y: "y", lat: "Latitude", lon: "Longitude", index: "Row of the matrix" };

const READERS = {
  text: (value) => value,
  number: Number,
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
    byId("event-fields").replaceChildren(...this.#fields(), field("time", "Time", "number", { placeholder: "now" }));
  }

  #fields() {
    const { vehicles, customers, place_fields: placeFields, simulated } = this.#day;
    const vehicle = choice(
      "vehicle",
      "Vehicle",
      vehicles.map(({ id }) => id),
      vehicles.find((v) => v.isSelected)?.id,
    );
    const customer = (name) => choice(name, "Customer", [...customers.keys()]);
    const needed = { required: true };
    const details = (core, others) => [
      field("customer.revenue", "Revenue", "number", core),
      ...placeFields.map((name) => field(`customer.${name}`, PLACE_LABELS[name], "number", others)),
      field("customer.demand", "Demand", "number", others),
      field("customer.service", "Service time", "number", others),
      field("customer.window.0", "Window opens", "number", others),
      field("customer.window.1", "Window closes", "number", others),
      field("customer.needs", "Tools needed, with commas", "names", others),
      flag("customer.optional", "Optional", others.placeholder),
      flag("customer.locked", "Locked to its vehicle", others.placeholder),
    ];
    switch (this.#form.elements.type.value) {
      case "delay":
        return [vehicle, field("duration", "Duration", "number", needed)];
      case "cancel":
        return [customer("customer")];
      case "new_customer":
        return [field("customer.id", "Id", "text", needed), ...details(needed, {})];
      case "change":
        return [customer("customer.id"), ...details({ placeholder: "unchanged" }, { placeholder: "unchanged" })];
      case "new_vehicle":
        return [field("vehicle.id", "Id", "text", needed), ...(simulated ? vehicleFigures() : [enrolmentHint()])];
      default:
        return [vehicle];
    }
  }

  /** A control's name is the path of its value in the event. Empty controls are left out. */
  #event() {
    const event = {};
    for (const control of this.#form.elements) {
      if (!control.name || control.value === "") continue;
      const [name, part, end] = control.name.split(".");
      const value = READERS[control.dataset.kind ?? "text"](control.value);
      if (end) (event[name][part] ??= this.#usualSpan(event))[end] = value;
      else if (part) (event[name] ??= {})[part] = value;
      else event[name] = value;
    }
    return event;
  }

  /** Changing one end of a window keeps the other. */
  #usualSpan({ type, customer }) {
    return [...((type === "change" && this.#day.customers.get(customer.id).window) || [0, null])];
  }
}

const vehicleFigures = () => [
  field("vehicle.capacity", "Capacity", "number", { placeholder: "no limit" }),
  field("vehicle.max_distance", "Greatest distance", "number", { placeholder: "no limit" }),
  field("vehicle.speed", "Speed", "number", { placeholder: "1" }),
  field("vehicle.cost_per_distance", "Cost per distance", "number", { placeholder: "1" }),
  field("vehicle.fixed_cost", "Fixed cost", "number", { placeholder: "0" }),
  field("vehicle.shift.0", "Shift starts", "number"),
  field("vehicle.shift.1", "Shift ends", "number"),
  field("vehicle.tools", "Tools, with commas", "names"),
];

const enrolmentHint = () => html("p", { class: "wide" }, "The vehicle needs an account, and brings its own figures.");

const labelled = (label, control) => html("label", {}, html("span", {}, label), control);

function field(name, label, kind, attributes = {}) {
  const typing = kind === "number" ? { type: "number", step: "any" } : { type: "text" };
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
