// Numbers and times in words.

const formatter = (least, most) => {
  const format = new Intl.NumberFormat("en", { minimumFractionDigits: least, maximumFractionDigits: most });
  // Adding zero turns -0 into 0.
  return (value) => (value === null || value === undefined ? "–" : format.format(+value.toFixed(most) + 0));
};

export const money = formatter(2, 2);
export const figure = formatter(0, 2);

let onTheClock = false;
/** With clock times, the server's times are minutes since midnight. */
export const useClockTimes = (wanted) => (onTheClock = wanted);
export const hasClockTimes = () => onTheClock;

const twoDigits = (number) => String(number).padStart(2, "0");
const face = (minutes) => `${twoDigits(Math.floor(minutes / 60) % 24)}:${twoDigits(minutes % 60)}`;
const timeFormatter = (asNumber, round) => (time) => (onTheClock && time !== null ? face(round(time)) : asNumber(time));

export const moment = timeFormatter(formatter(0, 1), Math.round);
export const tick = timeFormatter(figure, Math.round);
export const clock = timeFormatter(formatter(1, 1), Math.floor);

export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
export const listed = (names) => new Intl.ListFormat("en-GB").format(names);
/** Of a date such as 2026-05-04. */
export const dateWords = (date) => new Date(date).toLocaleDateString("en-GB", { dateStyle: "full", timeZone: "UTC" });
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A wait in real seconds. */
export function waitWords(seconds) {
  if (seconds < 60) return `in ${Math.ceil(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `in ${minutes} min` : `in ${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function windowWords([opens, closes]) {
  return closes === null ? `from ${moment(opens)}` : `${moment(opens)} to ${moment(closes)}`;
}
