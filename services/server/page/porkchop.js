// The predicted porkchop, and the flight of the cell that is chosen in it.

import { $, ask, attempt, element, figure, onSubmit, warned } from "./common.js";
import { mission } from "./scenario.js";
import { openCell } from "./workbench.js";

const [BLUE, ORANGE, GREEN, YELLOW, GREY] = ["#0072b2", "#d55e00", "#009e73", "#f0c000", "#666"];
const CONFIG = { responsive: true, displayModeBar: false };
const plot = $("#porkchop");
const cell = $("#cell");
let grid;
let request;
let drawings = 0;
let solves = 0;

const chosen = () => ({ x: [cell.depart.value], y: [Number(cell.tof_days.value)] });
const cellRequest = () => ({ ...request, depart: cell.depart.value, tof_days: Number(cell.tof_days.value) });

function choose(depart, days) {
  [cell.depart.value, cell.tof_days.value] = [depart, days];
  const { x, y } = chosen();
  if (plot.data) Plotly.restyle(plot, { x: [x], y: [y] }, 3);
}

function draw() {
  const [shown, title, scale] = grid.trades_mass
    ? [grid.final_mass_kg, "delivered mass", { zauto: true }]
    : [grid.propellant_kg, "propellant", { reversescale: true, zmin: 0, zmax: grid.tank_kg }];
  const layer = (values, status) => grid.tof_days.map((_, j) => values.map((row, i) => (grid.status[i][j] === status ? row[j] : null)));
  const heat = (status, style) => ({
    type: "heatmap", x: grid.depart, y: grid.tof_days, z: layer(shown, status), customdata: layer(grid.dv_m_s, status), hoverongaps: false,
    hovertemplate: `%{x|%Y-%m-%d}, %{y} days<br>predicted ${title}: %{z:.3f} kg, %{customdata:.0f} m/s<extra></extra>`, ...style,
  });
  return Plotly.react(plot, [
    heat("over_propellant", { colorscale: [[0, "#bbb"], [1, "#bbb"]], showscale: false }),
    heat("ok", { colorscale: "Viridis", ...scale, colorbar: { title: { text: `predicted ${title} (kg)`, side: "right" }, thickness: 14 } }),
    { x: grid.depart, y: grid.min_tof_days, mode: "lines", line: { color: BLUE, width: 1.5, dash: "dot" }, hoverinfo: "skip" },
    { ...chosen(), mode: "markers", marker: { color: ORANGE, size: 12, line: { color: "white", width: 2 } }, hoverinfo: "skip", cliponaxis: false },
  ], {
    margin: { t: 10, r: 10, b: 45, l: 60 }, showlegend: false, dragmode: false,
    xaxis: { title: { text: "departure date" }, type: "date", range: [grid.depart[0], grid.depart.at(-1)] },
    yaxis: { title: { text: "flight time (days)" }, range: [grid.tof_days[0], grid.tof_days.at(-1)] },
  }, CONFIG);
}

export function redraw() {
  const turn = ++drawings;
  return attempt($("#scenario"), async () => {
    const asked = { ...mission(), target: $("#scenario").elements.target.value };
    const answer = await ask("porkchop", asked);
    if (turn !== drawings) return;
    if (JSON.stringify(asked) !== JSON.stringify(request)) {
      solves += 1;
      $("#flight-card").hidden = true;
      const middle = (values) => values[Math.floor(values.length / 2)];
      if (answer.best) choose(answer.best.depart, answer.best.tof_days);
      else if (!cell.depart.value || !answer.in_domain) choose(middle(answer.depart), middle(answer.tof_days));
    }
    [grid, request] = [answer, asked];
    $("#range-warning").hidden = grid.share_in_domain >= 0.5;
    $("#range-cause").hidden = grid.in_domain;
    $("#range-cause").textContent = `Note: ${grid.range_warning}.`;
    await draw();
    $("#porkchop-title").textContent = `${grid.target}, predicted by ${grid.model}`;
  });
}

// Plotly reads tags in its labels, and a name may come from a file.
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

