// A ranking's table. Only the rows in sight exist, between two spacers.

import { $, button, element } from "./dom.js";
import { EDGE, PASS, kindOf } from "./ranking-rows.js";

const [pane, table] = [$("#ranking-pane"), $("#ranking")];
const narrow = matchMedia("(max-width: 40rem)");
const ROW_PX = 26;
// Rows beyond each end, so that a quick scroll or the Tab key finds them ready.
const SPARE = 8;
const PHONE_SHARES = [11, 30, 22, 15, 22];
let rows = [];
let columns = [];
let selected = null;
let shown, actions;

function marks(row) {
  const mark = (sign, title) => element("abbr", { className: "mark", title }, sign);
  return [
    row.earth_pass ? mark(PASS, "The Earth's neglected pull is over a tenth of the delta-v") : null,
    row.on_edge ? mark(EDGE, `On the grid's edge: ${row.on_edge}`) : null,
  ];
}

function cell(row, { name, format }) {
  if (name === "target") return element("td", { title: row.target }, element("div", {}, element("button", { type: "button" }, row.target), ...marks(row)));
  const text = (row[name] ?? null) === null ? "" : format(row[name]);
  const className = name === "verdict" ? kindOf(row) : name.startsWith("predicted") ? "predicted" : "";
  return element("td", { className, title: text }, text);
}

function line(row, index) {
  const className = `${kindOf(row) === "predicted" ? "predicted" : ""} ${row === selected ? "selected" : ""}`;
  const made = element("tr", { className, row, ariaRowIndex: index + 2, onclick: () => actions.pick(row) }, ...columns.map((column) => cell(row, column)));
  made.style.height = `${ROW_PX}px`;
  return made;
}

function spacer(count) {
  const made = element("tr", { className: "spacer", ariaHidden: "true" });
  made.style.height = `${count * ROW_PX}px`;
  return made;
}

function paint() {
  const first = Math.max(0, Math.floor(pane.scrollTop / ROW_PX) - SPARE);
  const last = Math.min(rows.length, first + Math.ceil(pane.clientHeight / ROW_PX) + 2 * SPARE);
  const focused = document.activeElement.closest("tr")?.row;
  const lines = rows.slice(first, last).map((row, k) => line(row, first + k));
  table.tBodies[0].replaceChildren(spacer(first), ...lines, spacer(rows.length - last));
  lines.find(({ row }) => row === focused)?.querySelector("button").focus({ preventScroll: true });
}

function layOut() {
  const { all, order } = shown;
  columns = all.filter(({ main }) => main || !narrow.matches);
  const focused = document.activeElement.closest("th")?.cellIndex;
  const heading = ({ name, title, width }, k) => {
    const ariaSort = name !== order.name ? "none" : order.way > 0 ? "ascending" : "descending";
    const made = element("th", { scope: "col", ariaSort }, button(title, () => actions.sort(name)));
    made.style.width = narrow.matches ? `${PHONE_SHARES[k]}%` : `${width}rem`;
    return made;
  };
  table.tHead.replaceChildren(element("tr", {}, ...columns.map(heading)));
  table.tHead.querySelectorAll("button")[focused]?.focus({ preventScroll: true });
  paint();
}

export function show(listed, all, order, handlers) {
  [rows, shown, actions] = [listed, { all, order }, handlers];
  table.ariaRowCount = rows.length + 1;
  pane.scrollTop = 0;
  layOut();
}

export function select(row) {
  selected = row;
  const top = rows.indexOf(row) * ROW_PX;
  const room = pane.clientHeight - table.tHead.offsetHeight - ROW_PX;
  if (top >= 0 && (top < pane.scrollTop || top > pane.scrollTop + room)) pane.scrollTop = top - room / 2;
  paint();
}

pane.addEventListener("scroll", paint);
narrow.addEventListener("change", () => shown && layOut());
