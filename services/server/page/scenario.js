// The form for the mission: its presets, its catalogue and its target.

import { $, ask, attempt, element } from "./common.js";
import * as spacecraft from "./spacecraft.js";

const form = $("#scenario");
const fields = form.elements;
const BUNDLED = { "": "Using the three bundled targets.", accessible: "Using the bundled near-Earth asteroids and mission targets." };
let catalogueId = null;

function useCatalogue(id, note) {
  const bundled = BUNDLED[id ?? ""];
  catalogueId = id;
  if (!bundled) Object.assign($("#own-catalogue"), { value: id, hidden: false, disabled: false });
  fields.catalogue_id.value = id ?? "";
  $("#catalogue-note").textContent = bundled ?? note;
}

export function show(scenario, catalogue = null) {
  spacecraft.write(scenario);
  fields.preset.value = "";
  if (catalogue !== catalogueId) useCatalogue(catalogue, "Using the campaign's catalogue.");
}

// What the form says, as the part that every request shares.
export const mission = () => ({ scenario: spacecraft.read(), catalogue_id: catalogueId });

async function suggest() {
  const query = new URLSearchParams({ q: fields.target.value.slice(0, 200), ...(catalogueId && { catalogue_id: catalogueId }) });
  const names = await ask(`targets?${query}`);
  $("#names").replaceChildren(...names.map((value) => element("option", { value })));
  return names;
}

async function switchCatalogue(id, note) {
  useCatalogue(id, note);
  fields.target.value = "";
  const [first] = await suggest();
  fields.target.value ||= first;
}

async function upload() {
  $("#catalogue-note").textContent = "Reading the file...";
  const stored = await ask("catalogues", fields.catalogue.files[0]).catch((error) => {
    $("#catalogue-note").textContent = "The catalogue is unchanged.";
    throw Object.assign(error, { field: "catalogue" });
  });
  await switchCatalogue(stored.catalogue_id, [`${stored.targets.toLocaleString("en")} targets.`, ...stored.notes].join("\n"));
}

export async function start(redraw) {
  const [usual, hardware, presets] = await Promise.all(["scenario", "hardware", "scenarios"].map((path) => ask(path)));
  spacecraft.offer(hardware);
  fields.preset.append(...presets.map(({ name, description }) => element("option", { value: name, title: description }, name)));
  show(usual);
  let timer;
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", ({ target }) => {
    if (target === fields.target) {
      // While a name is half typed, it is searched for and not yet drawn.
      suggest().then((names) => names.includes(target.value) && redraw(), () => {});
    } else if (target.type !== "file" && target !== fields.catalogue_id && target !== fields["launch.origin"]) {
      if (target !== fields.preset) fields.preset.value = "";
      else if (target.value) spacecraft.write(presets.find(({ name }) => name === target.value).scenario);
      spacecraft.arrange();
      clearTimeout(timer);
      timer = setTimeout(redraw, 200);
    }
  });
  const onChange = (input, action) => input.addEventListener("change", () => attempt(form, async () => {
    await action();
    await redraw();
  }));
  fields.target.addEventListener("change", redraw);
  fields["launch.origin"].addEventListener("change", () => {
    fields.preset.value = "";
    redraw();
  });
  onChange(fields.catalogue, () => fields.catalogue.files.length && upload());
  onChange(fields.catalogue_id, () => switchCatalogue(fields.catalogue_id.value || null, "Using the uploaded catalogue."));
  onChange($("#thruster-table"), spacecraft.readTable);
}
