// Keeps a ranking's filters, order, chart and table in step.

import { $, figure } from "./dom.js";
import * as chart from "./ranking-chart.js";
import { columnsOf, isPredicted, measuresOf, rowsOf } from "./ranking-rows.js";
import * as table from "./ranking-table.js";

const form = $("#filters");
const SHOWN = {
  all: () => true,
  reachable: (row) => row.status === "ok",
  clear: (row) => row.status === "ok" && !row.earth_pass,
  predicted: isPredicted,
};
// Typing goes on unhindered, since the chart waits this long.
const CHART_PAUSE_MS = 150;
const alphabet = new Intl.Collator("en", { numeric: true });
let campaign, rows, present, order, zoom, pick, timer;

const measures = () => measuresOf(campaign, form.by.value === "time");

export const frontOf = (row) => (Object.hasOwn(campaign.fronts, row.target) ? campaign.fronts[row.target] : []);

// Rows without the value come last either way.
function sortBy(name, way) {
  order = { name, way };
  const differ = (a, b) => (typeof a === "string" ? alphabet.compare(a, b) : a - b);
  const absent = (row) => (row[name] ?? "") === "";
  rows.sort((a, b) => absent(a) - absent(b) || (absent(a) ? 0 : way * differ(a[name], b[name])) || a.rank - b.rank);
}

function filtered() {
  const [sought, size, longest] = [form.sought.value.trim().toLowerCase(), form.size.value, form.longest.value];
  const [shown, { days }] = [SHOWN[form.shown.value], measures()];
  return rows.filter((row) => shown(row) && row.sought.includes(sought) && (!size || row.diameter_m >= Number(size)) && (!longest || (row[days] ?? Infinity) <= Number(longest)));
}

function update() {
  const [kept, axes] = [filtered(), measures()];
  const within = (value, range) => !range || (typeof value === "number" && range[0] <= value && value <= range[1]);
  const seen = kept.filter((row) => within(row[axes.days], zoom.x) && within(row[axes.mass], zoom.y));
  $("#ranking-count").textContent = `${figure(seen.length)} of ${figure(rows.length)} targets`;
  $("#unzoom").hidden = !zoom.x && !zoom.y;
  table.show(seen, columnsOf(campaign, present, axes), order, { pick, sort });
  clearTimeout(timer);
  timer = setTimeout(() => chart.draw(seen, axes, zoom, { frontOf, pick, zoomTo }), CHART_PAUSE_MS);
}

function sort(name) {
  sortBy(name, name === order.name ? -order.way : 1);
  update();
}

function zoomTo(ranges) {
  zoom = ranges;
  update();
}

// The stored ranks serve for the order that the campaign was run with.
function rankBy() {
  const { days, mass } = measures();
  if (form.by.value === campaign.rank_by) sortBy("rank", 1);
  else sortBy(form.by.value === "time" ? days : mass, mass === "final_mass_kg" ? -1 : 1);
  zoomTo({});
}

export function show(view, columns, onPick) {
  [campaign, rows, present, pick] = [view, rowsOf(columns), Object.keys(columns), onPick];
  form.reset();
  form.by.disabled = !columns.fastest_tof_days;
  if (campaign.rank_by === "time" && !form.by.disabled) form.by.value = "time";
  rankBy();
}

export function select(target) {
  const row = rows.find((each) => each.target === target) ?? null;
  table.select(row);
  chart.select(row);
  return row;
}

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("input", ({ target }) => (target === form.by ? rankBy() : update()));
$("#unzoom").addEventListener("click", () => zoomTo({}));
