// All that the printed sheet says about a stop, with links that navigate and dial.

import { html } from "./dom.js";
import { windowAhead } from "./driver_state.js";
import { lasting, timeOfDay, windowsWords } from "./driver_times.js";
import { figure, money } from "./words.js";

/** An iPhone opens no geo: link. */
const IS_IPHONE = CSS.supports("-webkit-touch-callout", "none");

export function orderFacts(state, stop) {
  const { order } = stop;
  const rows = order ? [...order.details.map(detailRow), ...termRows(state, stop)] : [];
  return [
    navigation(stop.position),
    html(
      "dl",
      { class: "facts" },
      rows
        .filter(([, value]) => value)
        .map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))),
    ),
  ];
}

function detailRow([heading, phrases]) {
  return [heading, phrases.map(([text, link]) => (link ? html("a", { href: link }, text) : text))];
}

function termRows(state, stop) {
  const { needs, demand, service, windows, revenue } = stop.order;
  const { x, y } = stop.position;
  const closes = (windowAhead(state, stop) ?? windows.at(-1))[1];
  return [
    ["Tool", needs.join(", ")],
    ["Takes", service > 0 && lasting(state, service)],
    ["Window", windowsWords(state, windows)],
    ["Latest start", closes !== null && state.serving !== stop.at && timeOfDay(state, closes + state.lateness)],
    ["Load", demand.some(Boolean) && demand.map(figure).join(" / ")],
    ["Revenue", money(revenue)],
    ["Place", x !== undefined && `x ${figure(x)}, y ${figure(y)}`],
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
