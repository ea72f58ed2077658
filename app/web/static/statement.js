// The forms that correct a finished day. The rest of a statement needs no script.

import { byId, show } from "./dom.js";
import { post } from "./server.js";

// With one id a correction counts once, however often it is sent while no answer comes.
const id = crypto.getRandomValues(new Uint32Array(3)).join("-");

for (const form of byId("correct").querySelectorAll("form")) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const { target, ...typed } = Object.fromEntries(new FormData(form));
    const refusal = await post("correct", { id, ...JSON.parse(target), ...typed });
    if (refusal) show(byId("refusal"), refusal);
    else location.reload();
  });
}
