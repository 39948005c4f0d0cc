// The form's fields as a scenario, and back.

import { $, element } from "./dom.js";

const form = $("#scenario");
const fields = form.elements;
const [named, tableFile] = [$("#thruster-name"), $("#thruster-table")];
const POLYNOMIAL = "polynomial";
const MAY_BE_ZERO = ["max_vinf_km_s", "coast_days", "min_sun_distance_au", "bus_kw", "margin", "max_declination_deg", "min_stay_days", "max_stay_days", "min_altitude_km"];
const SIGNED = ["mass_change_kg"];
// Keys that may be left blank. The server says when one of them is needed after all.
const OPTIONAL = ["spacecraft.propellant_kg", "spacecraft.dry_mass_kg", "launch.max_vinf_km_s", "launch.max_declination_deg"];
const FLYBY = "arrival.max_vinf_km_s";
let base;
let curves;
// A user's throttle table: a file's text, or the columns that a stored scenario holds.
let table = null;

const polynomial = (terms, x) => terms.reduceRight((sum, term) => sum * x + term, 0);
const dateOf = (value) => (typeof value === "number" ? new Date((value - 2440587.5) * 864e5).toISOString() : value).slice(0, 10);
const fault = (field, message) => Object.assign(new Error(message), { field });
const plain = () => [...fields].filter((input) => input.name.includes(".") && ["number", "date"].includes(input.type));

// Thrust in mN and specific impulse at 1 AU, rounded as the form shows them.
function atOneAu(engine) {
  const power = engine.thrust_n ? 0 : Math.max(engine.min_power_w, Math.min(polynomial(engine.power_w_from_sun_distance_au, 1), engine.max_power_w));
  const thrust = engine.thrust_n ?? polynomial(engine.thrust_n_from_power_w, power);
  return [1e3 * thrust, engine.isp_s ?? polynomial(engine.isp_s_from_power_w, power)].map((x) => Number(x.toPrecision(4)));
}

// Show only the fields of the chosen kinds of engine, launcher and mission.
export function arrange() {
  const vehicle = fields["launch.vehicle"].value;
  const chosen = [fields.kind.value, vehicle && "launcher", vehicle, fields.mission.value, fields.assist.value];
  for (const label of form.querySelectorAll("[data-for]")) {
    label.hidden = !label.dataset.for.split(" ").some((kind) => chosen.includes(kind));
    for (const input of label.querySelectorAll("input, select")) input.disabled = label.hidden;
  }
}

export function offer({ thrusters, launchers }) {
  const option = (name, range, title) => element("option", { value: name, title }, `${name} (${range})`);
  named.append(...thrusters.map((each) => option(each.name, `${each.min_power_kw} to ${each.max_power_kw} kW`, each.source)));
  fields["launch.vehicle"].append(...launchers.map((each) => option(each.name, `C3 up to ${each.max_c3_km2_s2}`, each.source)));
}

export async function readTable() {
  const [file] = tableFile.files;
  const bytes = new Uint8Array(file ? await file.arrayBuffer() : 0);
  // A spreadsheet's "Unicode text" is UTF-16, and says so in its first bytes.
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()];
  table = file ? new TextDecoder(encoding).decode(bytes) : null;
  $("#table-note").textContent = "";
}

export function write(scenario) {
  const { engine, launch } = scenario;
  base = scenario;
  if (engine.thrust_n_from_power_w) curves = engine;
  for (const input of plain()) {
    const [section, key] = input.name.split(".");
    const value = scenario[section]?.[key] ?? input.defaultValue;
    input.value = input.type === "date" ? dateOf(value) : value;
  }
  [fields["engine.thrust"].value, fields["engine.isp"].value] = atOneAu(engine.thruster ? curves : engine);
  table = typeof engine.thruster === "object" ? engine.thruster : null;
  tableFile.value = "";
  $("#table-note").textContent = table ? `Using the stored table of ${table.power_kw.length} rows.` : "";
  fields.kind.value = table ? "table" : engine.thruster ? "thruster" : engine.thrust_n ? "constant" : "power";
  if (fields.kind.value === "thruster") named.value = engine.thruster;
  fields["launch.vehicle"].value = launch.vehicle ?? (launch.mass_kg_from_c3 ? POLYNOMIAL : "");
  fields["launch.mass_kg_from_c3"].value = launch.mass_kg_from_c3?.join(", ") ?? "";
  fields["launch.origin"].value = launch.origin?.name ?? launch.origin ?? "";
  fields.mission.value = scenario.return ? "return" : scenario.arrival.max_vinf_km_s ? "flyby" : "rendezvous";
  if (fields.mission.value !== "flyby") fields[FLYBY].value = fields[FLYBY].defaultValue;
  fields.assist.value = !scenario.assist ? "" : scenario.assist.required ? "required" : "allowed";
  fields["assist.bodies"].value = scenario.assist?.bodies.join(", ") ?? fields["assist.bodies"].defaultValue;
  arrange();
}

