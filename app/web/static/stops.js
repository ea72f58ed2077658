// What both pages know of a stop.

/** At a pickup or a service, which a driver starts and ends. */
export const isWork = ({ kind }) => kind === "service" || kind === "pickup";

/** Also true of a visit or a break there. */
export const isAtPickup = ({ kind, at_pickup }) => kind === "pickup" || Boolean(at_pickup);

/** For the middle of a sentence. */
export const stopName = (customer, atPickup) => (atPickup ? `the pickup of ${customer}` : customer);
