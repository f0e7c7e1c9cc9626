// One line: its risk, and what a chosen period brought.
import { api, query } from "./api.js";
import { colourOf, monthly } from "./charts.js";
import { card, failure, field, figures, h, head, notices } from "./dom.js";
import { count, counted, number, percent, range, when } from "./format.js";
import { lineFile } from "./line-file.js";
import { NEGATIVE, POSITIVE, aboutStroke, beside, boundsOf, drawSectors, ellipse, lines, prepareMap, ramp, shade, swatch } from "./map.js";
import { outageTable, withMatch } from "./outages.js";
import { predictionCard } from "./prediction.js";
import { go } from "./router.js";
import { bounded, exports, numeric, table, text, whole } from "./table.js";

const MEASURES = { risk_per_yr: "Risk a year", vulnerability: "Vulnerability", threat_per_yr: "Threat a year", expected_strikes: "Expected strikes" };
const MOST_ELLIPSES = 60;

const ABOUT_ODDS = "Strike and Failure are the probabilities of at least one, from the strokes with a probability of 0.001 or more. Failure uses the measured vulnerability, so it is 0 where no outage is on record.";

export const oddsTable = (rows) => [
  table("Probabilities", [
    text(null, "Of", (row) => h("span.nowrap", {}, row.by === "sector" ? `Sector ${row.name}` : row.name)),
    numeric("expected_strikes", "Expected strikes", (value) => (value < 0.001 ? "0" : number(value))),
    numeric("strike_probability", "Strike", percent),
    numeric("failure_probability", "Failure", percent),
    { ...numeric("share", "Share of failures"), show: (row) => row.by !== "line" && percent(row.share) },
  ], rows),
  h("p.soft.small", {}, ABOUT_ODDS),
];

function periodForm(id, chosen, page) {
  const last = page.coverage.at(-1)?.end, address = (values) => `/lines/${id}${query(values)}`;
  const input = (name, time) => h("input", { type: "datetime-local", name, id: name, value: chosen[name]?.length === 10 ? `${chosen[name]}T${time}` : chosen[name]?.slice(0, 16) });
  const back = (days) => address({ start: new Date(Date.parse(last) - days * 864e5).toISOString().slice(0, 16) });
  const form = h("form.row.period", { onsubmit: (event) => (event.preventDefault(), go(address(Object.fromEntries(new FormData(form))))) },
    field("From, UTC", input("start", "00:00")), field("To", input("end", "23:59")), h("button", { id: "period" }, "Show"));
  const presets = last && h("p.tools", {}, "The record's last", [["day", 1], ["month", 30], ["year", 365]].map(([name, days]) => h("a", { href: back(days) }, name)), h("a", { href: address({}) }, "or all of it"));
  return [form, presets];
}

function periodFacts(period, found) {
  if (!period.share_covered && !period.count) return h("p", {}, "The strokes on record do not cover this period.");
  return [
    period.share_covered < 0.99 && notices([`The strokes cover only ${percent(period.share_covered)} of this period.`]),
    h("p", {}, `${counted(period.count, "stroke")} may have struck, and ${counted(found.count, "outage")} ${found.count === 1 ? "was" : "were"} logged. `,
      period.mean_peak_ka != null && `Median peak ${number(period.median_peak_ka)} kA, mean ${number(period.mean_peak_ka)}, largest ${number(period.largest_peak_ka)}; ${percent(period.positive_share)} positive.`),
    oddsTable(period.probabilities),
  ];
}

function drawStrokes(map, columns, middle) {
  const strokes = columns.time.map((_, k) => Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[k]])));
  for (const stroke of strokes.sort((a, b) => a.probability - b.probability)) {
    const lon = beside(stroke.longitude_deg, middle), color = colourOf(stroke);
    const outline = L.polygon(ellipse(stroke, lon), { color, smoothFactor: 0.3, weight: 1, opacity: 0.6, fillOpacity: 0.04, interactive: false });
    const dot = L.circleMarker([stroke.latitude_deg, lon], { radius: 2 + 2 * stroke.probability, stroke: false, fillColor: color, fillOpacity: 0.3 + 0.5 * stroke.probability });
    if (strokes.length <= MOST_ELLIPSES) outline.addTo(map);
    else dot.on({ mouseover: () => outline.addTo(map), mouseout: () => outline.remove() });
    dot.bindTooltip(() => aboutStroke(stroke)).addTo(map);
  }
}

