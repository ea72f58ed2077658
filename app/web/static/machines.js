// Each agent's state machines, drawn from their transition tables.

import { byId, html, show, svg } from "./dom.js";

const MOST_DRAWN = 30;
const [FIGURE_WIDTH, BOX_WIDTH, BOX_HEIGHT, STEP] = [190, 78, 17, 22];

export const nameOf = (address) => address.split("@")[0].replace(/^vehicle-/, "");

/** Among the `entries`, the last change of each machine gives its state. */
export function drawMachines(agents, tables, entries) {
  const states = new Map(agents.slice(0, MOST_DRAWN).map((agent) => [agent, new Map()]));
  for (const entry of entries) {
    const own = states.get(entry.agent);
    own?.set(entry.machine, entry);
  }
  const hidden = agents.length - states.size;
  show(
    byId("machines"),
    [...states].map(([agent, own]) => own.size > 0 && agentCard(agent, own, tables)),
    hidden > 0 && html("article", { class: "empty" }, `Choose an agent above to see one of the other ${hidden}.`),
  );
}

function agentCard(agent, own, tables) {
  const presence = own.get("presence")?.state;
  const fault = presence === "offline" ? presence : (own.get("process")?.state ?? "running");
  // Of a vehicle on another host, only the presence is known. It names the state of phase 2.
  if (presence) own.set("vehicle phase 2", { state: presence === "planning" ? "idle" : presence.split(" ")[0] });
  return html(
    "article",
    { "data-agent": nameOf(agent) },
    html("h3", { title: agent }, nameOf(agent), fault !== "running" && html("span", { class: "badge broken" }, fault)),
    Object.entries(tables).map(([title, table]) => own.has(title) && machineFigure(title, table, own.get(title))),
  );
}

/** The states stand in a column. Transitions run down on the right, and up on the left. */
function machineFigure(title, table, { state, source: left, trigger }) {
  const states = [...new Set([...table.map(([source]) => source), ...table.map(([, , target]) => target)])];
  const y = (name) => (states.indexOf(name) + 0.5) * STEP;
  const middle = FIGURE_WIDTH / 2;
  const arcs = table.map(([source, cause, target]) => {
    const side = y(target) >= y(source) ? 1 : -1;
    const x = middle + (side * BOX_WIDTH) / 2;
    const [from, to] = [y(source) + side * 3, y(target) - side * 3];
    const reach = x + side * (12 + (6 * Math.abs(to - from)) / STEP);
    const d = `M${x} ${from}C${reach} ${from} ${reach} ${to} ${x} ${to}m${side * 4} -3L${x} ${to}l${side * 4} 3`;
    const isTaken = source === left && cause === trigger;
    return svg("path", { d, class: isTaken && "taken" }, svg("title", {}, `${source} → ${target}: ${cause}`));
  });
  const boxes = states.map((name) =>
    svg(
      "g",
      { class: name === state && "present" },
      svg("rect", {
        x: middle - BOX_WIDTH / 2,
        y: y(name) - BOX_HEIGHT / 2,
        width: BOX_WIDTH,
        height: BOX_HEIGHT,
        rx: 8,
      }),
      svg("text", { x: middle, y: y(name) + 4 }, name),
    ),
  );
  const size = { width: FIGURE_WIDTH, height: states.length * STEP };
  return html(
    "figure",
    { "data-machine": title },
    html("figcaption", {}, title),
    svg("svg", { ...size, role: "img", "aria-label": `${title} is in the state ${state}` }, arcs, boxes),
  );
}
