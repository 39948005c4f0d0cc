// A flight's path, and its throttle, power and distance from the Sun over time.

import { $ } from "./dom.js";
import { BLUE, GREEN, GREY, ORANGE, PINK, YELLOW, escaped, plot, titled } from "./plots.js";

// Below this share of full thrust, the path is drawn as a coast.
const BURNING = 0.05;

const line = (name, x, y, style, more) => ({ name, x, y, mode: "lines", line: style, ...more });

const isAssist = ({ name }) => name.endsWith(" assist");
const colourOf = (event) => (isAssist(event) ? PINK : ["departure", "homecoming"].includes(event.name) ? BLUE : GREEN);

function drawPath(flight) {
  const where = (holds) => flight.path_au.map((values) => values.map((value, k) => (holds(k) ? value : null))).slice(0, 2);
  const staying = (k) => flight.stays_days.some(([first, last]) => first <= flight.t_days[k] && flight.t_days[k] <= last);
  const marks = (axis) => [0, ...flight.events.map((event) => event.position_au[axis])];
  // Labels go inside and outside the orbit by turns, since two events may be at one place.
  const side = (y, k) => ((y > 0) === (k % 2 === 0) ? "top center" : "bottom center");
  return plot($("#flight-path"), [
    line(escaped(flight.origin), ...flight.origin_au, { color: BLUE, width: 1, dash: "dash" }),
    line("target", ...flight.target_au, { color: GREEN, width: 1, dash: "dot" }),
    line("coast", ...where(() => true), { color: GREY, width: 1 }),
    line("thrust", ...where((k) => flight.throttle[k] > BURNING), { color: ORANGE, width: 3 }),
    ...(flight.stays_days.length ? [line("stay", ...where(staying), { color: YELLOW, width: 5 }, { opacity: 0.45 })] : []),
    {
      x: marks(0), y: marks(1), text: ["Sun", ...flight.events.map(({ name }) => name)], mode: "markers+text", hoverinfo: "text",
      textposition: marks(1).map(side),
      marker: { size: 9, color: [YELLOW, ...flight.events.map(colourOf)] }, showlegend: false, cliponaxis: false,
    },
  ], { showlegend: true, legend: { x: 1, y: 1 }, xaxis: titled("x (AU)"), yaxis: titled("y (AU)", { scaleanchor: "x" }) });
}

function drawHistory(flight) {
  const days = flight.t_days;
  const power = flight.power_kw ? [
    line("thrusters running", days, flight.thrusters_running, { color: GREEN, width: 1, shape: "hvh" }, { yaxis: "y4", fill: "tozeroy", fillcolor: `${GREEN}40` }),
    line("power on offer", days, flight.power_kw, { color: "black", width: 1.5 }, { yaxis: "y3" }),
  ] : [];
  const powerAxes = flight.power_kw && {
    yaxis3: titled("power (kW)", { domain: [0.36, 0.64], rangemode: "tozero" }),
    yaxis4: titled("thrusters running", { overlaying: "y3", side: "right", rangemode: "tozero", dtick: 1, showgrid: false, color: GREEN }),
  };
  $("#flight-history").classList.toggle("tall", Boolean(powerAxes));
  return plot($("#flight-history"), [
    line("Sun distance", days, flight.sun_distance_au, { color: BLUE }),
    ...flight.limits_au.map((au) => line("limit", [0, days.at(-1)], [au, au], { color: GREY, width: 1, dash: "dash" })),
    line("throttle", days, flight.throttle.map((share) => 100 * share), { color: ORANGE, width: 1 }, { yaxis: "y2", fill: "tozeroy" }),
    ...power,
  ], {
    ...powerAxes,
    shapes: [
      ...flight.stays_days.map(([x0, x1]) => ({ type: "rect", x0, x1, fillcolor: `${YELLOW}30`, line: { width: 0 } })),
      ...flight.events.filter(isAssist).map(({ day }) => ({ type: "line", x0: day, x1: day, line: { color: PINK, width: 1.5 } })),
    ].map((shape) => ({ yref: "paper", y0: 0, y1: 1, ...shape })),
    xaxis: titled("days after launch"),
    yaxis: titled("Sun (AU)", { domain: [0, powerAxes ? 0.28 : 0.45] }),
    yaxis2: titled("throttle (%)", { domain: [powerAxes ? 0.72 : 0.55, 1], range: [0, 105] }),
  });
}

export const draw = (flight) => Promise.all([drawPath(flight), drawHistory(flight)]);
