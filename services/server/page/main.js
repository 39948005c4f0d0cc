// Starting the page, and showing the view that the address names.

import { here } from "./address.js";
import * as campaign from "./campaign.js";
import * as campaigns from "./campaigns.js";
import { $ } from "./dom.js";
import * as explore from "./explore.js";
import { attempt } from "./forms.js";
import * as models from "./models.js";
import * as scenario from "./scenario.js";
import * as workbench from "./workbench.js";

const VIEWS = { campaigns, campaign, explore, models, workbench };
const POLL_MS = 1000;

function arrange() {
  const { view } = here();
  $("main").dataset.view = view;
  for (const part of document.querySelectorAll("[data-views]")) part.hidden = !part.dataset.views.split(" ").includes(view);
  for (const tab of document.querySelectorAll("nav a")) {
    tab.ariaCurrent = tab.hash.startsWith(`#/${view}`) ? "page" : null;
    if (tab.ariaCurrent) document.title = `${tab.textContent} - Chophouse`;
  }
}

const enter = () => VIEWS[here().view].enter?.(here());

// A failed poll is simply tried again, so that the page outlasts a restart of the server.
async function poll() {
  if (!document.hidden) await Promise.allSettled([VIEWS[here().view].refresh?.(), models.watch()]);
  setTimeout(poll, POLL_MS);
}

$("#sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", event.target.token.value.trim());
  location.reload();
});

addEventListener("hashchange", arrange);
arrange();
attempt($("main"), async () => {
  await Promise.all([scenario.start(explore.redraw), workbench.start()]);
  $("main").inert = false;
  addEventListener("hashchange", enter);
  enter();
  poll();
});
