// The day's times and durations in a driver's words.

import { figure, moment, waitWords } from "./words.js";

const MINUTES_A_DAY = 1440;
const WALL_CLOCK_SPEED = 1 / 60;
const DATE = new Intl.DateTimeFormat("en-GB", { weekday: "long", day: "numeric", month: "long", timeZone: "UTC" });

export const timeUnit = ({ clock, speed }) => (clock || speed === WALL_CLOCK_SPEED ? "min" : "units of time");
export const lasting = (state, duration) => `${figure(duration)} ${timeUnit(state)}`;

/** Without clock times, the day's own mean little on the road. The phone's are shown, unless the clock stands. */
export function timeOfDay({ clock, speed, time }, instant) {
  if (clock) return moment(instant);
  if (!speed) return `time ${moment(instant)}`;
  return phoneTime(Date.now() + (1000 * (instant - time)) / speed);
}

/** As the driver's watch showed it, where a planned time is rounded. */
export const timeTapped = (state, instant) => timeOfDay(state, state.clock ? Math.floor(instant) : instant);

export const phoneTime = (unixMs) => new Date(unixMs).toLocaleTimeString("en-GB", { timeStyle: "short" });

export const dateWords = (date, daysLater = 0) => DATE.format(Date.parse(date) + daysLater * MINUTES_A_DAY * 60000);

/** Nothing for today. */
function dayWords({ clock, time }, instant) {
  const day = Math.floor(Math.round(instant) / MINUTES_A_DAY);
  const daysAhead = day - Math.floor(time / MINUTES_A_DAY);
  if (!clock || daysAhead < 1) return null;
  const date = clock.date && dateWords(clock.date, day);
  return daysAhead === 1 ? ["tomorrow", date].filter(Boolean).join(", ") : (date ?? `in ${daysAhead} days`);
}

export function plannedWords(state, { start }) {
  const { clock, time, speed } = state;
  const day = dayWords(state, start);
  if (day) return `${day}, at ${moment(start)}`;
  const wait = start <= time ? "due now" : speed ? waitWords((start - time) / speed) : null;
  return clock ? [moment(start), wait].filter(Boolean).join(", ") : (wait ?? `at ${timeOfDay(state, start)}`);
}

export function windowsWords(state, windows) {
  const at = (instant) => timeOfDay(state, instant);
  return windows
    .filter(([opens, closes]) => opens > 0 || closes !== null)
    .map(([opens, closes]) => (closes === null ? `from ${at(opens)}` : `${at(opens)} to ${at(closes)}`))
    .join(" or ");
}
