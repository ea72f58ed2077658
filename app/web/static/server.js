// The page's link to its agent: a live view that reconnects by itself, and actions.

import { byId, show } from "./dom.js";

const RETRY_MS = 1000;
const SILENCE_MS = 10000;
const UPLOAD_MS = 120000;
const LINK_WORDS = {
  live: "Live",
  lost: "Connection lost. Trying again…",
  refused: "This link no longer works. Open the one that dimasa printed.",
  ended: "The day is over",
};

const token = new URLSearchParams(location.search).get("token");
const headers = { Authorization: `Bearer ${token}` };

/** Calls `onView(view, news)` at each change, where `news` has only the fields that changed. */
export async function follow(onView, path = "api/live") {
  let view = {};
  for (;;) {
    let link = "lost";
    try {
      let isFirst = true;
      for await (const news of lines(path)) {
        view = isFirst ? news : { ...view, ...news };
        isFirst = false;
        showLink("live");
        if (Object.keys(news).length) queueMicrotask(onView.bind(null, view, news));
      }
    } catch (error) {
      if (error.cause === 401) link = "refused";
    }
    showLink(view.phase === "finished" && !view.daily ? "ended" : link);
    await new Promise((resume) => setTimeout(resume, RETRY_MS));
  }
}

/** Resolves to null when the action is done, and otherwise to the reason why it is not. */
export const post = async (action, body) => (await ask(action, body)).refusal ?? null;

/** Resolves to the action's `answer`, or else to its `refusal`, with the `status` if one came. */
export const ask = (action, body = {}) => send(`api/${action}`, "application/json", JSON.stringify(body));

/** Hands in a file, and resolves as `ask` does. */
export const upload = (name, query, file) =>
  send(`files/${name}?${new URLSearchParams(query)}`, "application/octet-stream", file, UPLOAD_MS);

/** A link can send no header, so it has the token. */
export const withToken = (path, query) => `${path}?${new URLSearchParams({ ...query, token })}`;

/** The address of a file that the agent makes. */
export const fileLink = (name, query) => withToken(`files/${name}`, query);

async function send(path, type, body, patience = 2 * SILENCE_MS) {
  try {
    const response = await fetch(path, {
      method: "POST",
      headers: { ...headers, "Content-Type": type },
      body,
      signal: AbortSignal.timeout(patience),
    });
    if (!response.ok) return { refusal: await response.text(), status: response.status };
    return { answer: response.status === 204 ? {} : await response.json() };
  } catch {
    return { refusal: "No answer came. Check whether it took effect before you try again." };
  }
}

async function* lines(path) {
  // A phone that changes networks leaves a connection that neither delivers nor fails.
  const patience = new AbortController();
  let watchdog;
  const wind = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => patience.abort(), SILENCE_MS);
  };
  wind();
  window.onoffline = () => patience.abort();
  const response = await fetch(path, { headers, signal: patience.signal });
  if (!response.ok) throw new Error(response.statusText, { cause: response.status });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    wind();
    const parts = (unfinished + chunk.value).split("\n");
    unfinished = parts.pop();
    for (const line of parts) yield JSON.parse(line);
  }
}

function showLink(link) {
  document.body.dataset.link = link;
  show(byId("link"), LINK_WORDS[link]);
}
