// The form's catalogue, and the targets that it suggests.

import { addressOf } from "./address.js";
import { $, element, figure, link } from "./dom.js";
import { ask } from "./server.js";

const fields = $("#scenario").elements;
const BUNDLED = ["", "accessible"];
const OFFERED = 6;
// The last file that was uploaded: its id, name and notes.
let own = null;

export const chosen = () => fields.catalogue_id.value || null;
export const snapshot = () => ({ id: chosen(), own });

export function use({ id, own: file = own }) {
  own = file;
  if (own) Object.assign($("#own-catalogue"), { value: own.id, textContent: own.name, hidden: false, disabled: false });
  fields.catalogue_id.value = id ?? "";
  $("#catalogue-note").textContent = BUNDLED.includes(fields.catalogue_id.value) ? "" : own.note;
}

export function useOf({ id, catalogue_id, catalogue }) {
  const known = BUNDLED.includes(catalogue_id ?? "");
  use({ id: catalogue_id, own: known ? own : { id: catalogue_id, name: catalogue, note: `The catalogue of campaign ${id}.` } });
}

const names = (query) => ask(`targets?${new URLSearchParams({ ...query, ...(chosen() && { catalogue_id: chosen() }) })}`);

export async function suggest() {
  const found = await names({ q: fields.target.value.slice(0, 200) });
  $("#names").replaceChildren(...found.map((value) => element("option", { value })));
  return found;
}

// Link to the most accessible targets, and choose the first unless a name has been typed.
export async function offer() {
  const asked = chosen();
  const found = await names({ order: "accessible" });
  if (asked !== chosen()) return;
  $("#offered").replaceChildren("Most accessible:", ...found.slice(0, OFFERED).map((name) => link(name, addressOf("explore", name))));
  fields.target.value ||= found[0];
}

export async function switchTo(id, file) {
  use({ id, own: file });
  fields.target.value = "";
  await offer();
}

export async function upload(file) {
  const name = file.name.slice(-200);
  $("#catalogue-note").textContent = "Reading the file...";
  const stored = await ask(`catalogues?${new URLSearchParams({ name })}`, file).catch((error) => {
    $("#catalogue-note").textContent = "The catalogue is unchanged.";
    throw Object.assign(error, { field: "catalogue" });
  });
  const note = [`${figure(stored.targets)} targets.`, ...stored.notes].join("\n");
  await switchTo(stored.catalogue_id, { id: stored.catalogue_id, name, note });
}
