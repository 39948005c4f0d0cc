// The list of campaigns, and one campaign's ranking.

import { $, ask, attempt, button, element, figure, fill, numbers, onSubmit, saveAs, send, submit } from "./common.js";
import { open } from "./porkchop.js";
import { mission, show } from "./scenario.js";

const form = $("#campaign");
const COLUMNS = {
  rank: "Rank", target: "Target", status: "Status", depart: "Departure", tof_days: "Flight (days)", dv_m_s: "Delta-v (m/s)",
  propellant_kg: "Propellant (kg)", diameter_m: "Size (m)", close_approach_au: "Close pass (AU)", reason: "Note",
};
let shown = "";
let awaited;

function drawRanking(campaign, key = "rank", way = 1) {
  const order = (a, b) => (a[key] === null) - (b[key] === null) || way * ((a[key] > b[key]) - (a[key] < b[key]));
  const headings = Object.entries(COLUMNS).map(([name, label]) =>
    element("th", { scope: "col", ariaSort: name === key ? (way > 0 ? "ascending" : "descending") : "none" },
      button(label, () => drawRanking(campaign, name, name === key ? -way : 1))));
  const rows = campaign.ranking.toSorted(order).map((row) => {
    const kind = row.method === "surrogate" ? "predicted" : row.dv_m_s === null ? "" : "verified";
    const look = () => {
      show(campaign.scenario, campaign.catalogue_id);
      open(row.target, row.depart, row.tof_days);
    };
    return Object.assign([
      row.rank, button(row.target, look), `${row.status.replace("_", " ")}${kind && `, ${kind}`}`, row.depart, row.tof_days,
      figure(row.dv_m_s), figure(row.propellant_kg, 3), row.diameter_m, row.close_approach_au, row.reason,
    ], { className: kind });
  });
  const part = rows.length < campaign.targets ? ` (the first ${rows.length}; the download has all)` : "";
  Object.assign($("#ranking-title"), { hidden: false, textContent: `Ranking of campaign ${campaign.id}${part}` });
  fill($("#ranking"), headings, rows);
}

const rank = async (id) => drawRanking(await ask(`campaigns/${id}`));

const download = async (id) => saveAs(`campaign-${id}.zip`, await (await send(`campaigns/${id}/download`)).blob());

function actions({ id, state }) {
  const act = (label, action) => button(label, () => attempt(form, () => action().then(refresh)));
  if (state === "finished") return [act("Ranking", () => rank(id)), act("Download", () => download(id))];
  const verb = ["queued", "running"].includes(state) ? "Cancel" : "Resume";
  return [act(verb, () => ask(`campaigns/${id}/${verb.toLowerCase()}`, {}))];
}

export async function refresh() {
  const campaigns = await ask("campaigns");
  if (shown === JSON.stringify(campaigns)) return;
  shown = JSON.stringify(campaigns);
  fill($("#campaigns"), ["Campaign", "Submitted", "Targets", "State", "Progress", "Actions"], campaigns.toReversed().map((each) => [
    each.id, each.created, figure(each.targets), [each.state, each.error].filter(Boolean).join(": "),
    each.state === "running" ? [element("progress", { ariaLabel: "progress", max: each.cells || 1, value: each.cells_done }), ` ${each.stage}`] : "",
    actions(each),
  ]));
  if (campaigns.some(({ id, state }) => id === awaited && state === "finished")) {
    await rank(awaited);
    awaited = null;
  }
}

onSubmit(form, async () => {
  awaited = (await submit("campaigns", { ...mission(), ...numbers(form) })).id;
  await refresh();
});
