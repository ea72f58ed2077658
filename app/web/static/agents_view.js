// The view of the agents, live or saved: it keeps the entries of a trace, and narrows them.

import { byId, html, show } from "./dom.js";
import { drawMachines, nameOf } from "./machines.js";
import { Sequence, agentsOf, isMessage } from "./sequence.js";

export class AgentsView {
  #entries = [];
  #shown = [];
  #machines = {};
  #liveStates = null;
  #agents = [];
  #conversation = null;
  #chosen = null;
  #sequence = new Sequence(
    (entry) => this.#choose(entry),
    (conversation) => this.#narrowTo(conversation),
  );

  constructor() {
    for (const id of ["agent", "with-link", "with-states"]) byId(id).addEventListener("change", () => this.#narrow());
    byId("conversation").addEventListener("click", () => this.#narrowTo(null));
  }

  showSaved(view) {
    this.#begin(view);
    this.#narrow();
  }

  /** The first news of a connection holds every field. */
  showLive(view, news) {
    const isAtEnd = this.#sequence.isAtEnd && !this.#chosen;
    if (news.machines) this.#begin(view);
    else this.#entries.push(...(news.entries ?? []));
    // While somebody reads older rows, those stay where they are for as long as there is room.
    const kept = isAtEnd ? view.kept : 20 * view.kept;
    this.#entries.splice(0, Math.max(this.#entries.length - kept, 0));
    this.#liveStates = view.states;
    this.#narrow();
    if (isAtEnd) this.#sequence.scrollToEnd();
  }

  #begin({ name, machines, entries }) {
    this.#machines = machines;
    this.#entries = entries;
    show(byId("name"), name || "Agents");
    document.title = `${name || "Fleet"} · agents · dimasa`;
  }

  #narrowTo(conversation) {
    this.#conversation = conversation;
    byId("conversation").hidden = conversation === null;
    show(byId("conversation"), `Conversation ${conversation} ✕`);
    this.#narrow();
  }

  #choose(entry) {
    this.#chosen = entry === this.#chosen ? null : entry;
    this.#draw();
  }

  #narrow() {
    this.#agents = sortedAgents([...(this.#liveStates ?? []), ...this.#entries]);
    const options = this.#agents.map((agent) => html("option", { value: agent }, nameOf(agent)));
    const agent = byId("agent").value;
    show(byId("agent"), html("option", { value: "" }, "All agents"), options);
    byId("agent").value = agent;

    const withLink = byId("with-link").checked;
    const withStates = byId("with-states").checked && this.#conversation === null;
    this.#shown = this.#entries.filter((entry) => {
      if (agent && !agentsOf(entry).includes(agent)) return false;
      if (!isMessage(entry)) return withStates;
      if (!withLink && (entry.type === "ack" || entry.type === "ping")) return false;
      return this.#conversation === null || entry.conversation_id === this.#conversation;
    });
    const [some, all] = [this.#shown, this.#entries].map((rows) => rows.filter(isMessage).length.toLocaleString("en"));
    show(byId("sequence-note"), `${some} of ${this.#liveStates ? "the latest " : ""}${all}`);
    this.#draw();
  }

  #draw() {
    this.#sequence.draw(this.#shown, sortedAgents(this.#shown), this.#chosen);
    const end = this.#entries.indexOf(this.#chosen) + 1;
    const states = end ? this.#entries.slice(0, end) : (this.#liveStates ?? this.#entries);
    const when = this.#liveStates ? "Now" : "At the end";
    show(byId("machines-note"), end ? "At the chosen row" : `${when}. Click a row to go back.`);
    const agents = byId("agent").value ? [byId("agent").value] : this.#agents;
    drawMachines(agents, this.#machines, states);
  }
}

/** The coordinator comes first, by the alphabet. */
function sortedAgents(entries) {
  const agents = new Set();
  for (const entry of entries) for (const agent of agentsOf(entry)) agents.add(agent);
  return [...agents].sort();
}
