// The list of campaigns, and one campaign's ranking.

import { $, ask, attempt, button, element, figure, fill, numbers, onSubmit, saveAs, send, submit, warned } from "./common.js";
import { open } from "./porkchop.js";
import { mission, show } from "./scenario.js";

const form = $("#campaign");
const COLUMNS = {
  rank: "Rank", target: "Target", status: "Status", depart: "Departure", tof_days: "Flight (days)", dv_m_s: "Delta-v (m/s)",
  propellant_kg: "Propellant (kg)", final_mass_kg: "Delivered (kg)", launch_mass_kg: "Launched (kg)", c3_km2_s2: "C3 (km\u00b2/s\u00b2)",
  arrival_vinf_km_s: "Flyby (km/s)", stay_days: "Stay (days)", return_tof_days: "Way home (days)", return_vinf_km_s: "Homecoming (km/s)",
  diameter_m: "Size (m)", close_approach_au: "Close pass (AU)", reason: "Note",
};
// These tell targets apart only on a launcher's curve.
const OF_LAUNCHER = ["final_mass_kg", "launch_mass_kg", "c3_km2_s2"];
// A campaign's `figures` name those of these that its kind of mission has.
const OF_MISSION = { arrival_vinf_km_s: 2, stay_days: 0, return_tof_days: 0, return_vinf_km_s: 2 };
const DIGITS = { dv_m_s: 0, propellant_kg: 3, final_mass_kg: 1, launch_mass_kg: 1, c3_km2_s2: 2, ...OF_MISSION };
let shown = "";
let awaited;

function drawRanking(campaign, key = "rank", way = 1) {
  const order = (a, b) => (a[key] === null) - (b[key] === null) || way * ((a[key] > b[key]) - (a[key] < b[key]));
  const applies = (name) => (name in OF_MISSION ? campaign.figures.includes(name) : campaign.trades_mass || !OF_LAUNCHER.includes(name));
  const columns = Object.entries(COLUMNS).filter(([name]) => applies(name));
  const headings = columns.map(([name, label]) =>
    element("th", { scope: "col", ariaSort: name === key ? (way > 0 ? "ascending" : "descending") : "none" },
      button(label, () => drawRanking(campaign, name, name === key ? -way : 1))));
  const rows = campaign.ranking.toSorted(order).map((row) => {
    const kind = row.method === "surrogate" ? "predicted" : row.dv_m_s === null ? "" : "verified";
    const look = () => {
      show(campaign.scenario, campaign.catalogue_id);
      open(row.target, row.depart, row.tof_days);
    };
    const cells = { ...row, target: button(row.target, look), status: `${row.status.replace("_", " ")}${kind && `, ${kind}`}` };
    return Object.assign(columns.map(([name]) => (name in DIGITS ? figure(row[name], DIGITS[name]) : cells[name])), { className: kind });
  });
  const part = rows.length < campaign.targets ? ` (the first ${rows.length}; the download has all)` : "";
  Object.assign($("#ranking-title"), { hidden: false, textContent: `Ranking of campaign ${campaign.id}${part}` });
  $("#ranking-warning").textContent = warned(campaign.warnings);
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
