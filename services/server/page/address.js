// The page's addresses: #/campaigns, #/campaigns/ID?target=NAME, #/explore?target=NAME, #/models and #/workbench.

const VIEWS = { explore: "explore", models: "models", workbench: "workbench", bench: "workbench" };

export function here() {
  const url = new URL(`/${location.hash.replace(/^#[/\\]*/, "")}`, location.origin);
  const [, name, id] = url.pathname.split("/");
  const view = name === "campaigns" && /^\d+$/.test(id) ? "campaign" : Object.hasOwn(VIEWS, name) ? VIEWS[name] : "campaigns";
  return { view, id: Number(id), target: url.searchParams.get("target") };
}

export const addressOf = (path, target) => `#/${path}${target ? `?${new URLSearchParams({ target })}` : ""}`;

export const go = (path, target) => location.assign(addressOf(path, target));
