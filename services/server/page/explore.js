// The view of one target for the mission in the form.

import { addressOf, here } from "./address.js";
import { $ } from "./dom.js";
import { attempt } from "./forms.js";
import { mission, remember } from "./scenario.js";
import * as study from "./study.js";

const form = $("#scenario");
const name = form.elements.target;

function request() {
  try {
    if (!name.value.trim()) throw Object.assign(new Error("Enter a target's name."), { field: "target" });
    return { ...mission(), target: name.value };
  } catch (error) {
    study.close();
    throw error;
  }
}

// In the other views the form is only checked.
export function redraw() {
  if (here().view !== "explore") return attempt(form, mission);
  history.replaceState(null, "", addressOf("explore", name.value));
  return attempt(form, () => study.open(request()));
}

export function enter({ target }) {
  if (target) name.value = target;
  remember();
  study.follow(redraw);
  return redraw();
}
