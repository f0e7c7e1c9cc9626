// One file's card: how it was understood, and the controls that correct that.
import { failure, h, notices, select } from "./dom.js";
import { count, counted, number, when } from "./format.js";
import { controls, spoken } from "./imports-options.js";
import { table } from "./table.js";

export const KINDS = { route: "Route", strokes: "Strokes", outages: "Outage log" };
export const NOUNS = { route: "line", strokes: "stroke", outages: "outage" };
const MOST_ROWS_NAMED = 12;

const words = (key, title, show = (row) => row[key]) => ({ key, title, show });
const figure = (key, title, show) => ({ key, title, numeric: true, show: (row) => (row[key] == null ? "" : show(row[key])) });
const degrees = (value) => value.toFixed(4);
const TIME = words("time", "Time, UTC", (row) => h("span.nowrap", {}, when(row.time, row.precision_s ?? 0)));
const COLUMNS = {
  route: [
    words("line", "Line"), figure("length_km", "Length, km", number), figure("towers", "Towers", count),
    figure("latitude_deg", "Starts at latitude", degrees), figure("longitude_deg", "Longitude", degrees),
  ],
  strokes: [
    TIME, figure("latitude_deg", "Latitude", degrees), figure("longitude_deg", "Longitude", degrees),
    figure("peak_ka", "Current, kA", number), figure("semi_major_m", "Semi-major, m", number),
    figure("semi_minor_m", "Semi-minor, m", number), figure("angle_deg", "Angle, °", Math.round),
    words("is_cloud", "Type", (row) => (row.is_cloud ? "Cloud" : "Ground")),
  ],
  outages: [
    figure("row", "Row", count), words("logged", "As logged"), TIME,
    words("line", "Line"), words("circuit", "Circuit"), words("cause", "Cause"),
  ],
};

export function readingWarnings({ set_aside, warnings }) {
  const aside = set_aside.map(({ count: all, rows, cause }) => {
    const named = rows.slice(0, MOST_ROWS_NAMED).join(", ") + (all > MOST_ROWS_NAMED ? ", …" : "");
    return `${counted(all, "row")} set aside (${named}): ${cause}.`;
  });
  return notices([...aside, ...warnings]);
}

export function facts({ layout, understood, columns }) {
  const taken = Object.entries(columns).map(([name, heading]) =>
    h("span.pair", {}, h("span.soft", {}, `${spoken(name)} ← `), heading));
  const all = [["layout", layout], ...Object.entries(understood), ...(taken.length ? [["columns", taken]] : [])];
  return h("dl.facts", {}, all.map(([name, value]) => [h("dt", {}, spoken(name)), h("dd", {}, value)]));
}

function state({ shown, error, isStale, sent }) {
  if (error || (shown?.error && !isStale)) return h("span.badge.unsettled", {}, shown?.asks.length ? "Needs an answer" : "Cannot be read");
  if (!shown || isStale) return h("span.badge", {}, sent < 1 ? "Uploading…" : "Reading…");
  return h("span.badge.ready", {}, `${shown.is_whole ? "" : "At least "}${counted(shown.count, NOUNS[shown.kind])}`);
}

/** `on` has `kind`, `options`, `share` and `remove`. */
export function contents(item, on) {
  const { shown, key } = item, own = shown && controls(item, on.options), reading = shown?.reading;
  const name = item.file.name + item.sidecars.map((each) => ` + ${each.name.slice(-4)}`).join("");
  const kinds = shown && select(Object.entries(KINDS), item.kind ?? shown.kind,
    { id: `${key}-kind`, "aria-label": `What ${item.file.name} holds`, onchange: ({ target }) => on.kind(target.value) });
  return [
    h("header", {},
      h("h2", {}, name, " ", state(item)),
      h("div.row", {}, kinds, h("button", { id: `${key}-remove`, "aria-label": `Remove ${item.file.name}`, onclick: on.remove }, "Remove"))),
    item.error && failure(item.error),
    !item.error && !shown && h("progress", { value: item.sent < 1 && item.sent, "aria-label": `Progress of ${item.file.name}` }),
    shown?.error && h("div.notice.error", { role: "status" }, shown.error.message),
    reading && readingWarnings(reading),
    own?.first,
    reading && h("div.understood", {}, facts(reading), h("div", {},
      table(`First rows of ${item.file.name}`, COLUMNS[shown.kind], shown.first_rows, { empty: "It holds no rows." }),
      shown.count > shown.first_rows.length && h("p.soft.small", {}, `The first ${shown.first_rows.length}, as understood.`,
        !shown.is_whole && " Only the start of this large file was checked; the import checks the rest."))),
    own && h("div.folds", {}, own.rest,
      on.share && h("button.link", { id: `${key}-share`, onclick: on.share }, "Read the other files of this kind in the same way")),
  ];
}
