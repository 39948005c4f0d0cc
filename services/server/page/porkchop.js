// The picture of a predicted porkchop, and the choice of a cell in it.

import { $ } from "./dom.js";
import { BLUE, ORANGE, PINK, plot, titled } from "./plots.js";
import { assistOf, kilograms } from "./ranking-rows.js";

const box = $("#porkchop");
const MARKER = 5;
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
let grid = null;

function note(selector, text) {
  Object.assign($(selector), { textContent: text || "", hidden: !text });
}

// Fade the picture until the next one is drawn.
export const wait = () => (box.ariaBusy = "true");

export function clear() {
  grid = box.ariaBusy = null;
  Plotly.purge(box);
  $("#range-warning").hidden = $("#porkchop-key").hidden = true;
  note("#porkchop-title");
  note("#range-cause");
  note("#porkchop-note", "There is no porkchop until the error is mended.");
}

function absence() {
  const has = (status) => grid.status.some((row) => row.includes(status));
  if (has("ok")) return "";
  const what = has("over_propellant") ? "flight within the tank" : "flight";
  return `The model predicts no ${grid.assists ? "direct " : ""}${what} to ${grid.target} on these dates. Allow longer flights, or click a cell to have the solvers try.`;
}

export function draw(predicted, front) {
  [grid, box.ariaBusy] = [predicted, null];
  $("#range-warning").hidden = grid.share_in_domain >= 0.5 || Boolean(grid.assists);
  $("#assist-key").hidden = !grid.assists?.length;
  $("#porkchop-key").hidden = false;
  $("#front-key").hidden = !front.length;
  note("#range-cause", !grid.in_domain && `Note: ${grid.range_warning}.`);
  note("#porkchop-note", absence());
  note("#porkchop-title", `${grid.target}, predicted by ${grid.model}`);
  const [shown, title, scale] = grid.trades_mass
    ? [grid.final_mass_kg, "delivered mass", { zauto: true }]
    : [grid.propellant_kg, "propellant", { reversescale: true, zmin: 0, zmax: grid.tank_kg }];
  const layer = (values, status) => grid.tof_days.map((_, j) => values.map((row, i) => (grid.status[i][j] === status ? row[j] : null)));
  const heat = (status, style) => ({
    type: "heatmap", x: grid.depart, y: grid.tof_days, z: layer(shown, status), customdata: layer(grid.dv_m_s, status), hoverongaps: false,
    hovertemplate: `%{x|%Y-%m-%d}, %{y} days<br>predicted ${title}: %{z:.3f} kg, %{customdata:.0f} m/s<extra></extra>`, ...style,
  });
  const dots = (cells, marker) => ({
    x: cells.map((cell) => cell.depart), y: cells.map((cell) => cell.tof_days), mode: "markers", marker, hoverinfo: "skip", cliponaxis: false,
  });
  return plot(box, [
    heat("over_propellant", { colorscale: [[0, "#bbb"], [1, "#bbb"]], showscale: false }),
    heat("ok", { colorscale: "Viridis", ...scale, showscale: !absence(), colorbar: { title: { text: `predicted ${title} (kg)`, side: "right" }, thickness: 10, xpad: 2 } }),
    { x: grid.depart, y: grid.min_tof_days, mode: "lines", line: { color: BLUE, width: 1.5, dash: "dot" }, hoverinfo: "skip" },
    {
      ...dots(grid.assists ?? [], { color: PINK, size: 4 }),
      customdata: (grid.assists ?? []).map((cell) => `${kilograms(cell.propellant_kg)} kg<br>${assistOf(cell, "direct")}`),
      hoverinfo: "all", hovertemplate: "%{x|%Y-%m-%d}, %{y} days, verified: %{customdata}<extra></extra>",
    },
    dots(front, { color: "white", size: 7, symbol: "diamond", line: { color: "black", width: 1 } }),
    dots([], { color: ORANGE, size: 12, line: { color: "white", width: 2 } }),
  ], {
    dragmode: false,
    xaxis: titled("departure date", { type: "date", range: [grid.depart[0], grid.depart.at(-1)], fixedrange: true }),
    yaxis: titled("flight time (days)", { type: "linear", range: [grid.tof_days[0], grid.tof_days.at(-1)], fixedrange: true }),
  });
}

export function mark(cell) {
  if (grid) Plotly.restyle(box, { x: [cell ? [cell.depart] : []], y: [cell ? [cell.tof_days] : []] }, MARKER);
}

const nearest = (values, wanted) => values.reduce((best, value, k) => (Math.abs(value - wanted) < Math.abs(values[best] - wanted) ? k : best), 0);
const instant = (date) => Date.parse(date.length > 10 ? `${date}Z` : date);

function cellNear(time, days, across = 0, up = 0) {
  const [row, column] = [nearest(grid.depart.map(instant), time), nearest(grid.tof_days, days)];
  return { depart: grid.depart[row + across] ?? grid.depart[row], tof_days: grid.tof_days[column + up] ?? grid.tof_days[column] };
}

export function listen({ chosen, choose, solve }) {
  // Plotly reports no click on an empty cell, and those can be solved too.
  box.addEventListener("click", (event) => {
    const area = box.querySelector(".nsewdrag")?.getBoundingClientRect();
    const [across, up] = area ? [(event.clientX - area.left) / area.width, (area.bottom - event.clientY) / area.height] : [];
    if (!(across >= 0 && across <= 1 && up >= 0 && up <= 1)) return;
    const between = (low, high, share) => low + share * (high - low);
    choose(cellNear(between(instant(grid.depart[0]), instant(grid.depart.at(-1)), across), between(grid.tof_days[0], grid.tof_days.at(-1), up)));
    solve();
  });
  box.addEventListener("keydown", (event) => {
    if (!grid) return;
    if (event.key === "Enter") solve();
    if (!STEPS[event.key]) return;
    event.preventDefault();
    const { depart, tof_days } = chosen();
    choose(cellNear(instant(depart), tof_days, ...STEPS[event.key]));
  });
}
