// A ranking's flights as mass against time, marked by size, with the leaders' fronts.

import { $, figure } from "./dom.js";
import { BLUE, GREEN, OCHRE, ORANGE, escaped, plot, titled } from "./plots.js";
import { isPredicted, kilograms } from "./ranking-rows.js";

const box = $("#chart");
// A browser is slow with more marks than this. Beyond it, marks that would hide one another are
// drawn once for each square of a lattice, until a zoom tells them apart.
const [MOST_MARKS, LATTICE] = [2500, 50];
const KINDS = [
  ["predicted, not flown", isPredicted, { color: OCHRE, symbol: "diamond-open" }],
  ["verified, over the tank", (row) => !isPredicted(row) && row.status !== "ok", { color: "#aaa" }],
  ["verified", (row) => row.status === "ok" && !row.earth_pass, { color: GREEN }],
  ["verified, Earth pass", (row) => row.status === "ok" && row.earth_pass, { color: ORANGE, symbol: "circle-cross" }],
];
let drawn = null;
let selected = null;

// Eight pixels at 10 m or an unknown size, and five more for each factor of ten.
const sizeOf = (row) => Math.min(22, Math.max(6, 3 + 5 * Math.log10(row.diameter_m ?? 10)));

function thinned(rows, { days, mass }) {
  if (rows.length <= MOST_MARKS) return rows;
  const squareIn = (name) => {
    const [low, high] = rows.reduce(([a, b], row) => [Math.min(a, row[name]), Math.max(b, row[name])], [Infinity, -Infinity]);
    return (row) => Math.floor((LATTICE * (row[name] - low)) / (high - low || 1));
  };
  const [across, up, largest] = [squareIn(days), squareIn(mass), new Map()];
  for (const row of rows) {
    const square = `${across(row)} ${up(row)} ${row.verdict} ${row.earth_pass}`;
    if (!largest.has(square) || row.diameter_m > largest.get(square).diameter_m) largest.set(square, row);
  }
  return [...largest.values()];
}

function render() {
  const { marks, leaders, axes, zoom, actions } = drawn;
  const label = (row, days, mass) => `${escaped(row.target)}${row.diameter_m ? `, about ${figure(row.diameter_m)} m` : ""}<br>${figure(days)} days, ${kilograms(mass)} kg, ${row.verdict}`;
  const dots = (rows, marker, more) => ({
    x: rows.map((row) => row[axes.days]), y: rows.map((row) => row[axes.mass]), meta: { rows: () => rows }, mode: "markers", cliponaxis: false,
    hovertext: rows.map((row) => label(row, row[axes.days], row[axes.mass])), hoverinfo: "text",
    marker: { size: rows.map(sizeOf), opacity: 0.75, line: { width: 1, color: "white" }, ...marker }, ...more,
  });
  const front = (row, k) => {
    const flights = actions.frontOf(row);
    return {
      name: "leaders' fronts", showlegend: !k, legendgroup: "fronts", mode: "lines+markers", meta: { rows: () => flights.map(() => row) },
      x: flights.map((each) => each.tof_days), y: flights.map((each) => each[axes.front]),
      hovertext: flights.map((each) => label(row, each.tof_days, each[axes.front])), hoverinfo: "text",
      line: { color: BLUE, width: row === selected ? 2.5 : 1 }, marker: { size: 3 }, opacity: row === selected ? 1 : 0.5,
    };
  };
  const ring = { size: 24, symbol: "circle-open", color: "black", opacity: 1, line: { width: 2 } };
  const range = (ends) => ({ type: "linear", zeroline: false, ...(ends ? { range: [...ends] } : { autorange: true }) });
  return plot(box, [
    ...leaders.map(front),
    ...KINDS.map(([name, holds, marker]) => dots(marks.filter(holds), marker, { name })),
    dots(drawn.flown.includes(selected) ? [selected] : [], ring, { showlegend: false }),
  ], {
    showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemsizing: "constant", itemclick: false, itemdoubleclick: false }, hovermode: "closest",
    xaxis: titled("flight time (days)", range(zoom.x)), yaxis: titled(`${axes.title} (kg)`, range(zoom.y)),
    annotations: marks.length ? [] : [{ text: "None of these targets has a flight.", xref: "paper", yref: "paper", showarrow: false }],
  });
}

function listen() {
  box.on("plotly_click", ({ points: [point] }) => drawn.actions.pick(point.data.meta.rows()[point.pointIndex]));
  box.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.includes("range"))) return;
    const ends = (axis) => (axis.autorange ? undefined : [...axis.range]);
    drawn.actions.zoomTo({ x: ends(box.layout.xaxis), y: ends(box.layout.yaxis) });
  });
}

export function draw(rows, axes, zoom, actions) {
  const first = !drawn;
  const flown = rows.filter((row) => typeof row[axes.days] === "number" && typeof row[axes.mass] === "number");
  drawn = { flown, marks: thinned(flown, axes), leaders: flown.filter((row) => actions.frontOf(row).length > 1), axes, zoom, actions };
  $("#chart-note").textContent = drawn.marks.length < flown.length ? "Of marks that overlap, the largest is drawn until you zoom in." : "";
  render();
  if (first) listen();
}

export function select(row) {
  if (row === selected) return;
  selected = row;
  if (drawn) render();
}
