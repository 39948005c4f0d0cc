// The workbench. The server keeps nothing between moves, so `past` holds all that has been done.

import { $, element, fill } from "./dom.js";
import { attempt } from "./forms.js";
import { ask } from "./server.js";
import * as options from "./workbench-options.js";
import * as plots from "./workbench-plots.js";

const form = $("#bench");
const fields = form.elements;
const CELL = "";
const KEPT = 1000;
let cell;
let subject;
let past = [];
let busy = false;
let running = false;

const now = () => past.at(-1);
const short = (value) => value?.toExponential(2) ?? "not a number";

// A number is shown short enough for its exponent to be seen. Unless it is edited, it stays exact.
function numberField(label, exact) {
  const defaultValue = exact && Math.abs(exact) < 1e-3 ? exact.toExponential(6) : Number(exact.toPrecision(10));
  return element("label", {}, label, element("input", { type: "number", step: "any", defaultValue, exact }));
}

function valuesIn(box) {
  return [...box.querySelectorAll("label")].map(({ firstChild, control }) => {
    if (!Number.isFinite(control.valueAsNumber)) throw new Error(`Enter a number for ${firstChild.data}.`);
    return [firstChild.data, control.value === control.defaultValue ? control.exact : control.valueAsNumber];
  });
}

function verdict(view) {
  const { answer, memory } = view;
  const count = `${memory.corrections} correction${memory.corrections === 1 ? "" : "s"}`;
  if (answer?.status === "ok") {
    const remark = answer.reason && ` But ${answer.reason}.`;
    return `Converged after ${count}, verified and stored. Objective ${Number(answer.objective.toPrecision(8))}.${remark}`;
  }
  if (answer) return `Converged after ${count}, but unsolved: ${answer.reason}.`;
  if (view.fault) return `Not solved: ${view.fault}.`;
  const stuck = view.stuck ? " No step is acceptable: edit the unknowns, or change the options." : "";
  return `Not solved: after ${count} the largest residual is ${short(view.largest_residual)}.${stuck}`;
}

function enable() {
  for (const name of ["integrate", "correct", "run"]) fields[name].disabled = busy || !now();
  fields.undo.disabled = busy || past.length < 2;
  fields.pause.disabled = !running;
  fields.open.disabled = fields.problem.disabled = busy;
  for (const box of form.querySelectorAll("fieldset")) box.disabled = busy;
}

function show() {
  const view = now();
  $("#bench-body").hidden = false;
  $("#bench-state").textContent = verdict(view);
  $("#bench-state").className = view.answer?.status === "ok" ? "verified" : "";
  $("#bench-parameters").replaceChildren(...Object.entries(view.parameters).map((entry) => numberField(...entry)));
  $("#bench-parameters").parentElement.hidden = !Object.keys(view.parameters).length;
  $("#bench-unknowns").replaceChildren(...view.unknown_names.map((name, k) => numberField(name, view.unknowns[k])));
  options.show(view.settings);
  fill($("#bench-residuals"), ["condition", "scaled residual"], view.residual_names.map((name, k) => [name, short(view.residuals[k])]));
  return plots.draw(past);
}

async function move(action) {
  const before = now();
  const unknowns = valuesIn($("#bench-unknowns")).map(([, value]) => value);
  const parameters = Object.fromEntries(valuesIn($("#bench-parameters")));
  const edited = JSON.stringify([unknowns, parameters]) !== JSON.stringify([before.unknowns, before.parameters]);
  const memory = edited ? null : before.memory;
  const view = await ask(`workbench/${action}`, { ...subject, parameters, unknowns, memory, settings: options.chosen(), made_with: before.settings });
  past = [...past.slice(1 - KEPT), view];
  await show();
}

async function run() {
  running = true;
  enable();
  for (let count = 1; running; count += 1) {
    await move("correct");
    if (now().answer || now().stuck || count >= now().settings.max_iterations) break;
  }
}

// With the same problem, the parameters and options stay, and the new start can be undone.
async function open(same) {
  const asked = fields.problem.value === CELL ? { cell } : { problem: fields.problem.value };
  const kept = same && JSON.stringify(asked) === JSON.stringify(subject);
  const more = kept ? { parameters: Object.fromEntries(valuesIn($("#bench-parameters"))), settings: options.chosen() } : {};
  $("#bench-state").textContent = "Opening...";
  $("#bench-state").className = "";
  const view = await ask("workbench/open", { ...asked, ...more, start: fields.start.value }).catch((error) => {
    $("#bench-state").textContent = "";
    if (subject) fields.problem.value = subject.problem ?? CELL;
    throw error;
  });
  [subject, past] = [asked, kept ? [...past, view] : [view]];
  await show();
}

async function alone(action) {
  if (busy) return;
  const focus = document.activeElement;
  busy = true;
  enable();
  await attempt(form, action);
  busy = running = false;
  enable();
  if (document.activeElement === document.body && form.contains(focus)) focus.focus({ preventScroll: true });
}

export async function openCell(asked) {
  running = false;
  while (busy) await new Promise((resume) => setTimeout(resume, 50));
  cell = asked;
  fields.problem.querySelector(`option[value="${CELL}"]`)?.remove();
  fields.problem.append(element("option", { value: CELL }, `${cell.target}, ${cell.depart}, ${cell.tof_days} days (kg)`));
  [fields.problem.value, fields.start.value] = [CELL, "guess"];
  await alone(() => open(false));
}

export async function start() {
  const listed = await ask("problems");
  fields.problem.prepend(...listed.problems.map((value) => element("option", { value }, value)));
  fields.problem.selectedIndex = 0;
  options.build(listed.options);
  enable();
}

fields.open.onclick = () => alone(() => open(true));
fields.problem.onchange = () => {
  fields.start.value = "guess";
  alone(() => open(false));
};
fields.correct.onclick = () => alone(() => move("correct"));
fields.run.onclick = () => alone(run);
fields.pause.onclick = () => (running = false);
fields.undo.onclick = () => alone(() => past.pop() && show());
form.addEventListener("submit", (event) => {
  event.preventDefault();
  alone(() => move("integrate"));
});
for (const button of $("#bench-exports").querySelectorAll("button")) {
  button.onclick = () => attempt(form, () => plots.save(button.value, past));
}
