// What all the plots share.

export const [BLUE, ORANGE, GREEN, YELLOW, GREY, OCHRE, PINK] = ["#0072b2", "#d55e00", "#009e73", "#f0c000", "#666", "#9a7400", "#cc79a7"];

// Plotly reads tags in its labels, and a name may come from a file.
export const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

export const titled = (text, more) => ({ title: { text, standoff: 6 }, automargin: true, ...more });

// Plotly itself follows only the window, and so misses a change of view.
const sizes = new ResizeObserver((changes) => {
  for (const { target } of changes) if (target.data && target.clientWidth) Plotly.Plots.resize(target);
});

export function plot(box, traces, layout) {
  const usual = { font: { size: 11 }, margin: { t: 8, r: 8, b: 36, l: 48 }, showlegend: false };
  sizes.observe(box);
  return Plotly.react(box, traces, { ...usual, ...layout }, { displayModeBar: false, showTips: false, doubleClick: "autosize" });
}
