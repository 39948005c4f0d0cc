import * as campaigns from "./campaigns.js";
import { $, attempt } from "./common.js";
import * as models from "./models.js";
import { redraw } from "./porkchop.js";
import * as scenario from "./scenario.js";
import * as workbench from "./workbench.js";

$("#sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", event.target.token.value.trim());
  location.reload();
});

// A failed poll is simply tried again, so that the page outlasts a restart of the server.
async function poll(refresh) {
  if (!document.hidden) await refresh().catch(() => {});
  setTimeout(poll, 1000, refresh);
}

attempt($("#scenario"), async () => {
  await scenario.start(redraw);
  await Promise.all([redraw(), workbench.start()]);
  poll(campaigns.refresh);
  poll(models.refresh);
});
