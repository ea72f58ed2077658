// The dialog that sends an event. The server reads it, and answers with faults, with questions, or that it is sent.

import { controlFor } from "./controls.js";
import { byId, html, show } from "./dom.js";
import { ask } from "./server.js";
import { sentence } from "./words.js";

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

  constructor(type, subject, day) {
    const customer = day.customers.get(subject.customer);
    const vehicle =
      subject.vehicle ?? (type === "assign" ? customer?.assignedTo : day.vehicles.find((v) => v.isSelected)?.id);
    this.type = type;
    this.key = JSON.stringify([type, subject, day.daily?.day]);
    this.#seen = type === "change" ? customer?.document : undefined;
    const fields = this.#seen ? { ...this.#seen, window: customer.windows } : {};
    const present = (name) => ({ vehicle, customer: customer?.id })[name] ?? fields[name.replace("customer.", "")];
    const descriptions = type === "change" && !customer ? day.forms.change.slice(0, 1) : day.forms[type];
    this.#controls = descriptions.map((description) => {
      const control = controlFor(description, present(description.name), day);
      const first = JSON.stringify(control.entry());
      const isChoice = ["vehicle", "customer"].includes(description.kind);
      return {
        ...control,
        name: description.name,
        isChoice,
        isEdited: () => JSON.stringify(control.entry()) !== first,
      };
    });
  }

  /** Returns the nodes. A change's choice of customer may have been turned to another since it was shown. */
  reset() {
    if (this.#seen) this.#controls[0].node.querySelector("select").value = this.#seen.id;
    return this.#controls.map(({ node }) => node);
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
