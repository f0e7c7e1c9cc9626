// The charts: a year by month, a line's counts by sector, and an outage's candidates in time.
import { svg } from "./dom.js";
import { number, percent, range, shared } from "./format.js";
import { MARK, NEGATIVE, POSITIVE } from "./map.js";

const WIDTH = 620, LEFT = 46, RIGHT = WIDTH - 14, TOP = 22;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

function ticks(most) {
  const decade = 10 ** Math.floor(Math.log10(most / 4)), step = [1, 2, 5, 10].map((k) => k * decade).find((each) => each >= most / 5);
  return Array.from({ length: Math.ceil(most / step - 1e-9) + 1 }, (_, k) => Number((k * step).toPrecision(6)));
}

function frame(about, title, height, most, draw) {
  const marks = ticks(most || 1), base = height - 34, y = (value) => base - ((base - TOP) * value) / marks.at(-1);
  return svg("svg", { class: "chart", viewBox: `0 0 ${WIDTH} ${height}`, role: "group", "aria-label": about },
    svg("text", { x: 0, y: 11 }, title),
    marks.map((each) => [
      svg("line", { class: "grid", x1: LEFT, x2: RIGHT, y1: y(each), y2: y(each) }),
      svg("text", { x: LEFT - 6, y: y(each) + 4, "text-anchor": "end" }, String(each)),
    ]),
    draw(y, base));
}

export function monthly(months, key, title) {
  const slot = (RIGHT - LEFT) / 12;
  return frame(`${title}, with 95 % intervals`, title, 230, Math.max(...months.map((each) => each[`${key}_high`] ?? 0)), (y, base) =>
    months.map((month, k) => {
      const x = LEFT + slot * (k + 0.5), value = month[key];
      return svg("g", {},
        svg("title", {}, `${MONTHS[k]}: ${value == null ? "not covered" : `${number(value)} (${range(month, key)})`}`),
        value != null && svg("rect", { x: x - 0.35 * slot, width: 0.7 * slot, y: y(value), height: base - y(value), fill: "#e8952c", rx: 2 }),
        value != null && svg("line", { x1: x, x2: x, y1: y(month[`${key}_low`]), y2: y(month[`${key}_high`]), stroke: "#55606b" }),
        svg("text", { x, y: base + 16, "text-anchor": "middle" }, MONTHS[k]));
    }));
}

export const PREDICTED = "#9cc3e0", OBSERVED = "#1c2530", WORSE = "#b3261e";

/** `sectors` are rows of a prediction. */
export function againstTheRecord(sectors) {
  const known = sectors.filter((each) => each.predicted != null), end_km = Math.max(...sectors.map((each) => each.to_km));
  const x = (km) => LEFT + ((RIGHT - LEFT) * km) / end_km, most = Math.max(...known.flatMap((each) => [each.predicted_high, each.observed]));
  return frame("Predicted and observed outages along the line", "Lightning outages, by sector", 210, 1.05 * most, (y, base) => [
    ticks(end_km).filter((km) => km <= end_km).map((km) => svg("text", { x: x(km), y: base + 16, "text-anchor": "middle" }, String(km))),
    svg("text", { x: RIGHT, y: base + 31, "text-anchor": "end" }, "Along the line, km"),
    known.map((row) => {
      const middle = x((row.from_km + row.to_km) / 2), width = 0.94 * (x(row.to_km) - x(row.from_km));
      return svg("g", {},
        svg("title", {}, `Sector ${row.sector}: ${number(row.predicted)} predicted, ${shared(row.observed)} observed`),
        svg("rect", { x: middle - width / 2, width, y: y(row.predicted), height: base - y(row.predicted), fill: PREDICTED }),
        svg("circle", { cx: middle, cy: y(row.observed), r: known.length > 40 ? 2 : 5, fill: row.finding === "worse" ? WORSE : OBSERVED }));
    }),
  ]);
}

export const colourOf = (stroke) => (stroke.is_match ? MARK : stroke.peak_ka > 0 ? POSITIVE : NEGATIVE);

/** Time is stretched near the outage, so that milliseconds and minutes both show. */
export function timeline(candidates, window_min, precision_s, onPick) {
  const unit_s = Math.max(precision_s / 2, 0.005), reach = Math.asinh((60 * window_min) / unit_s);
  const x = (seconds) => (LEFT + RIGHT) / 2 + (((RIGHT - LEFT) / 2 - 12) * Math.asinh(seconds / unit_s)) / reach;
  const marks = [[0, "logged"]];
  for (const [seconds, name] of [[0.1, "0.1 s"], [1, "1 s"], [10, "10 s"], [60, "1 min"], [300, "5 min"], [900, "15 min"], [3600, "1 h"]]) {
    if (seconds <= 60 * window_min && x(seconds) - x(Math.abs(marks.at(-1)[0])) > 52) marks.push([seconds, `+${name}`], [-seconds, `−${name}`]);
  }
  return frame("The candidates in time", "Probability of a strike", 220, 1, (y, base) => [
    marks.map(([seconds, name]) => [
      svg("line", { x1: x(seconds), x2: x(seconds), y1: TOP, y2: base + 4, stroke: seconds ? "#e8ecf0" : "#1c2530", "stroke-dasharray": seconds ? null : "3 3" }),
      svg("text", { x: x(seconds), y: base + 17, "text-anchor": "middle" }, name),
    ]),
    candidates.toSorted((a, b) => (colourOf(a) === MARK) - (colourOf(b) === MARK)).map((stroke) =>
      svg("g", { onclick: () => onPick(stroke), cursor: "pointer" },
        svg("title", {}, `${stroke.peak_ka ?? "?"} kA, ${percent(stroke.probability)}`),
        svg("line", { x1: x(-stroke.lag_s), x2: x(-stroke.lag_s), y1: base, y2: y(stroke.probability), stroke: colourOf(stroke), opacity: 0.55 }),
        svg("circle", { cx: x(-stroke.lag_s), cy: y(stroke.probability), r: colourOf(stroke) === MARK ? 6 : 3.5, fill: colourOf(stroke) }))),
  ]);
}
