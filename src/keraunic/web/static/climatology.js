// The strokes near the lines, and how the outages' candidates differ from the rest.
import { api, query } from "./api.js";
import { card, failure, field, figures, h, head, notices, put, select } from "./dom.js";
import { count, number, pValue, percent } from "./format.js";
import { go } from "./router.js";
import { exports, numeric, table, text, whole } from "./table.js";

const FIELDS = {
  peak_ka: "Peak current, kA", rise_us: "Rise time, µs", peak_to_zero_us: "Peak to zero, µs", steepness_ka_per_us: "Steepness, kA/µs",
  semi_major_m: "Semi-major axis, m", semi_minor_m: "Semi-minor axis, m", probability: "Probability of a strike",
};
const SETS = { non_causing: "Non-causing", causing: "Candidates", most_probable: "Most probable", nearest_in_time: "Nearest in time", largest_current: "Largest current", best_match: "Best match" };
const SUMMARY = [whole("count", "Strokes"), numeric("mean", "Mean"), numeric("standard_deviation", "Deviation")];
const ABOUT_TESTS = "Each set is tested against the non-causing strokes by Welch's t test. Strokes of one storm are alike, which makes that p too small; the p by day allows for it. A rule that picks strokes for their current or probability differs in it by construction.";

function facts({ climatology: found, statistics, warnings }, search) {
  if (!found.strokes) return h("p", {}, "No stroke on record fell within 10 km.");
  const rows = statistics.filter((each) => each.count), compared = rows.filter((each) => each.strokes in SETS);
  return [
    notices(warnings),
    figures([
      ["Strokes within 10 km", count(found.strokes), "without cloud pulses and weak strokes"],
      ["Positive strokes", percent(found.positive_share)],
      ["Mean negative peak, kA", number(found.negative_peak_ka?.mean)],
      ["Mean positive peak, kA", number(found.positive_peak_ka?.mean), found.positive_against_negative && `t test of the two: p ${pValue(found.positive_against_negative.p_value)}`],
    ]),
    h("div.split", {},
      card("Strokes within 10 km", exports("/climatology", search), table("Fields", [
        text(null, "Field", (row) => [FIELDS[row.field], row.field in found.unusable && " (unusable)"]),
        ...SUMMARY, numeric("median", "Median"), numeric("least", "Least"), numeric("most", "Most"),
      ], rows.filter((each) => each.strokes === "region"))),
      card("Probability against current", null, table("Currents", [
        whole("from_ka", "From, kA"), whole("strokes", "Strokes"), numeric("mean_probability", "Mean probability"), numeric("median_ellipse_km2", "Median ellipse, km²"),
      ], found.probability_by_current, { empty: "No possible strike has a current." }),
      h("p.soft.small", {}, "Of the strokes with a probability of 0.001 or more. Networks locate strong strokes better, which alone can raise it."))),
    compared.length > 0 && card("Strokes that caused outages, and those that did not", null,
      Object.entries(FIELDS).filter(([name]) => compared.some((each) => each.field === name)).map(([name, title]) => table(title, [
        text(null, title, (row) => SETS[row.strokes]), ...SUMMARY, numeric("p_value", "p", pValue), numeric("p_value_by_day", "p by day", pValue),
      ], compared.filter((each) => each.field === name))),
      h("p.soft.small", {}, ABOUT_TESTS)),
  ];
}

export async function show({ search }) {
  const line = search.get("line"), { lines } = await api("/network");
  const names = lines.map((each) => [each.id, each.line]).sort((a, b) => a[1].localeCompare(b[1]));
  const body = h("div.stack", {}, lines.length ? h("progress", { "aria-label": "Reading the strokes" }) : h("p", {}, "No line is stored."));
  if (lines.length) api(`/climatology${query({ line })}`).then((found) => put(body, facts(found, query({ line }))), (error) => put(body, failure(error)));
  const form = h("form.row", { onsubmit: (event) => (event.preventDefault(), go(`/climatology${query({ line: form.elements.line.value })}`)) },
    field("Line", select([["", "All"], ...names], line, { name: "line", id: "line" })), h("button", { id: "filter" }, "Show"));
  return { title: "Climatology", content: h("div.stack", {}, head("Climatology", "Of the whole record. Currents are magnitudes."), form, body), isLive: true };
}
