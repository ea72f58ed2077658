// All that the printed sheet says about a stop, with links that navigate and dial.

import { html } from "./dom.js";
import { serviceAt, windowAhead } from "./driver_state.js";
import { lasting, plannedWords, timeOfDay, windowsWords } from "./driver_times.js";
import { figure, money } from "./words.js";

/** An iPhone opens no geo: link. */
const IS_IPHONE = CSS.supports("-webkit-touch-callout", "none");

export function orderFacts(state, stop) {
  const { order } = stop;
  const rows = order ? [...order.details.map(detailRow), ...termRows(state, stop)] : [];
  const onward = order?.parcel && [html("h3", {}, "It then goes to"), facts(destinationRows(state, order.parcel))];
  return [navigation(stop.position), facts(rows), onward];
}

/** Goods on board whose delivery is not on the route have no stop that could show their facts. */
export function parcelRow(state, parcel) {
  const { customer, demand = [], details = [] } = parcel;
  const delivery = serviceAt(state, customer);
  const heading = [
    html("b", {}, customer, demand.some(Boolean) && `, load ${loadWords(demand)}`),
    html("span", {}, delivery ? plannedWords(state, delivery) : "no delivery is planned"),
  ];
  return html("li", {}, html("p", { class: "heading" }, heading), !delivery && facts(details.map(detailRow)));
}

function facts(rows) {
  const row = ([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value));
  return html("dl", { class: "facts" }, rows.filter(([, value]) => value).map(row));
}

function destinationRows(state, { details, windows, position }) {
  const degrees = position.lat !== undefined && `${position.lat.toFixed(5)}, ${position.lon.toFixed(5)}`;
  return [
    ...details.map(detailRow),
    ["Window", windowsWords(state, windows)],
    ["Place", planeWords(position) || (!details.length && degrees)],
  ];
}

const loadWords = (demand) => demand.map(figure).join(" / ");
const planeWords = ({ x, y }) => x !== undefined && `x ${figure(x)}, y ${figure(y)}`;

function detailRow([heading, phrases]) {
  return [heading, phrases.map(([text, link]) => (link ? html("a", { href: link }, text) : text))];
}

function termRows(state, stop) {
  const { needs, demand, service, windows, revenue } = stop.order;
  const closes = (windowAhead(state, stop) ?? windows.at(-1))[1];
  return [
    ["Tool", needs.join(", ")],
    ["Takes", service > 0 && lasting(state, service)],
    ["Window", windowsWords(state, windows)],
    [
      "Latest start",
      closes !== null && stop !== serviceAt(state, state.serving) && timeOfDay(state, closes + state.lateness),
    ],
    ["Load", demand.some(Boolean) && loadWords(demand)],
    ["Revenue", `${money(revenue)}${stop.kind === "pickup" ? ", on delivery" : ""}`],
    ["Place", planeWords(stop.position)],
  ];
}

function navigation(place) {
  if (place.lat === undefined) return null;
  const position = `${place.lat.toFixed(5)},${place.lon.toFixed(5)}`;
  // A new tab keeps this one, which could not be loaded again without a signal.
  const link = IS_IPHONE
    ? { href: `https://maps.apple.com/?daddr=${position}`, target: "_blank" }
    : { href: `geo:${position}?q=${position}` };
  return html("a", { class: "navigate", ...link }, "Navigate");
}
