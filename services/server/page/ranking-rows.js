// A ranking's rows: what kind each is, and the columns that show them.

import { figure } from "./dom.js";

export const [EDGE, PASS] = ["\u25b3", "\u2295"];
const WORDS = { ok: "verified", over_propellant: "over the tank", unreachable: "out of reach", unsolved: "unsolved" };

export const isPredicted = (row) => row.method === "surrogate";
export const kindOf = (row) => (isPredicted(row) ? "predicted" : row.status === "ok" ? "verified" : "");
export const verdictOf = (row) => `${isPredicted(row) ? "predicted " : ""}${WORDS[row.status]}`;
export const windowsOf = (text) => text?.split(" ").map((run) => [...new Set(run.split("/"))].join(" to ")).join("; ");
export const kilograms = (value) => figure(value, value < 100 ? 3 : 1);

// The swing-by of a row or of a cell's answer, with its gain over some direct flight.
export function assistOf({ assist_body, assist_date, assist_altitude_km, assist_gain_kg }, direct) {
  const gain = assist_gain_kg === null ? "no direct flight was found" : `${kilograms(Math.abs(assist_gain_kg))} kg ${assist_gain_kg < 0 ? "less" : "more"} than ${direct}`;
  return assist_body && `${assist_body} on ${assist_date}, at ${figure(assist_altitude_km)} km; ${gain}`;
}

export function rowsOf(columns) {
  const names = Object.keys(columns);
  return (columns.rank ?? []).map((_, k) => {
    const row = {};
    for (const name of names) row[name] = columns[name][k];
    return Object.assign(row, { verdict: verdictOf(row), sought: row.target.toLowerCase() });
  });
}

// The columns of the flight that counts: each target's best, or its fastest.
export function measuresOf(campaign, byTime) {
  if (byTime) return { days: "fastest_tof_days", mass: "fastest_propellant_kg", front: "propellant_kg", title: "propellant" };
  const [mass, title] = campaign.trades_mass ? ["final_mass_kg", "delivered mass"] : ["propellant_kg", "propellant"];
  return { days: "tof_days", mass, front: mass, title };
}

const digits = (count) => (value) => figure(value, count);
const day = (date) => date.slice(0, 10);

// Name, title, width in rem and format. Those with no value in any row are left out.
const COLUMNS = [
  ["rank", "Rank", 3.9, digits(0)],
  ["target", "Target", 9],
  ["verdict", "Verdict", 6.4],
  ["tof_days", "Days", 3.8, digits(0)],
  ["final_mass_kg", "Delivered (kg)", 5.6, digits(1)],
  ["propellant_kg", "Propellant (kg)", 5.8, kilograms],
  ["fastest_tof_days", "Fastest (days)", 4.8, digits(0)],
  ["fastest_propellant_kg", "Fastest (kg)", 4.8, kilograms],
  ["diameter_m", "Size (m)", 3.6, digits(0)],
  ["depart", "Departure", 6.2, day],
  ["dv_m_s", "Delta-v (m/s)", 4.8, digits(0)],
  ["launch_mass_kg", "Launched (kg)", 5.6, digits(1)],
  ["c3_km2_s2", "C3 (km\u00b2/s\u00b2)", 5, digits(2)],
  ["arrival_vinf_km_s", "Flyby (km/s)", 4.4, digits(2)],
  ["stay_days", "Stay (days)", 4.4, digits(0)],
  ["return_tof_days", "Way home (days)", 6, digits(0)],
  ["return_vinf_km_s", "Homecoming (km/s)", 7, digits(2)],
  ["assist_body", "Assist", 4],
  ["assist_date", "Assist on", 6.2],
  ["assist_altitude_km", "Altitude (km)", 5, digits(0)],
  ["assist_gain_kg", "Gain (kg)", 4.4, kilograms],
  ["close_approach_au", "Close pass (AU)", 6, digits(4)],
  ["predicted_launch_windows", "Predicted launch windows", 24, windowsOf],
  ["reason", "Note", 30],
];
// These tell targets apart only on a launcher's curve.
const OF_LAUNCHER = ["final_mass_kg", "launch_mass_kg", "c3_km2_s2"];

// A phone has room for the main columns only.
export function columnsOf(campaign, present, { days, mass }) {
  const main = ["rank", "target", "verdict", days, mass];
  return COLUMNS.filter(([name]) => name === "verdict" || (present.includes(name) && (campaign.trades_mass || !OF_LAUNCHER.includes(name))))
    .map(([name, title, width, format = String]) => ({ name, title, width, format, main: main.includes(name) }));
}
