// The view that starts a campaign and lists them all.

import { addressOf, go } from "./address.js";
import { $, button, element, figure, fill, link } from "./dom.js";
import { attempt, numbers, onSubmit } from "./forms.js";
import { mission } from "./scenario.js";
import { ask, submit } from "./server.js";

const form = $("#screen");
let shown = "";

export const isOpen = ({ state }) => ["queued", "running"].includes(state);

// A campaign's state, with its progress and the button that stops it or takes it up again.
export function standing(campaign, box, then) {
  const { id, state, error, stage, cells, cells_done } = campaign;
  const verb = isOpen(campaign) ? "Cancel" : "Resume";
  return [
    [state, error].filter(Boolean).join(": "),
    ...(state === "running" ? [" ", element("progress", { ariaLabel: "progress", max: cells || 1, value: cells_done }), ` ${stage}`] : []),
    ...(state === "finished" ? [] : [" ", button(verb, () => attempt(box, () => ask(`campaigns/${id}/${verb.toLowerCase()}`, {}).then(then)))]),
  ];
}

export async function refresh() {
  const campaigns = await ask("campaigns");
  if (shown === JSON.stringify(campaigns)) return;
  shown = JSON.stringify(campaigns);
  $("#no-campaigns").hidden = campaigns.length > 0;
  fill($("#campaigns"), ["Campaign", "Spacecraft", "Catalogue", "Targets", "Submitted (UTC)", "State"], campaigns.toReversed().map((each) => [
    link(`Campaign ${each.id}`, addressOf(`campaigns/${each.id}`)), each.spacecraft, each.catalogue, figure(each.targets),
    each.created.slice(0, 16).replace("T", " "), standing(each, form, refresh),
  ]));
}

export const enter = () => attempt(form, refresh);

onSubmit(form, async () => {
  const { id } = await submit("campaigns", { ...mission(), ...numbers(form), rank_by: form.rank_by.value, exact_porkchops: form.porkchops.value === "solved" });
  go(`campaigns/${id}`);
});
