// The workbench's plots, and their export with the tables behind them.

import { $, saveAs } from "./dom.js";
import { escaped } from "./plots.js";

const plot = $("#bench-plots");
const COLOURS = { states: "#0072b2", costates: "#009e73", controls: "#d55e00", switching: "#cc79a7" };
const PREFIXES = { time: "", states: "", costates: "costate:", controls: "", switching: "switching:" };
const [PANEL_WIDTH, PANEL_HEIGHT] = [240, 170];

const columns = (view, kind) => Object.entries(view.curves[kind]).map(([name, values]) => [PREFIXES[kind] + name, values]);

// The moves since the count of corrections last began again, where they have the same conditions.
function lastRun(past) {
  const same = (view) => String(view.residual_names) === String(past.at(-1).residual_names);
  const first = past.findLastIndex((view, k) => !k || !same(past[k - 1]) || view.memory.corrections < past[k - 1].memory.corrections);
  return past.slice(first);
}

function panels(past) {
  const [view, before, run] = [past.at(-1), past.at(-2), lastRun(past)];
  const line = (from, y, color, width) => ({ x: from.curves.time.time, y, mode: "lines", line: { color, width } });
  const found = Object.keys(COLOURS).flatMap((kind) => columns(view, kind).map(([title, values], k) => ({
    title,
    traces: [...(before ? [line(before, columns(before, kind)[k][1], "#bbb", 1)] : []), line(view, values, COLOURS[kind], 2)],
  })));
  const x = run.map((each) => each.memory.corrections);
  const each = view.residual_names.slice(0, 20).map((name, k) => ({
    x, y: run.map(({ residuals }) => Math.abs(residuals[k])), mode: "lines", line: { color: "#999", width: 1 },
    text: escaped(name), hoverinfo: "x+y+text",
  }));
  const largest = { x, y: run.map((one) => one.largest_residual), mode: "lines+markers", line: { color: "#1c1c1c" } };
  return [{ title: "residuals by correction", traces: [...each, largest], y: { type: "log", exponentformat: "e" } }, ...found];
}

export function draw(past) {
  const all = panels(past);
  const across = Math.max(1, Math.min(Math.floor(plot.clientWidth / PANEL_WIDTH), Math.ceil(Math.sqrt(all.length))));
  const rows = Math.ceil(all.length / across);
  const height = 60 + rows * PANEL_HEIGHT * (across < 4 ? 1.2 : 1);
  const layout = { height, showlegend: false, font: { size: 11 }, margin: { t: 25, r: 10, b: 30, l: 55 }, annotations: [], grid: { rows, columns: across, pattern: "independent", xgap: 0.25, ygap: 0.35 } };
  const traces = all.flatMap((panel, k) => {
    const n = k ? k + 1 : "";
    layout[`yaxis${n}`] = { type: "linear", exponentformat: "e", ...panel.y };
    layout.annotations.push({ text: panel.title, xref: `x${n} domain`, yref: `y${n} domain`, x: 0, y: 1, yanchor: "bottom", showarrow: false, font: { size: 13 } });
    return panel.traces.map((trace) => ({ hoverinfo: "x+y", ...trace, xaxis: `x${n}`, yaxis: `y${n}` }));
  });
  plot.style.height = `${height}px`;
  return Plotly.react(plot, traces, layout, { responsive: true, displayModeBar: false });
}

// Every heading begins with a letter or an underscore, so a spreadsheet reads none as a formula.
function csv(table) {
  const head = table.map(([name]) => (/[",\r\n]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name));
  const rows = table[0][1].map((_, k) => table.map(([, values]) => values[k] ?? ""));
  return `${[head, ...rows].map((row) => row.join(",")).join("\n")}\n`;
}

function corrections(past) {
  const run = lastRun(past).filter((view) => String(view.unknown_names) === String(past.at(-1).unknown_names));
  const column = (name, read) => [name, run.map(read)];
  return [
    column("correction", (view) => view.memory.corrections),
    column("largest_residual", (view) => view.largest_residual),
    column("step", (view) => view.step),
    column("damping", (view) => view.memory.damping),
    ...run[0].unknown_names.map((name, k) => column(name, (view) => view.unknowns[k])),
    ...run[0].residual_names.map((name, k) => column(`residual:${name}`, (view) => view.residuals[k])),
  ];
}

export async function save(what, past) {
  const view = past.at(-1);
  const stem = view.problem.replace(/[^A-Za-z0-9-]+/g, "_").slice(0, 60);
  if (what === "png" || what === "svg") {
    await Plotly.downloadImage(plot, { format: what, filename: stem, width: plot.clientWidth, height: plot.clientHeight });
    return;
  }
  const table = what === "history" ? Object.keys(PREFIXES).flatMap((kind) => columns(view, kind)) : corrections(past);
  saveAs(`${stem}-${what}.csv`, new Blob([csv(table)], { type: "text/csv" }));
}
