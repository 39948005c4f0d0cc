// The view of one campaign: its heading and files, its ranking, and the target that is chosen.

import { go, here } from "./address.js";
import { isOpen, standing } from "./campaigns.js";
import { $, button, element, figure, warned } from "./dom.js";
import { attempt } from "./forms.js";
import * as ranking from "./ranking.js";
import { takeFrom } from "./scenario.js";
import { ask, download, send } from "./server.js";
import * as study from "./study.js";
import * as trade from "./trade.js";

const box = $("#campaign");
let campaign = null;
let ranked = false;
let loading = false;

const showing = (id) => here().view === "campaign" && here().id === id;
const act = (label, action) => button(label, () => attempt(box, action));

// A link cannot carry the token, so with one the report is fetched and then shown.
function report(path) {
  const onclick = (event) => {
    if (!sessionStorage.getItem("token")) return;
    event.preventDefault();
    const tab = window.open();
    attempt(box, async () => tab.location.assign(URL.createObjectURL(await (await send(path)).blob())));
  };
  return element("a", { href: `api/${path}`, target: "_blank", onclick }, "Report");
}

function files({ id, has_report }) {
  const path = `campaigns/${id}`;
  if (!has_report) return [act("Write its report", () => ask(`${path}/resume`, {}).then(() => load(id)))];
  return [
    report(`${path}/report.html`),
    act("Ranking (CSV)", () => download(`ranking-${id}.csv`, `${path}/ranking.csv`)),
    act("All files (zip)", () => download(`campaign-${id}.zip`, `${path}/download`)),
  ];
}

function reuse() {
  takeFrom(campaign);
  go(...(here().target ? ["explore", here().target] : ["campaigns"]));
}

function head() {
  const { id, spacecraft, catalogue, targets, chosen_by, state, summary, warnings } = campaign;
  $("#campaign-about").textContent = `${spacecraft}; ${figure(targets)} of ${catalogue}`;
  $("#campaign-actions").replaceChildren(...(state === "finished" ? files(campaign) : standing(campaign, box, () => load(id))), act("Copy to the form", reuse));
  $("#campaign-summary").textContent = [`Filters: ${chosen_by}.`, ...summary].join(" ");
  $("#campaign-warning").textContent = warned(warnings);
}

async function load(id) {
  loading = true;
  try {
    const view = await ask(`campaigns/${id}?rows=1`);
    const columns = view.state === "finished" && (await ask(`campaigns/${id}/columns`));
    if (!showing(id) || JSON.stringify(view) === JSON.stringify(campaign)) return;
    [campaign, ranked] = [view, Boolean(columns)];
    head();
    $("#ranking-card").hidden = !ranked;
    if (ranked) ranking.show(campaign, columns, (row) => go(`campaigns/${id}`, row.target));
  } finally {
    loading = false;
  }
  choose();
}

async function choose() {
  const { target } = here();
  const row = ranked ? ranking.select(target) : null;
  $("#study").hidden = $("#trade").hidden = !row;
  if (ranked && target && !row) $("#campaign > .error").textContent = `This campaign has no target named ${target}.`;
  if (!row) return;
  const front = ranking.frontOf(row);
  const open = () => attempt($("#trade"), () => study.open({ scenario: campaign.scenario, campaign_id: campaign.id, target }, front));
  study.follow(open);
  trade.show(row, front, study.fly);
  $("#trade").scrollIntoView({ block: "nearest" });
  await (row.status === "ok" ? study.fly(row) : open());
}

export async function refresh() {
  if (campaign && isOpen(campaign) && !loading) await load(campaign.id);
}

export function enter({ id }) {
  return attempt(box, () => {
    if (campaign?.id === id && campaign.state === "finished") return choose();
    [campaign, ranked] = [null, false];
    $("#campaign-title").textContent = `Campaign ${id}`;
    for (const part of ["about", "actions", "summary", "warning"]) $(`#campaign-${part}`).replaceChildren();
    $("#ranking-card").hidden = $("#study").hidden = $("#trade").hidden = true;
    return load(id);
  });
}
