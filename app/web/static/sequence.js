// A sequence diagram, with a row for each message and each change of state. Only the rows in sight are drawn.

import { byId, html, show, svg } from "./dom.js";
import { nameOf } from "./machines.js";

const ROW = 26;
const [WIDEST_LANE, LANES_SHARE] = [84, 0.34];
/** Browsers lay out no element that is much taller. Beyond it, the rows scroll faster than the bar. */
const TALLEST = 8_000_000;

export const isMessage = (entry) => "sender" in entry;
export const agentsOf = (entry) => (isMessage(entry) ? [entry.sender, entry.receiver] : [entry.agent]);

export class Sequence {
  #pane = byId("sequence");
  #entries = [];
  #agents = [];
  #chosen = null;

  constructor(onChoice, onConversation) {
    this.#pane.addEventListener("scroll", () => this.#drawRows());
    new ResizeObserver(() => this.#drawRows()).observe(this.#pane);
    this.#pane.addEventListener("click", ({ target }) => {
      const entry = this.#entries[target.closest("li")?.dataset.row];
      if (entry) target.closest("button") ? onConversation(entry.conversation_id) : onChoice(entry);
    });
  }

  get isAtEnd() {
    return this.#pane.scrollHeight - this.#pane.scrollTop - this.#pane.clientHeight < ROW;
  }

  scrollToEnd() {
    this.#pane.scrollTop = this.#pane.scrollHeight;
    this.#drawRows();
  }

  draw(entries, agents, chosen) {
    [this.#entries, this.#agents, this.#chosen] = [entries, agents, chosen];
    byId("extent").style.height = `${Math.min(entries.length * ROW, TALLEST)}px`;
    const names = agents.map((agent) => html("b", { title: agent }, nameOf(agent)));
    show(byId("lanes"), html("div", {}, names));
    this.#drawRows();
  }

  #drawRows() {
    const { scrollTop, scrollHeight, clientHeight, clientWidth } = this.#pane;
    const inSight = Math.floor(clientHeight / ROW);
    const scrolled = scrollTop / Math.max(scrollHeight - clientHeight, 1);
    const first = Math.round(scrolled * Math.max(this.#entries.length - inSight, 0));
    const lane = Math.min(WIDEST_LANE, (LANES_SHARE * clientWidth) / this.#agents.length);
    this.#pane.parentElement.style.setProperty("--lanes", `${lane * this.#agents.length}px`);
    const rows = this.#entries.slice(first, first + inSight).map((entry, n) => this.#row(entry, first + n, lane));
    show(byId("rows"), rows);
  }

  #row(entry, number, lane) {
    const x = (position) => (position + 0.5) * lane;
    const [from, to] = agentsOf(entry).map((agent) => x(this.#agents.indexOf(agent)));
    const back = to > from ? -5 : 5;
    const mark = isMessage(entry)
      ? svg("path", { class: "arrow", d: `M${from} ${ROW / 2}H${to}m${back} -4l${-back} 4l${back} 4` })
      : svg("circle", { cx: from, cy: ROW / 2, r: 4 });
    const lifelines = svg("path", { class: "lifelines", d: this.#agents.map((_, n) => `M${x(n)} 0v${ROW}`).join("") });
    const kind = isMessage(entry) ? "message" : entry.machine === "process" ? "fault" : "change";
    return html(
      "li",
      { class: `row ${kind}${entry === this.#chosen ? " chosen" : ""}`, "data-row": number },
      html("time", {}, timeOf(entry)),
      svg("svg", { width: lane * this.#agents.length, height: ROW, "aria-hidden": "true" }, lifelines, mark),
      isMessage(entry) ? messageWords(entry) : changeWords(entry),
    );
  }
}

const TIME = { hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits: 3, hourCycle: "h23" };
const timeFormat = new Intl.DateTimeFormat("en", TIME);
const timeOf = (entry) => timeFormat.format(entry.time * 1000);

function messageWords({ sender, receiver, performative, protocol, conversation_id, type, bytes, summary }) {
  const details = `${performative}, ${protocol}, ${bytes} bytes. Show only conversation ${conversation_id}.`;
  const words = `${nameOf(sender)} to ${nameOf(receiver)}: ${summary}`;
  return html("p", { title: words }, html("button", { type: "button", class: "fipa", title: details }, type), words);
}

function changeWords({ agent, machine, state, trigger }) {
  if (machine === "process")
    return html("p", {}, `${nameOf(agent)} is ${state === "running" ? "running again" : state}.`);
  if (machine === "presence") return html("p", {}, `${nameOf(agent)} shows the presence "${state}".`);
  const words = `${nameOf(agent)}, ${machine.replace(/^(vehicle|coordinator) /, "")}: ${trigger ?? "begins"} → ${state}`;
  return html("p", { title: words }, words);
}
