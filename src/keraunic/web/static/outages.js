// The list of outages, which a line's page shows too.
import { api, query } from "./api.js";
import { card, field, h, head, select } from "./dom.js";
import { VERDICTS, badge, count, percent, when } from "./format.js";
import { go } from "./router.js";
import { exports, numeric, table, text } from "./table.js";

const PAGE = 100;

/** With `match_` keys: of the weighed match where its line has a line file, or else of the best. */
export function withMatch(row) {
  const from = row.weighed_match_time ? "weighed_" : "best_", own = Object.entries(row).filter(([key]) => key.startsWith(`${from}match_`));
  return { ...row, ...Object.fromEntries(own.map(([key, value]) => [key.slice(from.length), value])) };
}

export const outageTable = (rows, { withLine, empty }) => [
  table("Outages", [
    text("time", "Time, UTC", (row) => h("a.nowrap", { href: `/outages/${row.id}` }, when(row.time, row.precision_s))),
    ...(withLine ? [text("line", "Line", (row) => h("a", { href: `/lines/${row.line_id}` }, row.line)), text("circuit", "Circuit")] : []),
    text("verdict", "Verdict", (row) => [badge(row.verdict), row.reviewed_at && h("span.soft.small", {}, row.verdict === row.computed_verdict ? " confirmed" : " overruled")]),
    numeric("match_peak_ka", "Match, kA"),
    numeric("match_along_km", "At km", (km) => km?.toFixed(1)),
    numeric("match_chance", "By chance", percent),
    ...(withLine ? [text("logged_cause", "Logged cause")] : []),
  ], rows.map(withMatch), { empty }),
  rows.some((row) => row.best_match_chance != null) &&
    h("p.soft.small", {}, "By chance: how often a random time in that storm would find as good a stroke. The lower, the surer.",
      rows.some((row) => row.weighed_match_time) && " With a line file, the match is weighed by what would flash the line."),
];

export async function show({ search }) {
  const chosen = Object.fromEntries(["line", "verdict", "start", "end"].map((name) => [name, search.get(name)]));
  const skip = Math.max(parseInt(search.get("skip")) || 0, 0);
  const [found, { lines }] = await Promise.all([api(`/outages${query({ ...chosen, skip, most: PAGE })}`), api("/network")]);
  const names = lines.map((each) => [each.id, each.line]).sort((a, b) => a[1].localeCompare(b[1]));
  const form = h("form.row", { onsubmit: (event) => (event.preventDefault(), go(`/outages${query(Object.fromEntries(new FormData(form)))}`)) },
    field("Line", select([["", "All"], ...names], chosen.line, { name: "line", id: "line" })),
    field("Verdict", select([["", "All"], ...Object.entries(VERDICTS)], chosen.verdict, { name: "verdict", id: "verdict" })),
    field("From", h("input", { type: "date", name: "start", id: "start", value: chosen.start?.slice(0, 10) })),
    field("To", h("input", { type: "date", name: "end", id: "end", value: chosen.end?.slice(0, 10) })),
    h("button", { id: "filter" }, "Show"));
  const turn = (words, to) => h("a.button", { href: `/outages${query({ ...chosen, skip: to || null })}` }, words);
  const title = found.count > PAGE ? `${count(skip + 1)} to ${count(skip + found.outages.length)} of ${count(found.count)}` : `${count(found.count)} found`;
  const empty = Object.values(chosen).some(Boolean) ? "No outage fits this choice." : ["No outage is stored on any line. ", h("a", { href: "/imports" }, "Import a log.")];
  const content = h("div.stack.list", {},
    head("Outages", "Each logged outage, with the stroke that fits it best."),
    form,
    card(title, exports("/outages", query(chosen)), outageTable(found.outages, { withLine: true, empty })),
    h("div.row", {}, skip > 0 && turn("Later", Math.max(skip - PAGE, 0)), skip + PAGE < found.count && turn("Earlier", skip + PAGE)));
  return { title: "Outages", content, isLive: true, isBusy: () => form.contains(document.activeElement) && document.activeElement.id !== "filter" };
}
