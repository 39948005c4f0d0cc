// The form for the mission: its presets and files, what an edit sets off, and its memory.

import * as catalogue from "./catalogue.js";
import { $, element } from "./dom.js";
import { attempt } from "./forms.js";
import { ask, download } from "./server.js";
import * as spacecraft from "./spacecraft.js";

const form = $("#scenario");
const fields = form.elements;
const MEMORY = "chophouse-form-1";
// Long enough to finish typing a number.
const PAUSE_MS = 200;
let presets;
let onEdit;
let timer;
// While a file is read or a catalogue is switched, the form is only half changed.
let unsettled = 0;

// What the form says, as the part that every request shares.
export const mission = () => ({ scenario: spacecraft.read(), catalogue_id: catalogue.chosen() });

function name(preset) {
  fields.preset.value = preset;
  $("#preset-note").textContent = presets.find((each) => each.name === preset)?.description ?? "";
}

export function remember() {
  const state = { preset: fields.preset.value, target: fields.target.value, spacecraft: spacecraft.snapshot(), catalogue: catalogue.snapshot() };
  try {
    localStorage.setItem(MEMORY, JSON.stringify(state));
  } catch {
    // The browser allows no storage, or has none left. The form works without.
  }
}

function recall() {
  const usePreset = () => {
    spacecraft.write(presets[0].scenario);
    name(presets[0].name);
  };
  usePreset();
  try {
    const state = JSON.parse(localStorage.getItem(MEMORY));
    if (!state) return;
    spacecraft.restore(state.spacecraft);
    catalogue.use(state.catalogue);
    fields.target.value = state.target;
    name(state.preset);
  } catch {
    usePreset();
  }
}

export function takeFrom(campaign) {
  spacecraft.write(campaign.scenario);
  name("");
  catalogue.useOf(campaign);
  catalogue.offer().catch(() => {});
  remember();
}

function edited(pause = 0) {
  clearTimeout(timer);
  remember();
  timer = setTimeout(() => unsettled || onEdit(), pause);
}

function onChange(input, action) {
  input.addEventListener("change", () => attempt(form, async () => {
    if (input.files?.length === 0) return;
    unsettled += 1;
    try {
      await action(input.files?.[0]);
    } finally {
      unsettled -= 1;
    }
    edited();
  }));
}

async function load(file) {
  try {
    spacecraft.write(await ask(`scenario/read?${new URLSearchParams({ name: file.name.slice(-200) })}`, file));
  } catch (error) {
    throw Object.assign(error, { field: "scenario_file" });
  } finally {
    // So that the same file can be chosen again once it has been edited.
    fields.scenario_file.value = "";
  }
  name("");
  $("#preset-note").textContent = `From ${file.name}.`;
}

function onInput({ target: input }) {
  if (input === fields.target) {
    // While a name is half typed, it is searched for and not yet drawn.
    catalogue.suggest().then((names) => names.includes(input.value) && edited(), () => {});
  } else if (input === fields.preset) {
    if (input.value) spacecraft.write(presets.find((each) => each.name === input.value).scenario);
    name(input.value);
    edited();
  } else if (input.type !== "file" && input !== fields.catalogue_id) {
    name("");
    spacecraft.arrange();
    if (input === fields["launch.origin"]) remember();
    else edited(PAUSE_MS);
  }
}

export async function start(redraw) {
  const [hardware, bundled] = await Promise.all([ask("hardware"), ask("scenarios")]);
  [presets, onEdit] = [bundled, redraw];
  spacecraft.offer(hardware);
  fields.preset.prepend(...presets.map((each) => element("option", { value: each.name, title: each.description }, each.name)));
  recall();
  attempt(form, catalogue.offer);
  // On a phone the form is above the results, so it starts folded.
  if (matchMedia("(max-width: 56rem)").matches) for (const part of form.querySelectorAll("details")) part.open = false;
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", onInput);
  for (const input of [fields.target, fields["launch.origin"]]) input.addEventListener("change", () => edited());
  onChange(fields.scenario_file, load);
  onChange(fields.catalogue, catalogue.upload);
  onChange(fields.catalogue_id, () => catalogue.switchTo(catalogue.chosen()));
  onChange($("#thruster-table"), spacecraft.readTable);
  $("#load-scenario").onclick = () => fields.scenario_file.click();
  $("#save-scenario").onclick = () => attempt(form, () => download(`${fields.preset.value || "scenario"}.toml`, "scenario/write", mission()));
}