function drawFlight(flight) {
  const [x, y] = flight.path_au;
  const burning = (values) => values.map((value, k) => (flight.throttle[k] > 0.05 ? value : null));
  const staying = (values) => values.map((value, k) => (flight.stays_days.some(([first, last]) => first <= flight.t_days[k] && flight.t_days[k] <= last) ? value : null));
  const marks = (axis) => [0, ...flight.events.map((event) => event.position_au[axis])];
  const line = (name, xs, ys, style, more) => ({ name, x: xs, y: ys, mode: "lines", line: style, ...more });
  const beside = (yaxis) => ({ xaxis: "x2", yaxis, showlegend: false });
  const power = flight.power_kw ? [
    line("thrusters running", flight.t_days, flight.thrusters_running, { color: GREEN, width: 1, shape: "hvh" }, { ...beside("y5"), fill: "tozeroy", fillcolor: `${GREEN}40` }),
    line("power on offer", flight.t_days, flight.power_kw, { color: "black", width: 1.5 }, beside("y4")),
  ] : [];
  const powerAxes = flight.power_kw && {
    yaxis4: { domain: [0.35, 0.65], anchor: "x2", rangemode: "tozero", title: { text: "power (kW)" } },
    yaxis5: { overlaying: "y4", anchor: "x2", side: "right", rangemode: "tozero", dtick: 1, showgrid: false, color: GREEN, title: { text: "thrusters running" } },
  };
  Plotly.react($("#flight"), [
    line(escaped(flight.origin), ...flight.origin_au, { color: BLUE, width: 1, dash: "dash" }),
    line("target", ...flight.target_au, { color: GREEN, width: 1, dash: "dot" }),
    line("coast", x, y, { color: GREY, width: 1 }),
    line("thrust", burning(x), burning(y), { color: ORANGE, width: 3 }),
    ...(flight.stays_days.length ? [line("stay", staying(x), staying(y), { color: YELLOW, width: 5 }, { opacity: 0.45 })] : []),
    {
      x: marks(0), y: marks(1), text: ["Sun", ...flight.events.map(({ name, date }) => `${name}<br>${date}`)], mode: "markers+text",
      textposition: "top center", marker: { size: 9, color: [YELLOW, BLUE, GREEN, GREEN, BLUE] }, showlegend: false, cliponaxis: false,
    },
    line("throttle", flight.t_days, flight.throttle.map((share) => 100 * share), { color: ORANGE, width: 1 }, { ...beside("y2"), fill: "tozeroy" }),
    line("Sun distance", flight.t_days, flight.sun_distance_au, { color: BLUE }, beside("y3")),
    ...flight.limits_au.map((au) => line("limit", [0, flight.t_days.at(-1)], [au, au], { color: GREY, width: 1, dash: "dash" }, beside("y3"))),
    ...power,
  ], {
    ...powerAxes,
    shapes: flight.stays_days.map(([x0, x1]) => ({ type: "rect", xref: "x2", yref: "paper", x0, x1, y0: 0, y1: 1, fillcolor: `${YELLOW}30`, line: { width: 0 } })),
    margin: { t: 10, r: 50, b: 45, l: 50 }, legend: { x: 0, y: 1 },
    xaxis: { domain: [0, 0.42], title: { text: "x (AU)" } }, yaxis: { scaleanchor: "x", title: { text: "y (AU)" } },
    xaxis2: { domain: [0.5, 1], anchor: "y3", title: { text: "days after launch" } },
    yaxis2: { domain: [powerAxes ? 0.7 : 0.55, 1], anchor: "x2", range: [0, 105], title: { text: "throttle (%)" } },
    yaxis3: { domain: [0, powerAxes ? 0.3 : 0.48], anchor: "x2", title: { text: "Sun distance (AU)" } },
  }, CONFIG);
}

