// One target's porkchop beside the flight of its chosen cell. Exploring and campaigns share it.

import { go } from "./address.js";
import { $ } from "./dom.js";
import * as flight from "./flight.js";
import { attempt, onSubmit } from "./forms.js";
import * as porkchop from "./porkchop.js";
import { ask } from "./server.js";
import { openCell } from "./workbench.js";

const form = $("#cell");
let subject = null;
let catchUp;

const typed = () => ({ depart: form.depart.value.trim(), tof_days: Number(form.tof_days.value) });

function choose(cell) {
  [form.depart.value, form.tof_days.value] = [cell?.depart ?? "", cell?.tof_days ?? ""];
  porkchop.mark(cell);
}

// The view says how to bring the subject up to date, so that no solve is for an earlier one.
export function follow(update) {
  catchUp = update;
}

export function close() {
  subject = null;
  flight.clear();
  porkchop.clear();
  choose(null);
  $("#cell-fields").disabled = true;
}

async function predict(own, front) {
  try {
    const grid = await ask("porkchop", own.request);
    if (own !== subject) return;
    $("#cell-fields").disabled = false;
    const drawn = porkchop.draw(grid, front);
    choose(grid.best);
    await drawn;
  } catch (error) {
    if (own !== subject) return;
    close();
    throw error;
  }
}

export function open(request, front = []) {
  if (JSON.stringify(request) !== JSON.stringify(subject?.request)) {
    flight.clear();
    porkchop.wait();
    subject = { request };
    subject.ready = predict(subject, front);
  }
  return subject.ready;
}

// A new model serves, so the picture is out of date.
export function renew() {
  subject = null;
  if (!$("#study").hidden) catchUp?.();
}

async function current(cell) {
  if (!cell.depart) throw Object.assign(new Error("Click a cell, or enter a date."), { field: "depart" });
  await catchUp();
  if (!subject) return null;
  choose(cell);
  return { ...subject.request, ...cell };
}

async function solve({ depart, tof_days }) {
  const request = await current({ depart, tof_days });
  if (request) await flight.solve(request);
}

export const fly = (cell) => attempt(form, () => solve(cell));

onSubmit(form, () => solve(typed()));
porkchop.listen({ chosen: typed, choose, solve: () => form.requestSubmit() });
$("#to-bench").addEventListener("click", () => attempt(form, async () => {
  const request = await current(typed());
  if (!request) return;
  go("workbench");
  openCell(request);
}));
