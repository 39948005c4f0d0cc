// The versions of the mission model, and its retraining.

import { $, ask, attempt, button, figure, fill, numbers, onSubmit, submit } from "./common.js";
import { redraw } from "./porkchop.js";

const form = $("#training");
let latest;

async function list() {
  const percent = (share) => figure(share === undefined ? share : 100 * share, 2);
  const promote = (version) => button("Promote", () => attempt(form, () => ask("models/promote", { version }).then(changed)));
  fill($("#models"), ["Version", "Name", "Created", "Median error (%)", "Within 10 % (%)", "Wrong verdicts (%)", "Role"], (await ask("models")).toReversed().map(
    ({ version, name, created, champion, scores: { range } }) => [
      version, name, created, ...["median_error", "within_10_percent", "wrong_verdicts"].map((key) => percent(range?.[key])),
      champion ? "champion" : promote(version),
    ]));
}

const changed = () => Promise.all([list(), redraw()]);

function describe({ state, stage, done, total, error, result }) {
  if (state === "finished") return `${result.name} ${result.promoted ? "won, and now serves" : "did not beat the champion"}.`;
  return `Training is ${state}${state === "running" && stage ? `: ${stage}, ${done} of ${total}` : ""}. ${error ?? ""}`;
}

export async function refresh() {
  const job = (await ask("jobs")).findLast(({ kind }) => kind === "training");
  const [before, now] = [latest, job ? `${job.id} ${job.state}` : "none"];
  latest = now;
  if (before === undefined) await list();
  else if (before !== now && job.state === "finished") await changed();
  $("#training-state").textContent = job ? describe(job) : "";
}

onSubmit(form, () => submit("models/retrain", numbers(form)).then(refresh));
$("#rollback").addEventListener("click", () => attempt(form, () => ask("models/rollback", {}).then(changed)));
