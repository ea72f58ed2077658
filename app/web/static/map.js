// The map: routes, customers and moving vehicles. It is drawn in pixels, so marks keep their size at any zoom.

import { belongingTo, halfAt } from "./day.js";
import { byId, show, svg } from "./dom.js";
import { roundBelow } from "./scale.js";
import { isAtPickup } from "./stops.js";
import { tilesBehind } from "./tiles.js";
import { count, figure } from "./words.js";

const MARGIN = 28;
const MAX_ZOOM = 200;
const CROWD = 60;
/** How far from a customer a tap may land, in pixels. */
const REACH = 18;
const LINK_BEND = 0.15;
const LABEL_GAP = 13;
const LETTER = { width: 6.2, height: 11 };
const MOVES = { ArrowLeft: [40, 0], ArrowRight: [-40, 0], ArrowUp: [0, 40], ArrowDown: [0, -40] };

export class FleetMap {
  #element = byId("map");
  #day = null;
  #marks = [];
  /** By stop, where a half of a pair was before it moved. */
  #former = new Map();
  #toPixels = null;
  #zoom = 1;
  #shift = [0, 0];

  /** `onPick` hears the id of a customer that is clicked or tapped. */
  constructor(onPick) {
    const element = this.#element;
    let pressed = [0, 0];
    element.addEventListener("pointerdown", ({ x, y }) => (pressed = [x, y]));
    element.addEventListener("click", (event) => {
      const { x, y } = element.getBoundingClientRect();
      const isDrag = Math.hypot(event.x - pressed[0], event.y - pressed[1]) > REACH / 2;
      const customer = !isDrag && !event.target.closest(".marker") && this.#customerNear(event.x - x, event.y - y);
      if (!customer) return;
      event.stopPropagation();
      onPick(customer.id);
    });
    element.addEventListener("wheel", (event) => {
      event.preventDefault();
      const { x, y, width, height } = element.getBoundingClientRect();
      this.#zoomBy(Math.exp(-event.deltaY / 400), [event.x - x - width / 2, event.y - y - height / 2]);
    });
    element.addEventListener("pointermove", (event) => {
      if (event.buttons !== 1 || this.#zoom === 1) return;
      // Capturing also keeps the end of a drag from counting as a click on a route.
      element.setPointerCapture(event.pointerId);
      this.#pan([event.movementX, event.movementY]);
    });
    element.addEventListener("keydown", (event) => {
      if (!(event.key in MOVES)) return;
      event.preventDefault();
      this.#pan(MOVES[event.key]);
    });
    byId("zoom-in").addEventListener("click", () => this.#zoomBy(1.6));
    byId("zoom-out").addEventListener("click", () => this.#zoomBy(1 / 1.6));
    byId("zoom-fit").addEventListener("click", () => this.#zoomBy(0));
  }

  draw(day) {
    this.#day = day;
    const { width, height } = this.#element.getBoundingClientRect();
    const customers = [...day.customers.values()];
    const stopOn = ([vehicle, position]) => day.vehicles.find(({ id }) => id === vehicle).stops[position];
    this.#former = new Map(day.former_places.map(([spot, point]) => [stopOn(spot), { spot, point }]));
    // Where several orders share a pickup, one that is still to be fetched is on top, and takes the tap.
    const isOver = ({ half, isServed, unserved }) => Number(half === "Pickup" && Boolean(isServed || unserved));
    const marks = (this.#marks = customers.flatMap(marksOf).sort((a, b) => isOver(b) - isOver(a)));
    // A customer that was cancelled for its wrong place must not keep the rest of the map small.
    const wanted = marks.filter(({ unserved }) => !unserved?.cancelled);
    const scale = this.#fit(
      [
        day.depot,
        ...[...wanted, ...this.#former.values()].map(({ point }) => point),
        ...Object.values(day.ways).flat(),
      ],
      width,
      height,
    );
    const isCrowded = marks.length > CROWD * this.#zoom;
    const [x, y] = this.#toPixels(day.depot);
    this.#element.classList.toggle("crowded", isCrowded);
    this.#element.classList.toggle("zoomed", this.#zoom > 1);
    this.#element.ariaLabel = `Map of ${count(customers.length, "customer")}. The timeline lists the routes.`;
    show(byId("map-tiles"), day.tiles && tilesBehind(day.tiles, [x, y], scale, width, height));
    show(
      byId("map-routes"),
      day.vehicles.map((vehicle) => this.#route(vehicle)),
    );
    show(
      byId("map-places"),
      customers.map((customer) => customer.pickup && this.#link(customer)),
      marks.map((mark) => this.#mark(mark, isCrowded ? 3.5 : 5)),
      svg("rect", { class: "depot", x: x - 7, y: y - 7, width: 14, height: 14, rx: 3 }, svg("title", {}, "Depot")),
    );
    show(
      byId("map-labels"),
      this.#labels(marks, isCrowded, width),
      scaleBar(day.map, scale, height),
      day.tiles && svg("text", { class: "credit", x: width - 8, y: 12, "text-anchor": "end" }, day.tiles.credit),
    );
    show(
      byId("map-vehicles"),
      day.vehicles.map((vehicle) => marker(vehicle, day.vehicles.length)),
    );
    this.move(day.time);
  }

  move(time) {
    this.#day.vehicles.forEach((vehicle, position) => {
      const [x, y] = this.#toPixels(this.#whereabouts(vehicle, time));
      byId("map-vehicles").children[position].setAttribute("transform", `translate(${x} ${y})`);
    });
  }

  #customerNear(x, y) {
    const away = ({ point }) => Math.hypot(...this.#toPixels(point).map((pixel, axis) => pixel - [x, y][axis]));
    const near = this.#marks.filter((mark) => away(mark) <= REACH);
    return near.reverse().sort((a, b) => away(a) - away(b))[0];
  }

  #whereabouts(vehicle, time) {
    const from = this.#line([null, ...vehicle.made]).at(-1);
    // A silent agent's plan says nothing of where it is.
    if (vehicle.isBroken || vehicle.presence === null || !vehicle.ahead.length) return from;
    const [next] = vehicle.ahead;
    const share = time >= next.arrives ? 1 : Math.max(0, (time - next.leaves) / (next.arrives - next.leaves));
    return pointAlong(this.#line([vehicle.made.at(-1), next]), share);
  }

  /** Along the roads, as far as they are known. */
  #line(route) {
    // A route that may end anywhere has an end to which nobody drives.
    const stops = route.filter((stop, position) => !position || stop.kind !== "end" || stop.leaves < stop.arrives);
    const spotOf = (stop) =>
      this.#former.get(stop)?.spot ?? (stop && isAtPickup(stop) ? [stop.at] : (stop?.at ?? null));
    return stops.flatMap((stop, position) => {
      const way = position && this.#day.ways[JSON.stringify([stops[position - 1], stop].map(spotOf))];
      return [...(way || []), this.#pointOf(stop)];
    });
  }

  /** A vehicle's own start, end and unloading places are private, so the depot stands in for them. */
  #pointOf(stop) {
    return (stop && (this.#former.get(stop) ?? halfAt(stop, this.#day))?.point) ?? this.#day.depot;
  }

  #route(vehicle) {
    const line = (kind, stops) =>
      svg("polyline", { class: kind, points: this.#line(stops).map(this.#toPixels).join(" ") });
    return svg(
      "g",
      belongingTo(vehicle, "route"),
      svg("title", {}, vehicle.id),
      line("made", [null, ...vehicle.made]),
      line("ahead", [vehicle.made.at(-1), ...vehicle.ahead]),
    );
  }

  /** A curve, so that it does not hide under a route that drives straight from the pickup to the delivery. */
  #link({ id, pickup, point, vehicle, isServed, unserved }) {
    const [[x, y], [u, v]] = [pickup.point, point].map(this.#toPixels);
    const bend = [(x + u) / 2 + (v - y) * LINK_BEND, (y + v) / 2 - (u - x) * LINK_BEND];
    const kind = isServed || unserved?.cancelled ? "pair over" : "pair";
    const looks = vehicle ? belongingTo(vehicle, kind) : { class: kind };
    return svg("path", { ...looks, "data-pair": id, d: `M${x} ${y}Q${bend} ${u} ${v}` });
  }

  #mark({ id, point, half, vehicle, isServed, unserved }, r) {
    const [x, y] = this.#toPixels(point);
    const title = svg("title", {}, half ? `${half} of ${id}` : id);
    const pair = { "data-pair": half && id };
    const trouble = unserved && (unserved.mandatory ? "unserved" : "unserved harmless");
    if (trouble && half !== "Pickup") {
      const d = `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;
      return svg("path", { class: trouble, ...pair, d }, title);
    }
    const kind = [half === "Pickup" ? "pickup" : "customer", isServed ? "served" : trouble].filter(Boolean).join(" ");
    const looks = { ...(vehicle ? belongingTo(vehicle, kind) : { class: kind }), ...pair };
    if (half !== "Pickup") return svg("circle", { ...looks, cx: x, cy: y, r }, title);
    const tip = 1.3 * r;
    return svg("path", { ...looks, d: `M${x} ${y - tip}l${tip} ${tip}l${-tip} ${tip}l${-tip} ${-tip}z` }, title);
  }

  /** As many names as fit without touching. In a crowd, those of a selected route may cover other customers. */
  #labels(marks, isCrowded, width) {
    const hasSelection = this.#day.vehicles.some(({ isSelected }) => isSelected);
    const taken = [this.#day.depot, ...(isCrowded && hasSelection ? [] : marks.map(({ point }) => point))]
      .map(this.#toPixels)
      .map(([x, y]) => ({ y, left: x - 5, right: x + 5 }));
    const isWanted = ({ vehicle }) => (isCrowded && hasSelection ? vehicle?.isSelected : !vehicle?.isDimmed);
    return marks.filter(isWanted).map(({ id, point }) => {
      const [x, y] = this.#toPixels(point);
      const length = id.length * LETTER.width;
      const isFree = (left) =>
        left > 0 &&
        left + length < width &&
        taken.every((box) => Math.abs(box.y - y) > LETTER.height || left > box.right || left + length < box.left);
      const left = [x + LABEL_GAP, x - LABEL_GAP - length].find(isFree);
      if (left === undefined) return null;
      taken.push({ y, left, right: left + length });
      return svg("text", left > x ? { x: left, y } : { x: x - LABEL_GAP, y, "text-anchor": "end" }, id);
    });
  }

  #fit(points, width, height) {
    const [across, up] = [0, 1].map((axis) => {
      const values = points.map((point) => point[axis]);
      const [low, high] = [Math.min(...values), Math.max(...values)];
      return { middle: (low + high) / 2, span: high - low };
    });
    const fitting = Math.min((width - 2 * MARGIN) / across.span, (height - 2 * MARGIN) / up.span);
    const scale = this.#zoom * (Number.isFinite(fitting) && fitting > 0 ? fitting : 1);
    this.#toPixels = ([x, y]) => [
      +(width / 2 + this.#shift[0] + (x - across.middle) * scale).toFixed(1),
      +(height / 2 + this.#shift[1] - (y - up.middle) * scale).toFixed(1),
    ];
    return scale;
  }

  #zoomBy(factor, anchor = [0, 0]) {
    const zoom = Math.min(MAX_ZOOM, Math.max(1, this.#zoom * factor));
    this.#shift = anchor.map((fixed, axis) => fixed + ((this.#shift[axis] - fixed) * zoom) / this.#zoom);
    this.#zoom = zoom;
    this.#pan([0, 0]);
  }

  #pan(steps) {
    const { width, height } = this.#element.getBoundingClientRect();
    const slack = [width, height].map((size) => (size * (this.#zoom - 1)) / 2);
    this.#shift = steps.map((step, axis) => Math.max(-slack[axis], Math.min(slack[axis], this.#shift[axis] + step)));
    if (this.#day) this.draw(this.#day);
  }
}

/** What stands on the map for a customer. Each `half` of a pair has its own mark. */
function marksOf(customer) {
  const { id, pickup, unserved } = customer;
  if (!pickup) return [customer];
  return [
    { ...pickup, id, unserved, half: "Pickup" },
    { ...customer, half: "Delivery" },
  ];
}

function pointAlong(line, share) {
  const lengths = line.slice(1).map(([x, y], before) => Math.hypot(x - line[before][0], y - line[before][1]));
  let left = share * lengths.reduce((sum, length) => sum + length, 0);
  for (const [before, length] of lengths.entries()) {
    if (left < length)
      return line[before].map((from, axis) => from + (left / length) * (line[before + 1][axis] - from));
    left -= length;
  }
  return line.at(-1);
}

function marker(vehicle, fleetSize) {
  const isLarge = fleetSize <= 12 || vehicle.isSelected || vehicle.isBroken;
  return svg(
    "g",
    belongingTo(vehicle, "marker"),
    svg("title", {}, `${vehicle.id}: ${vehicle.isBroken ? "broken down" : (vehicle.presence ?? "offline")}`),
    svg("circle", { r: isLarge ? 12 : 8 }),
    svg("text", { class: isLarge ? null : "small" }, vehicle.abbreviation),
    vehicle.isBroken &&
      vehicle.on_board?.length > 0 &&
      svg("text", { class: "cargo", y: -21 }, `${vehicle.on_board.length} stranded`),
  );
}

function scaleBar(kind, scale, height) {
  const y = height - 14;
  if (kind === "sketch") return svg("text", { x: 14, y }, "Sketched from the distances. Not to scale.");
  const length = roundBelow(110 / scale);
  return [
    svg("path", { class: "scale", d: `M14 ${y - 3}v6h${length * scale}v-6` }),
    svg("text", { x: 20 + length * scale, y }, figure(length), kind === "globe" && " km"),
  ];
}
