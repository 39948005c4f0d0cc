// Building the page from text alone.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null && child !== undefined));
  return made;
}

export const button = (label, onclick) => element("button", { type: "button", onclick }, label);

export const figure = (value, digits = 0) =>
  value?.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }) ?? "";

export const warned = (warnings) => warnings.map((text) => `Warning: ${text}.`).join(" ");

export function saveAs(download, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

export const link = (label, href) => element("a", { href }, label);

export const headings = (cells) => element("tr", {}, ...cells.map((cell) => element("th", { scope: "col" }, cell)));

// Redraw a table, and keep the keyboard's place in it. On a phone, each cell shows its own title.
export function fill(table, titles, rows) {
  const controls = () => [...table.querySelectorAll("a, button")];
  const place = controls().indexOf(document.activeElement);
  const cell = (content, k) => {
    const made = element("td", {}, ...[content].flat());
    made.dataset.title = titles[k];
    return made;
  };
  const row = (cells) => element("tr", {}, ...cells.map(cell));
  table.replaceChildren(element("thead", {}, headings(titles)), element("tbody", {}, ...rows.map(row)));
  table.hidden = !rows.length;
  controls()[place]?.focus();
}

// Fill a description list from [term, value, class], less the entries that have no value.
export function describe(list, entries) {
  const given = entries.filter(([, value]) => value);
  list.replaceChildren(...given.flatMap(([term, value, className = ""]) => [element("dt", {}, term), element("dd", { className }, value)]));
}
