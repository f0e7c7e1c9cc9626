// Numbers and times as the reports write them.
import { h } from "./dom.js";

/** So many significant digits, but every digit before the point. */
export function number(value, digits = 3) {
  if (value == null) return "";
  if (value === 0) return "0";
  const exponent = Math.floor(Math.log10(Math.abs(Number(value.toPrecision(digits)))));
  if (exponent < -5) return value.toExponential(digits - 1);
  const decimals = Math.max(digits - 1 - exponent, 0);
  return value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

export const count = (value) => value?.toLocaleString("en") ?? "";

/** A count of outages, which is whole unless one is shared with another stretch. */
export const shared = (value) => value?.toFixed(1).replace(/\.0$/, "") ?? "";

export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

/** Never a round 0 or 100 for what is only nearly so. */
export function percent(share) {
  if (!share) return share == null ? "" : "0\u00a0%";
  if (share < 0.001 || share > 0.995) return share < 0.5 ? "<0.1\u00a0%" : ">99\u00a0%";
  return `${number(100 * share, 2)}\u00a0%`;
}

export const pValue = (p) => (p == null ? "" : p < 0.001 ? "<0.001" : number(p, 2));

export const range = (row, key) =>
  row[key] == null ? "" : `${number(row[`${key}_low`], 2)} to ${number(row[`${key}_high`], 2)}`;

/** A value with its 95 % interval. */
export const estimate = (row, key) =>
  row[key] == null ? "" : [number(row[key]), " ", h("span.interval", {}, `(${range(row, key).replace(" to ", "–")})`)];

export const when = (time, precision_s = 1) =>
  time.slice(0, precision_s >= 60 ? 16 : precision_s >= 1 ? 19 : 23).replace("T", " ");

export const VERDICTS = { lightning: "Lightning", "not-lightning": "Not lightning", "no-data": "No data" };

const FINDINGS = { worse: "Worse", better: "Better", consistent: "Consistent", inconclusive: "Too few to tell", "no-data": "No data" };

export const finding = (row) => row.finding && h(`span.badge.${row.finding}`, {}, FINDINGS[row.finding], row.stands_out === "yes" && ", stands out");

export const badge = (verdict) => h(`span.badge.${verdict}`, {}, VERDICTS[verdict]);