const stated = () => [...form.querySelectorAll("details :is(input, select):not([type=file])")];

// The fields as they were typed, valid or not, with what lies behind them.
export const snapshot = () => ({ base, curves, table, values: Object.fromEntries(stated().map((input) => [input.name, input.value])) });

export function restore(saved) {
  write(saved.base);
  ({ curves, table } = saved);
  for (const input of stated()) input.value = saved.values[input.name] ?? input.value;
  if (typeof table === "string") $("#table-note").textContent = "Using the table that you chose before.";
  arrange();
}

function valueOf(input, key) {
  if (input.value === "" && !input.validity.badInput && OPTIONAL.includes(input.name)) return null;
  if (SIGNED.includes(key)) {
    if (input.value === "") throw fault(input.name, "Enter a number, below zero for mass that is left.");
    return Number(input.value);
  }
  const mayBeZero = MAY_BE_ZERO.includes(key) && input.name !== FLYBY;
  if (input.value === "" || (input.type === "number" && (mayBeZero ? input.value < 0 : input.value <= 0))) {
    throw fault(input.name, `Enter ${input.type === "date" ? "a date" : mayBeZero ? "zero or more" : "a number above zero"}.`);
  }
  if (input.type !== "date") return Number(input.value);
  // A file may give a time of day, which stays for as long as the date does.
  return input.value === dateOf(base.launch[key]) ? base.launch[key] : input.value;
}

function engineOf({ thrust, isp, count, duty_cycle }) {
  const kind = fields.kind.value;
  if (kind === "constant") return { thrust_n: thrust / 1e3, isp_s: isp, duty_cycle };
  if (kind === "thruster") return { thruster: named.value, count, duty_cycle };
  if (kind === "table") {
    if (!table) throw fault("engine.thruster", "Choose a CSV file with power_kw, thrust_mn, and isp_s or flow_mg_s.");
    return { thruster: table, count, duty_cycle };
  }
  const [usualThrust, usualIsp] = atOneAu(curves);
  return {
    ...curves,
    duty_cycle,
    thrust_n_from_power_w: curves.thrust_n_from_power_w.map((term) => term * (thrust / usualThrust)),
    isp_s_from_power_w: curves.isp_s_from_power_w.map((term) => term * (isp / usualIsp)),
  };
}

function launcher() {
  const vehicle = fields["launch.vehicle"].value;
  if (!vehicle) return { vehicle: null, mass_kg_from_c3: null, margin: 0 };
  if (vehicle !== POLYNOMIAL) return { vehicle, mass_kg_from_c3: null };
  const terms = fields["launch.mass_kg_from_c3"].value.replaceAll("\u2212", "-").split(/[\s,;[\]]+/).filter(Boolean).map(Number);
  if (!terms.length || !terms.every(Number.isFinite)) throw fault("launch.mass_kg_from_c3", "Enter numbers, such as 3000, -55, 0.3.");
  return { vehicle: null, mass_kg_from_c3: terms };
}

// A stored campaign holds its origin's orbit, which stays for as long as the name does.
function origin() {
  const name = fields["launch.origin"].value.trim();
  return name === base.launch.origin?.name ? base.launch.origin : name || null;
}

export function read() {
  const scenario = { ...structuredClone(base), power: null, arrival: {}, return: null, assist: null };
  for (const input of plain().filter((each) => !each.disabled)) {
    const [section, key] = input.name.split(".");
    (scenario[section] ??= {})[key] = valueOf(input, key);
  }
  scenario.engine = engineOf(scenario.engine);
  Object.assign(scenario.launch, launcher(), { origin: origin() });
  const bodies = fields["assist.bodies"].value.split(/[\s,;]+/).filter(Boolean);
  if (scenario.assist) Object.assign(scenario.assist, { bodies, required: fields.assist.value === "required" });
  return scenario;
}
