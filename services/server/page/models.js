// The versions of the mission model, and its retraining.

import { here } from "./address.js";
import { $, button, figure, fill } from "./dom.js";
import { attempt, numbers, onSubmit } from "./forms.js";
import { mission } from "./scenario.js";
import { ask, submit } from "./server.js";
import * as study from "./study.js";

const form = $("#training");
let latest;

async function list() {
  const percent = (share) => figure(share === undefined ? share : 100 * share, 2);
  const promote = (version) => button("Promote", () => attempt(form, () => ask("models/promote", { version }).then(changed)));
  const titles = ["Version", "Name", "Created", "Median error (%)", "Its rival's, on the same targets (%)", "Within 10 % (%)", "Wrong verdicts (%)", "Verdict", "Role"];
  fill($("#models"), titles, (await ask("models")).toReversed().map(({ version, name, created, champion, scores, rival_scores, verdict }) => {
    const [held] = Object.keys(scores);
    const [own, rival] = [scores[held], rival_scores[held]];
    return [
      version, name, created, ...[own?.median_error, rival?.median_error, own?.within_10_percent, own?.wrong_verdicts].map(percent),
      verdict, champion ? "champion" : promote(version),
    ];
  }));
}

async function changed() {
  study.renew();
  if (here().view === "models") await list();
}

export const enter = () => attempt(form, list);

function describe({ state, stage, done, total, error, result }) {
  if (state === "finished") return `${result.name} ${result.promoted ? "now serves" : "is not promoted"}. ${result.verdict ?? ""}`;
  return `Training is ${state}${state === "running" && stage ? `: ${stage}, ${done} of ${total}` : ""}. ${error ?? ""}`;
}

// A training may end while another view is shown.
export async function watch() {
  const job = (await ask("jobs")).findLast(({ kind }) => kind === "training");
  const [before, now] = [latest, job ? `${job.id} ${job.state}` : "none"];
  latest = now;
  if (before && before !== now && job.state === "finished") await changed();
  $("#training-state").textContent = job ? describe(job) : "";
}

onSubmit(form, () => submit("models/retrain", { ...numbers(form), scenario: mission().scenario }).then(watch));
$("#rollback").addEventListener("click", () => attempt(form, () => ask("models/rollback", {}).then(changed)));
