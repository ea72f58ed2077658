// What every panel of the dashboard needs to know, worked out once for each view.

const GOLDEN_RATIO = 0.618034;
/** Red is kept for trouble. */
const HUES = { first: 55, range: 290 };

export function dayOf(view, selected) {
  const vehicles = view.vehicles.map((vehicle, position) => ({
    ...vehicle,
    stops: [...vehicle.made, ...vehicle.ahead],
    standing: vehicle.carried + vehicle.profit,
    isBroken: vehicle.state === "broken",
    isSelected: vehicle.id === selected,
    isDimmed: selected !== null && vehicle.id !== selected,
    // Neighbours in the list get hues far apart, however many there are.
    hue: Math.round(HUES.first + HUES.range * ((0.68 + position * GOLDEN_RATIO) % 1)),
  }));
  const customers = new Map(view.customers.map((customer) => [customer.id, { service: 0, ...customer }]));
  const note = (id, facts) => Object.assign(customers.get(id) ?? {}, facts);
  for (const vehicle of vehicles) {
    for (const stop of vehicle.stops.filter(({ kind }) => kind === "service")) {
      note(stop.at, { vehicle, start: stop.start, isServed: vehicle.made.includes(stop) });
    }
  }
  for (const entry of view.unserved) note(entry.customer, { unserved: entry, isServed: false });
  return { ...view, vehicles, customers };
}

/** The attributes by which anything drawn for `vehicle` takes its colour, and selects it when clicked. */
export function belongingTo(vehicle, classes = "") {
  const marks = { broken: vehicle.isBroken, selected: vehicle.isSelected, dimmed: vehicle.isDimmed };
  return {
    class: ["owned", classes, ...Object.keys(marks).filter((mark) => marks[mark])].join(" "),
    style: `--hue: ${vehicle.hue}`,
    "data-vehicle": vehicle.id,
  };
}
