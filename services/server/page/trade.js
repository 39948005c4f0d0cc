// What a campaign knows of one target: its fastest and best flights, its front, and its windows.

import { $, button, describe, figure, fill } from "./dom.js";
import { EDGE, PASS, assistOf, isPredicted, kilograms, kindOf, windowsOf } from "./ranking-rows.js";

function flightsOf(row, front) {
  const prefixed = (prefix) => ({ depart: row[`${prefix}depart`], tof_days: row[`${prefix}tof_days`], propellant_kg: row[`${prefix}propellant_kg`] });
  const named = [
    [isPredicted(row) ? "predicted" : "ranked", prefixed("")], ["fastest", prefixed("fastest_")], ["no Earth pass", prefixed("clear_")],
    ...front.map((flight) => ["", flight]),
  ];
  const flights = new Map();
  for (const [name, flight] of named.filter(([, { depart }]) => depart)) {
    const key = `${flight.depart} ${flight.tof_days}`;
    flights.set(key, { ...flight, names: [...(flights.get(key)?.names ?? []), name].filter(Boolean) });
  }
  // A front can be long, and must not push the named flights out of sight.
  return [...flights.values()].sort((a, b) => !a.names.length - !b.names.length || a.tof_days - b.tof_days);
}

export function show(row, front, fly) {
  $("#trade-title").textContent = row.target;
  describe($("#trade-facts"), [
    ["Verdict", `${row.verdict}, ranked ${figure(row.rank)}`, kindOf(row)],
    ["Note", row.reason],
    ["Assist", row.assist_body && assistOf(row, "the best direct flight")],
    ["Size", row.diameter_m && `about ${figure(row.diameter_m)} m, from an H of ${figure(row.h_mag, 1)}`],
    [`${EDGE} Edge`, row.on_edge && `${row.on_edge}; a wider grid may hold a better flight`],
    [`${PASS} Earth`, row.earth_pass && `passed at ${figure(row.closest_earth_au, 3)} AU, with a neglected pull of ${figure(row.earth_pull_m_s)} m/s against a delta-v of ${figure(row.dv_m_s)}${row.clear_depart ? "" : "; no flight without such a pass was found"}`],
    ["Orbit", row.close_approach_au && `less certain after a pass by the Earth at ${figure(row.close_approach_au, 4)} AU on ${row.close_approach_date}`],
    ["Predicted launch windows", windowsOf(row.predicted_launch_windows), "predicted"],
    ["Solved dates", !row.predicted_launch_windows && row.launch_windows && `${windowsOf(row.launch_windows)} have flights, among the ${figure(row.cells_tried)} cells tried`],
  ]);
  fill($("#trade-flights"), ["Departure", "Days", "Propellant (kg)", "Flight"], flightsOf(row, front).map((flight) => [
    button(flight.depart.slice(0, 10), () => fly(flight)), figure(flight.tof_days), kilograms(flight.propellant_kg), flight.names.join(", ") || "front",
  ]));
}
