// A line at the foot of the page, which goes by itself.

import { byId, show } from "./dom.js";

const NOTICE_MS = 6000;
let timer;

export function notify(text) {
  show(byId("notice"), text);
  clearTimeout(timer);
  timer = setTimeout(() => show(byId("notice")), NOTICE_MS);
}
