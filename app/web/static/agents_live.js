// Joins the view of the agents to a running day.

import { AgentsView } from "./agents_view.js";
import { byId } from "./dom.js";
import { follow } from "./server.js";

const view = new AgentsView();
byId("link").hidden = false;
follow((latest, news) => view.showLive(latest, news), "api/agents");
