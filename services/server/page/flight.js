// Solving a cell, and showing its flight's figures and downloads.

import { $, button, describe, figure, warned } from "./dom.js";
import * as plots from "./flight-plots.js";
import { attempt } from "./forms.js";
import { assistOf } from "./ranking-rows.js";
import { download, ask } from "./server.js";

const FORMATS = { csv: "Trajectory (CSV)", oem: "OEM", png: "Picture" };
let turn = 0;

export function clear(note = "Click a cell of the porkchop to solve its flight and verify it.") {
  turn += 1;
  $("#flight-note").textContent = note;
  $("#flight").hidden = true;
  for (const part of ["#flight-figures", "#flight-warning", "#flight-downloads", "#flight-card > .error"]) $(part).replaceChildren();
}

function cost(answer) {
  if (answer.dv_m_s === null) return answer.model ? "no flight" : `${answer.status}; ${answer.reason}`;
  const spread = answer.model ? ` \u00b1 ${figure(answer.dv_sigma_m_s)}` : "";
  const tank = answer.status === "ok" ? "" : ", more than the tank holds";
  return `${figure(answer.dv_m_s)}${spread} m/s, ${figure(answer.propellant_kg, 3)} kg${tank}; ${figure(answer.final_mass_kg, 1)} kg delivered`;
}

function figures(answer, flight) {
  const [arrival, home] = [/^(arrival|flyby)$/, /^homecoming$/].map((pattern) => flight.events.find(({ name }) => pattern.test(name)));
  const given = (name, words) => (answer[name] ?? null) !== null && words;
  return [
    ["Arrival", `${arrival.date}${given("arrival_vinf_km_s", `, a flyby at ${figure(answer.arrival_vinf_km_s, 2)} km/s`) || ""}`],
    ["Assist", assistOf(answer, "the direct flight")],
    ["Return", home && `a stay of ${figure(answer.stay_days)} days, then home in ${figure(answer.return_tof_days)} days, on ${home.date} at ${figure(answer.return_vinf_km_s, 2)} km/s`],
    ["Launch", `${figure(answer.launch_mass_kg, 1)} kg at ${figure(answer.vinf_km_s, 2)} km/s, a C3 of ${figure(answer.c3_km2_s2, 2)} km\u00b2/s\u00b2`],
    ["Asymptote", given("declination_deg", `declination ${figure(answer.declination_deg, 1)}\u00b0, right ascension ${figure(answer.right_ascension_deg, 1)}\u00b0`)],
    ["The Earth", given("closest_earth_au", `back within ${figure(answer.closest_earth_au, 3)} AU${answer.earth_pull_m_s ? `; its neglected pull adds up to ${figure(answer.earth_pull_m_s)} m/s` : ""}`)],
  ];
}

function downloads(id, { target, depart, tof_days }) {
  const stem = `${target}-${depart}-${tof_days}`.replace(/[^A-Za-z0-9-]+/g, "_").replace(/^[_-]+/, "");
  const save = (kind) => attempt($("#flight-card"), () => download(`${stem}.${kind}`, `flights/${id}/trajectory.${kind}`));
  return Object.entries(FORMATS).map(([kind, label]) => button(label, () => save(kind)));
}

export async function solve(request) {
  clear("Solving...");
  const own = turn;
  const solved = await ask("solve", request).catch((error) => {
    if (own !== turn) return;
    clear();
    throw error;
  });
  if (own !== turn) return;
  const { answer, prediction, flight, flight_id, earth_pass, warnings } = solved;
  $("#flight-note").textContent = `${answer.target}, leaving ${answer.depart} for ${answer.tof_days} days`;
  describe($("#flight-figures"), [
    flight ? ["Verified", cost(answer), "verified"] : ["Solver", cost(answer)],
    ["Predicted", `${cost(prediction)}${prediction.in_domain ? "" : " (outside the model's range)"}`, "predicted"],
    ...(flight ? figures(answer, flight) : []),
  ]);
  const pass = earth_pass ? ["the Earth's pull, which is left out, is over a tenth of this flight's delta-v"] : [];
  $("#flight-warning").textContent = warned([...pass, ...warnings]);
  if (!flight) return;
  $("#flight-downloads").replaceChildren(...downloads(flight_id, answer));
  $("#flight").hidden = false;
  await plots.draw(flight);
}
