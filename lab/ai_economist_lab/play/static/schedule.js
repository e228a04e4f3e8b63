import { element } from "./dom.js";
import { percent, taxRate } from "./format.js";

const MOST_RANGES = 8; // past this, a bar has room only for where it starts and a whole percentage
const MOST_LABELS = 16;
const LOWEST_TOP = 0.4; // so that low rates look low

/** Draw one bar per bracket into `root`. Returns the function that sets the rates, which
are null while undecided, and the active bar. */
export function scheduleChart(root, cutoffs) {
  const edges = cutoffs.map((cutoff) => (cutoff < 100 ? +cutoff.toPrecision(2) : Math.round(cutoff)));
  const narrow = edges.length > MOST_RANGES;
  const brackets = edges.map((edge, index) => {
    const range = index + 1 < edges.length ? `${edge}–${edges[index + 1]}` : `${edge}+`;
    const bar = element("div", { className: "bar" }, element("span"));
    return element("div", { className: "bracket", title: range }, bar, element("small", {}, narrow ? edge : range));
  });
  root.classList.toggle("narrow", narrow);
  root.classList.toggle("crowded", brackets.length > MOST_LABELS);
  root.replaceChildren(...brackets);

  let shown;
  return (rates, active) => {
    if (shown === `${rates} ${active}`) return;
    shown = `${rates} ${active}`;
    const top = Math.max(LOWEST_TOP, ...(rates ?? []));
    brackets.forEach((bracket, index) => {
      bracket.classList.toggle("active", index === active);
      bracket.style.setProperty("--share", rates ? rates[index] / top : 0);
      bracket.querySelector("span").textContent = rates ? (narrow ? percent : taxRate)(rates[index]) : "?";
    });
  };
}
