// A line's predicted outages beside its record.
import { api } from "./api.js";
import { OBSERVED, PREDICTED, WORSE, againstTheRecord } from "./charts.js";
import { card, failure, h, notices } from "./dom.js";
import { finding, pValue, shared } from "./format.js";
import { swatch } from "./map.js";
import { bounded, exports, numeric, table, text } from "./table.js";

const TITLE = "Prediction against the record";
const ABOUT = "In brackets, 95 % intervals. p is how often chance alone would put a count so far from its prediction; under 0.05 is a finding. An outage that may lie in several sectors is shared among them, and a sector's p allows for testing them all at once.";

const place = (row) => h("span.nowrap", {}, row.sector == null ? "Whole line" : [row.sector, h("span.interval", {}, ` (km ${row.from_km.toFixed(1)}–${row.to_km.toFixed(1)})`)]);
const onRow = (row, element) => element.classList.toggle("whole", row.sector == null);

function worded(value) {
  if (typeof value === "number") return String(Number(value.toPrecision(4)));
  if (value === null || typeof value !== "object") return String(value ?? "none");
  if (Array.isArray(value)) return `[${value.map(worded).join(", ")}]`;
  return Object.entries(value).filter(([, each]) => each !== null).map(([key, each]) => `${key} = ${worded(each)}`).join(", ");
}

function assumed({ assumptions, not_modelled }) {
  return h("details.assumed", {}, h("summary", {}, "What it assumes"),
    table("Assumptions", [text("key", "Key"), text(null, "Value", (row) => worded(row.value)), text("origin", "Origin"), text("note", "Note")], assumptions),
    h("p.soft.small", {}, `Not modelled: ${not_modelled.join("; ")}.`));
}

function comparison(prediction) {
  const [whole, ...sectors] = prediction.rows, [first, ...others] = prediction.findings, { periods } = prediction;
  const rows = [whole, ...(sectors.length > 1 ? sectors : [])].map((row) => ({ ...row, p: row.adjusted_p_value ?? row.p_value }));
  const isTested = whole.predicted != null, days = (each) => `${each.start.slice(0, 10)} to ${each.end.slice(0, 10)}`;
  const compared = periods.length > 3 ? `${periods.length} periods from ${days({ start: periods[0].start, end: periods.at(-1).end })}` : periods.map(days).join(", ");
  const yearly = whole.flashes_per_km2_yr != null && table("The average year", [
    text("from_km", "Sector", place), bounded("flashes_per_km2_yr", "Flashes per km² a year"), bounded("predicted_per_yr", "Predicted outages a year"),
  ], rows, { onRow });
  return [
    h("p.lead", {}, first ?? "No log shares any time with the strokes on this line, so the prediction is not tested."),
    others.map((each) => h("p", {}, each)),
    notices(prediction.warnings),
    isTested && h("div.split.wide", {},
      h("div", {}, table("Predicted against observed", [
        text("from_km", "Sector", place), bounded("predicted", "Predicted"), numeric("observed", "Observed", shared),
        bounded("ratio", "Ratio"), numeric("p", "p", pValue), text("finding", "Finding", finding),
      ], rows, { onRow }), h("p.soft.small", {}, `Compared: ${compared}. ${ABOUT}`)),
      sectors.length > 1 && h("div", {}, againstTheRecord(sectors),
        h("div.legend", {}, swatch(PREDICTED, "Predicted"), swatch(OBSERVED, "Observed"), swatch(WORSE, "Observed, and worse")))),
    prediction.density && h("p", {}, prediction.density, " ", h("a", { href: "/settings" }, "Set the efficiency")),
    yearly && (isTested ? h("details", {}, h("summary", {}, "The average year, by sector"), yearly) : yearly),
    assumed(prediction),
  ];
}

/** The page is drawn anew when the rating ends well, so this only has to tell of its course. */
function waiting(path, file) {
  const bar = h("progress", { max: 1, "aria-label": "Rating" });
  const words = file.state === "rated" ? "Comparing it with the record…" : "Rating the line file… You may leave this page meanwhile.";
  const element = h("div", {}, h("p.soft", { role: "status" }, words), bar);
  function tell({ state, done, planned, error }) {
    if (state === "failed") return element.replaceChildren(failure({ message: `The line file could not be rated.\n${error.message}` }));
    if (done < planned) bar.value = done / planned;
    else bar.removeAttribute("value");
    if (state === "rating") setTimeout(() => element.isConnected && api(`${path}/line-file`).then(tell, () => {}), 1000);
  }
  tell(file);
  return element;
}

/** `controls` change the line `file`. Figures of one that was replaced are never shown. */
export function predictionCard(path, prediction, file, controls) {
  const isReady = file.state !== "none" && prediction?.stamp === file.stamp && prediction.first_tower === file.first_tower;
  const element = card(TITLE, isReady && exports(`${path}/prediction`),
    isReady ? comparison(prediction) : file.state !== "none" && waiting(path, file), controls);
  element.classList.add("prediction");
  return element;
}
