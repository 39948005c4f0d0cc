// The form for the spacecraft and the catalogue.

import { $, ask, attempt, element } from "./common.js";

const form = $("#scenario");
const fields = form.elements;
let base;
let curves;
let catalogueId = null;

const polynomial = (terms, x) => terms.reduceRight((sum, term) => sum * x + term, 0);
const dateOf = (value) => (typeof value === "number" ? new Date((value - 2440587.5) * 864e5).toISOString() : value).slice(0, 10);

// Thrust in mN and specific impulse at 1 AU, rounded as the form shows them.
function atOneAu(engine) {
  const power = engine.thrust_n ? 0 : Math.max(engine.min_power_w, Math.min(polynomial(engine.power_w_from_sun_distance_au, 1), engine.max_power_w));
  const thrust = engine.thrust_n ?? polynomial(engine.thrust_n_from_power_w, power);
  return [1e3 * thrust, engine.isp_s ?? polynomial(engine.isp_s_from_power_w, power)].map((x) => Number(x.toPrecision(4)));
}

export function show(scenario, catalogue = null) {
  base = scenario;
  if (!scenario.engine.thrust_n) curves = scenario.engine;
  for (const input of fields) {
    const [section, key] = input.name.split(".");
    const value = scenario[section]?.[key];
    if (value !== undefined) input.value = input.type === "date" ? dateOf(value) : value;
  }
  [fields["engine.thrust"].value, fields["engine.isp"].value] = atOneAu(scenario.engine);
  fields.kind.value = scenario.engine.thrust_n ? "constant" : "power";
  if (catalogue !== catalogueId) $("#catalogue-note").textContent = catalogue ? "Using the campaign's catalogue." : "Using the three bundled targets.";
  catalogueId = catalogue;
}

// What the form says, as the part that every request shares.
export function mission() {
  const scenario = structuredClone(base);
  for (const input of [...fields].filter((each) => each.name.includes("."))) {
    const [section, key] = input.name.split(".");
    const mayBeZero = ["max_vinf_km_s", "coast_days", "min_sun_distance_au"].includes(key);
    if (input.value === "" || (input.type === "number" && (mayBeZero ? input.value < 0 : input.value <= 0))) {
      const need = input.type === "date" ? "a date" : mayBeZero ? "zero or more" : "a number above zero";
      throw Object.assign(new Error(`Enter ${need}.`), { field: input.name });
    }
    scenario[section][key] = input.type === "date" ? input.value : Number(input.value);
  }
  const { thrust, isp, duty_cycle } = scenario.engine;
  const [usualThrust, usualIsp] = atOneAu(curves);
  scenario.engine = fields.kind.value === "constant" ? { thrust_n: thrust / 1e3, isp_s: isp, duty_cycle } : {
    ...curves,
    duty_cycle,
    thrust_n_from_power_w: curves.thrust_n_from_power_w.map((term) => term * (thrust / usualThrust)),
    isp_s_from_power_w: curves.isp_s_from_power_w.map((term) => term * (isp / usualIsp)),
  };
  return { scenario, catalogue_id: catalogueId };
}

async function suggest() {
  const query = new URLSearchParams({ q: fields.target.value.slice(0, 200), ...(catalogueId && { catalogue_id: catalogueId }) });
  const names = await ask(`targets?${query}`);
  $("#names").replaceChildren(...names.map((value) => element("option", { value })));
  return names;
}

async function upload() {
  $("#catalogue-note").textContent = "Reading the file...";
  const stored = await ask("catalogues", fields.catalogue.files[0]).catch((error) => {
    $("#catalogue-note").textContent = "The catalogue is unchanged.";
    throw Object.assign(error, { field: "catalogue" });
  });
  catalogueId = stored.catalogue_id;
  $("#catalogue-note").textContent = [`${stored.targets.toLocaleString("en")} targets.`, ...stored.notes].join("\n");
  fields.target.value = "";
  [fields.target.value] = await suggest();
}

export async function start(redraw) {
  show(await ask("scenario"));
  let timer;
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", ({ target }) => {
    if (target === fields.target) {
      // While a name is half typed, it is searched for and not yet drawn.
      suggest().then((names) => names.includes(target.value) && redraw(), () => {});
    } else if (target !== fields.catalogue) {
      clearTimeout(timer);
      timer = setTimeout(redraw, 200);
    }
  });
  fields.target.addEventListener("change", redraw);
  fields.catalogue.addEventListener("change", () => fields.catalogue.files.length && attempt(form, () => upload().then(redraw)));
}
