// The dialog that sends an event. The server reads it, and answers with faults, with questions, or that it is sent.

import { controlFor, isOfPickup } from "./controls.js";
import { byId, html, show } from "./dom.js";
import { ask } from "./server.js";
import { sentence } from "./words.js";

const SETTLED_BY_FETCHING = ["customer.pickup", "customer.demand", "customer.needs"];

export class EventForm {
  #dialog = byId("event-dialog");
  #type = byId("event-type");
  #today;
  #onSent;
  #fields = null;
  #questions = [];
  #isSending = false;
  /** What was typed and not sent, by the form's key. Only Discard throws it away. */
  #unsent = new Map();

  /** `today` gives the day as it stands. `onSent` hears each event that the day has taken. */
  constructor(today, onSent) {
    this.#today = today;
    this.#onSent = onSent;
    this.#type.addEventListener("change", () => this.#layOut(this.#type.value));
    byId("event-fields").addEventListener("input", () => this.#showAnswer({}));
    byId("event-fields").addEventListener("change", ({ target }) => {
      if (this.#fields.type === "change" && target.name === "customer.id")
        this.#layOut("change", { customer: target.value });
    });
    byId("event-discard").addEventListener("click", () => this.#finish());
    // The second click of a double click on Send is no answer.
    byId("event-accept").addEventListener("click", ({ detail }) => detail < 2 && this.#send(this.#questions));
    byId("event-form").addEventListener("submit", (submission) => {
      submission.preventDefault();
      this.#send([]);
    });
  }

  /** `subject` may name a `vehicle` and a `customer`. Without a `type`, it opens as it was left. */
  open(type, subject) {
    if (type || !this.#fields?.isEdited()) this.#layOut(type ?? this.#type.value, subject);
    this.#dialog.showModal();
  }

  /** For a button that needs no form. The dialog opens only if the server has something to say. */
  sendAtOnce(type, subject) {
    this.#layOut(type, subject);
    return this.#send([]);
  }

  #layOut(type, subject = {}) {
    const last = this.#fields;
    if (last?.isEdited()) this.#unsent.set(last.key, last);
    else this.#unsent.delete(last?.key);
    const day = this.#today();
    for (const option of this.#type.options) option.hidden = option.disabled = !(option.value in day.forms);
    const fresh = new Fields(type, subject, day);
    this.#fields = this.#unsent.get(fresh.key) ?? fresh;
    this.#type.value = type;
    byId("event-fields").replaceChildren(...this.#fields.reset());
    this.#showAnswer({});
  }

  async #send(accepted) {
    if (this.#isSending) return;
    this.#isSending = true;
    const { answer = {}, refusal } = await ask("form", { ...this.#fields.filled(), accepted });
    this.#isSending = false;
    if (answer.sent) {
      this.#finish();
      this.#onSent(answer.sent);
      return;
    }
    if (!this.#dialog.open) this.#dialog.showModal();
    this.#showAnswer(answer, refusal);
    this.#dialog.querySelector("[aria-invalid=true]")?.focus();
  }

  #showAnswer({ faults = {}, questions = [] }, refusal = faults[""]) {
    this.#questions = questions;
    this.#fields.showFaults(faults);
    show(byId("event-refusal"), refusal && sentence(refusal));
    show(
      byId("event-questions"),
      questions.map((question) => html("p", {}, question)),
    );
    byId("event-asking").hidden = !questions.length;
  }

  #finish() {
    this.#unsent.delete(this.#fields.key);
    this.#fields = null;
    this.#dialog.close();
  }
}

/** The controls of one event. A change begins with its customer's present values. */
class Fields {
  #controls;
  #seen;
  #nodes;

  constructor(type, subject, day) {
    const customer = day.customers.get(subject.customer);
    const isRescue = customer?.stranded?.broken;
    const assignedTo = isRescue ? undefined : customer?.assignedTo;
    const vehicle = subject.vehicle ?? (type === "assign" ? assignedTo : day.vehicles.find((v) => v.isSelected)?.id);
    this.type = type;
    this.key = JSON.stringify([type, subject, day.daily?.day, customer?.carrier?.id, isRescue]);
    this.#seen = type === "change" ? customer?.document : undefined;
    // Stranded goods get a new pickup, which has nothing in common with their first.
    if (this.#seen && isRescue) this.#seen = { ...this.#seen, pickup: undefined };
    const pickup = isRescue ? {} : customer?.pickup && { ...customer.document.pickup, window: customer.pickup.windows };
    const fields = this.#seen ? { customer: { ...this.#seen, window: customer.windows, pickup } } : {};
    const present = (name) =>
      ({ vehicle, customer: customer?.id })[name] ?? name.split(".").reduce((owner, step) => owner?.[step], fields);
    const descriptions = type === "change" ? changeOf(customer, day.forms.change) : day.forms[type];
    this.#controls = descriptions.map((description) => {
      const control = controlFor(description, present(description.name), day);
      const first = JSON.stringify(control.entry());
      const isChoice = ["vehicle", "customer", "part"].includes(description.kind);
      return {
        ...control,
        name: description.name,
        isChoice,
        isEdited: () => JSON.stringify(control.entry()) !== first,
      };
    });
    this.#nodes = withPickup(this.#controls);
  }

  /** Returns the nodes. A change's choice of customer may have been turned to another since it was shown. */
  reset() {
    if (this.#seen) this.#controls[0].node.querySelector("select").value = this.#seen.id;
    return this.#nodes;
  }

  isEdited() {
    return this.#controls.some((control) => !control.isChoice && control.isEdited());
  }

  /** Only what was edited, so that a change leaves alone what another dispatcher has changed meanwhile. */
  filled() {
    const given = this.#controls.filter((control) => control.isChoice || control.isEdited());
    const entries = Object.fromEntries(given.map(({ name, entry }) => [name, entry()]));
    return { type: this.type, entries, seen: this.#seen };
  }

  showFaults(faults) {
    for (const { name, showFault } of this.#controls) showFault(faults[name]);
  }
}

const isPickupBox = ({ name }) => name === "customer.pickup";

/** Those of a change's controls that apply to `customer` as it stands. */
function changeOf(customer, descriptions) {
  if (!customer) return descriptions.slice(0, 1);
  const { pickup, carrier, stranded } = customer;
  const withBox = (box) => descriptions.map((other) => (isPickupBox(other) ? { ...other, ...box } : other));
  if (stranded?.broken) return withBox({ label: "Send another vehicle to fetch the goods from this place" });
  if (!carrier && !pickup?.isServed && !pickup?.isUnderWay) return withBox({ isFixed: Boolean(pickup) });
  return descriptions.filter((other) => !isOfPickup(other) && !SETTLED_BY_FETCHING.includes(other.name));
}

/** The nodes. A pickup's are shown only while its box is ticked, and keep what was typed meanwhile. */
function withPickup(controls) {
  const box = controls.find(isPickupBox);
  const part = html("div", { class: "part" });
  const nodes = controls.filter(isOfPickup).map(({ node }) => node);
  const whole = [html("h3", {}, "Pickup"), ...nodes, html("h3", {}, "Delivery")];
  const draw = () => part.replaceChildren(...(box?.entry() ? whole : []));
  box?.node.addEventListener("change", draw);
  draw();
  return controls.flatMap((control) => (isOfPickup(control) ? [] : control === box ? [box.node, part] : control.node));
}