function summary(answer) {
  if (answer.dv_m_s === null) return answer.model ? "no flight" : `${answer.status}; ${answer.reason}`;
  const spread = answer.model ? ` \u00b1 ${figure(answer.dv_sigma_m_s)}` : "";
  const tank = answer.status === "ok" ? "" : ", more than the tank holds";
  const delivered = grid.trades_mass ? `; ${figure(answer.final_mass_kg, 1)} kg delivered` : "";
  return `${figure(answer.dv_m_s)}${spread} m/s, ${figure(answer.propellant_kg, 3)} kg${tank}${delivered}`;
}

function launch(answer) {
  const way = answer.declination_deg === null ? "" : `, declination ${figure(answer.declination_deg, 1)}\u00b0, right ascension ${figure(answer.right_ascension_deg, 1)}\u00b0`;
  return `launch: ${figure(answer.launch_mass_kg, 1)} kg at a C3 of ${figure(answer.c3_km2_s2, 2)} km\u00b2/s\u00b2${way}`;
}

// What happens at the target, unless that is a rendezvous and no more.
function encounter(answer) {
  if (answer.arrival_vinf_km_s !== null) return element("span", {}, `flyby at ${figure(answer.arrival_vinf_km_s, 2)} km/s`);
  if (answer.stay_days === null) return "";
  return element("span", {}, `stay of ${figure(answer.stay_days)} days, then home in ${figure(answer.return_tof_days)} days at ${figure(answer.return_vinf_km_s, 2)} km/s`);
}

async function solve() {
  const turn = ++solves;
  const figures = $("#flight-figures");
  $("#flight-card").hidden = false;
  $("#flight").hidden = true;
  figures.replaceChildren("Solving...");
  $("#flight-warning").textContent = "";
  const { answer, prediction, flight, warnings } = await ask("solve", cellRequest()).catch((error) => {
    $("#flight-card").hidden = true;
    throw error;
  });
  if (turn !== solves) return;
  figures.replaceChildren(
    element("span", {}, `${answer.target}, leaving ${answer.depart} for ${answer.tof_days} days`),
    element("span", { className: flight ? "verified" : "" }, `${flight ? "verified" : "solver"}: ${summary(answer)}`),
    element("span", { className: "predicted" }, `predicted${prediction.in_domain ? "" : " outside the model's range"}: ${summary(prediction)}`),
    flight ? element("span", {}, launch(answer)) : "",
    encounter(answer),
  );
  $("#flight-warning").textContent = warned(warnings);
  $("#flight").hidden = !flight;
  if (flight) drawFlight(flight);
}

const nearest = (values, wanted) => values.reduce((best, value, k) => (Math.abs(value - wanted) < Math.abs(values[best] - wanted) ? k : best), 0);
const instant = (date) => Date.parse(date.length > 10 ? `${date}Z` : date);

function moveTo(time, days, across = 0, up = 0) {
  const row = nearest(grid.depart.map(instant), time);
  const column = nearest(grid.tof_days, days);
  choose(grid.depart[row + across] ?? grid.depart[row], grid.tof_days[column + up] ?? grid.tof_days[column]);
}

export async function open(target, depart, days) {
  $("#scenario").elements.target.value = target;
  await redraw();
  if (depart) choose(depart, days);
  plot.focus();
}

onSubmit(cell, solve);
$("#to-bench").addEventListener("click", () => openCell(cellRequest()));
// Plotly reports no click on an empty cell, and those can be solved too.
plot.addEventListener("click", (event) => {
  const box = plot.querySelector(".nsewdrag")?.getBoundingClientRect();
  const [across, up] = box ? [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height] : [];
  if (!(across >= 0 && across <= 1 && up >= 0 && up <= 1)) return;
  const between = (low, high, share) => low + share * (high - low);
  moveTo(between(instant(grid.depart[0]), instant(grid.depart.at(-1)), across), between(grid.tof_days[0], grid.tof_days.at(-1), up));
  cell.requestSubmit();
});
plot.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
  if (event.key === "Enter") cell.requestSubmit();
  if (!step || !grid) return;
  event.preventDefault();
  moveTo(instant(cell.depart.value), Number(cell.tof_days.value), ...step);
});