export async function show({ id, search, signal }) {
  const chosen = { start: search.get("start"), end: search.get("end") }, path = `/lines/${id}`;
  const [page, file, base, [period, found]] = await Promise.all([
    api(path),
    api(`${path}/line-file`),
    prepareMap("Map of the line", signal),
    Promise.all([api(`${path}/period${query(chosen)}`), api(`/outages${query({ ...chosen, line: id, most: 200 })}`)]).catch((error) => [{ error }, { outages: [] }]),
  ]);
  const { line, sectors } = page, months = page.by_month.filter((each) => each.sector === null);
  const measure = Object.keys(MEASURES).find((key) => line[key]) ?? "expected_strikes", most = Math.max(...sectors.map((each) => each[measure] ?? 0));
  const monthKey = ["risk", "threat"].find((key) => months.some((each) => each[key] != null));

  function shown() {
    const bounds = boundsOf(page), map = base.start(bounds), middle = bounds.getCenter().lng;
    if (period.strokes) drawStrokes(map, period.strokes, middle);
    drawSectors(map, page, (k) => shade(sectors[k][measure], most), (k) => lines(`Sector ${sectors[k].sector}`, `${MEASURES[measure]}: ${number(sectors[k][measure])}`));
    for (const each of found.outages.map(withMatch).filter((row) => row.verdict === "lightning" && row.match_along_km != null)) {
      L.circleMarker([each.match_latitude_deg, beside(each.match_longitude_deg, middle)], { radius: 6, color: "#1c2530", weight: 2, fillColor: "#fff", fillOpacity: 1 })
        .bindTooltip(() => lines(`Outage of ${when(each.time, each.precision_s)} UTC`, `km ${each.match_along_km.toFixed(1)}`))
        .on("click", () => go(`/outages/${each.id}`)).addTo(map);
    }
  }

  const interval = (key) => line[key] != null && `95 %: ${range(line, key)}`, drawn = period.strokes?.time.length;
  const form = periodForm(id, chosen, page), attached = lineFile(path, file, signal);
  const content = h("div.stack", {},
    head(line.line, `${number(line.length_km)} km, with a buffer of ${number(line.buffer_m)} m on either side. `, h("a", { href: `/climatology${query({ line: id })}` }, "Its climatology")),
    notices(page.warnings),
    figures([
      ["Risk, outages a year", number(line.risk_per_yr), interval("risk_per_yr")],
      ["Threat, strikes a year", number(line.threat_per_yr), interval("threat_per_yr")],
      ["Vulnerability", number(line.vulnerability), interval("vulnerability")],
      ["Lightning outages", line.vulnerability != null && count(line.lightning_outages), line.vulnerability != null ? `for ${number(line.expected_strikes_in_log)} expected strikes` : "no log watches this line"],
      ["Located flashes per km² a year", number(line.flashes_per_km2_yr), line.flashes_per_km2_yr != null && `within 10 km; ${interval("flashes_per_km2_yr")}`],
    ]),
    predictionCard(path, page.prediction, file, attached.element),
    h("div.split.wide", {},
      card("Strokes of the period", exports(`${path}/strokes`, query(chosen)), base.element,
        h("div.legend", {}, ramp(MEASURES[measure], most), swatch(NEGATIVE, "Negative stroke"), swatch(POSITIVE, "Positive"), h("span", {}, "◯ Outage"),
          drawn < period.count && h("span", {}, `The ${count(drawn)} likeliest of ${count(period.count)} are drawn.`))),
      card("Period", exports(`${path}/probabilities`, query(chosen)), form, period.error ? failure(period.error) : periodFacts(period, found))),
    h("div.split", {},
      card("Outages of the period", exports("/outages", query({ ...chosen, line: id })), outageTable(found.outages, { empty: "None is logged." }),
        found.count > found.outages.length && h("p", {}, h("a", { href: `/outages${query({ ...chosen, line: id })}` }, `All ${count(found.count)}`))),
      h("div.stack", {}, card("By month", exports(`${path}/by_month`), monthKey
        ? monthly(months, monthKey, monthKey === "risk" ? "Outages a month, in the average year" : "Strikes a month, in the average year")
        : h("p.soft", {}, "No month is covered well enough for a rate.")),
      card("By year", exports(`${path}/by_year`), table("Years", [
        text("year", "Year"), numeric("share_covered", "Covered", (share) => (share > 0.995 ? "100 %" : percent(share))),
        numeric("expected_strikes", "Strikes"), bounded("risk", "Expected outages"), { ...whole("lightning_outages", "Lightning outages"), show: (row) => row.lightning_outages != null && [count(row.lightning_outages), row.share_logged < 0.995 && h("span.interval", {}, ` in ${percent(row.share_logged)} of it`)] },
      ], page.by_year.filter((each) => each.sector === null), { empty: "No strokes are on record." })))),
    card("Sectors", exports(`${path}/sectors`), table("Sectors", [
        text("sector", "Sector", (row) => h("span.nowrap", {}, swatch(shade(row[measure], most), row.sector))),
        { ...numeric("from_km", "km"), show: (row) => `${row.from_km.toFixed(1)}–${row.to_km.toFixed(1)}` },
        line.threat_per_yr != null ? bounded("threat_per_yr", "Threat a year") : numeric("expected_strikes", "Expected strikes"),
        whole("lightning_outages", "Outages"), bounded("vulnerability", "Vulnerability"), bounded("risk_per_yr", "Risk a year"),
      ], sectors)));
  return { title: line.line, content, shown, isLive: true, isBusy: () => attached.isBusy() || document.activeElement.type === "datetime-local" };
}
