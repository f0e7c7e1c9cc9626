// The controls that say how a file is read. Each bears its flag, by which messages name it.
import { field, h, select } from "./dom.js";

const ORDERS = [["day-first", "Day first: 31/12"], ["month-first", "Month first: 12/31"]];
const same = (...values) => values.map((each) => [each, each]);
const ZONE = { offered: "zones", hint: "America/Lima" }, PERIOD = { hint: "2019/2023" };

const OPTIONS = {
  route: {
    route_crs: { label: "Coordinate system", hint: "EPSG:31982" },
    route_layer: { label: "Layer or sheet", offered: "sheets" },
    route_from: { label: "Follow", among: [["lines", "The drawn lines"], ["towers", "The towers"]] },
    line: { label: "Only the line named", isList: true },
  },
  strokes: {
    stroke_timezone: { label: "Time zone", ...ZONE },
    stroke_date_order: { label: "Date order", among: ORDERS },
    stroke_sheet: { label: "Sheet or list", offered: "sheets", needs: "sheets" },
    stroke_type: { label: "What each code of type means, a pair a row", isPairs: true, hint: "0 = ground" },
    current_unit: { label: "Unit of the currents", among: same("kA", "A") },
    axis_unit: { label: "Unit of the ellipses", among: same("km", "m") },
    ellipse_axes: { label: "The axes are", among: [["semi", "Semi-axes"], ["full", "Full axes"]] },
    ellipse_confidence: { label: "Probability that an ellipse holds", isNumber: true, hint: "0.5" },
    location_error_m: { label: "Location error without an ellipse, m", isNumber: true },
    coverage: { label: "Period covered, START/END", isList: true, ...PERIOD },
  },
  outages: {
    outage_timezone: { label: "Time zone", ...ZONE },
    outage_date_order: { label: "Date order", among: ORDERS },
    repeated_hour: { label: "An hour that occurs twice", among: [["first", "The first"], ["second", "The second"]] },
    outage_sheet: { label: "Sheet", offered: "sheets", needs: "sheets" },
    line: { label: "The one line that it is about", isList: true, offered: "lines" },
    outage_line: { label: "The log's name for that line" },
    outage_name: { label: "Names in the log and their lines, a pair a row", isPairs: true, hint: "L23 = Oak - Elm" },
    log_period: { label: "Period of the log, START/END", ...PERIOD },
    log_precision_s: { label: "Step of the times, s", isNumber: true },
    clock_offset_s: { label: "The clock is ahead by, s", isNumber: true },
  },
};
const COLUMNS = { route: "route_column", strokes: "stroke_column", outages: "outage_column" };
const USUAL_FIELDS = new Set(["time", "date", "latitude", "longitude", "x", "y", "peak", "is_cloud", "type",
  "semi_major", "semi_minor", "angle", "line", "tower", "sector", "height", "circuit", "cause"]);
const ZONES = ["UTC", ...Intl.supportedValuesOf("timeZone")];

const flag = (name) => `--${name.replaceAll("_", "-")}`;
export const spoken = (name) => name === "crs" ? "CRS" : name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

/** Two columns pasted from a spreadsheet come with a tab between them. */
function pairs(text) {
  const rows = text.split("\n").map((row) => row.match(row.includes("\t") ? /(.*?)\t(.*)/ : /(.+)=(.*)/)?.slice(1) ?? [row, ""]);
  return Object.fromEntries(rows.map((row) => row.map((each) => each.trim())).filter(([name]) => name));
}

function typed(text, { isNumber, isList, isPairs }) {
  if (text === "") return undefined;
  if (isPairs) return pairs(text);
  if (isNumber && Number.isFinite(+text)) return +text;
  return isList ? [text] : text; // What is no number stays text, for the server to word.
}

function control(item, name, option, onChange) {
  const id = `${item.key}-${name}`, value = String(item.options[name] ?? "");
  const onchange = ({ target }) => onChange({ [name]: typed(target.value.trim(), option) });
  if (option.isPairs) {
    const rows = Object.entries(item.options[name] ?? {}).map((pair) => pair.join(" = "));
    return field(option.label, h("textarea", { id, onchange, rows: 3, placeholder: `e.g. ${option.hint}`, spellcheck: false }, rows.join("\n")), flag(name));
  }
  if (option.among) return field(option.label, select([["", "As the file shows"], ...option.among], value, { id, onchange }), flag(name));
  const offered = option.offered === "zones" ? ZONES : item.shown.choices[option.offered] ?? [];
  return field(option.label, [
    h("input", { id, value, onchange, list: `${id}-list`, placeholder: option.hint && `e.g. ${option.hint}`, autocomplete: "off" }),
    h("datalist", { id: `${id}-list` }, offered.map((each) => h("option", { value: each }))),
  ], flag(name));
}

function columns(item, isAsked, onChange) {
  const { kind, choices, reading, asks_columns } = item.shown, name = COLUMNS[kind], given = item.options[name] ?? {};
  const unread = kind === "outages" ? "" : "none";
  function one(each) {
    const id = `${item.key}-column-${each}`, found = reading?.columns[each];
    const set = (heading) => onChange({ [name]: { ...item.options[name], [each]: heading } });
    if (!choices.headings.length) {
      const onchange = ({ target }) => set(target.value.trim() || undefined);
      return field(`${spoken(each)} column`, h("input", { id, onchange, value: given[each], placeholder: "Heading or column number" }));
    }
    const values = [undefined, unread, ...choices.headings];
    const usual = !reading || given[each] !== undefined ? "Find it by its heading" : found ? `Found: ${found}` : "None found";
    const texts = [usual, "Leave it unread", ...choices.headings];
    const onchange = ({ target }) => set(values[target.value]);
    return field(`${spoken(each)} column`, select(texts.map((text, k) => [k, text]), values.indexOf(given[each]), { id, onchange }));
  }
  const named = choices.fields.filter((each) => asks_columns.includes(each));
  const first = named.length || !isAsked ? named : choices.fields.filter((each) => USUAL_FIELDS.has(each));
  for (const each of first) item.asked.add(`column ${each}`);
  const rest = choices.fields.filter((each) => !item.asked.has(`column ${each}`));
  rest.sort((a, b) => USUAL_FIELDS.has(b) - USUAL_FIELDS.has(a));
  return [choices.fields.filter((each) => !rest.includes(each)).map(one), rest.map(one)];
}

/** What a message has asked for stays in view. The rest is folded away. */
export function controls(item, onChange) {
  const { kind, asks, choices } = item.shown;
  for (const name of asks) item.asked.add(name);
  const all = Object.entries(OPTIONS[kind]).filter(([name, { needs }]) => !needs || choices[needs].length || item.asked.has(name));
  const built = (isAsked) => all.filter(([name]) => item.asked.has(name) === isAsked).map(([name, option]) => control(item, name, option, onChange));
  const [askedColumns, otherColumns] = columns(item, asks.includes(COLUMNS[kind]), onChange);
  const first = [...built(true), ...askedColumns];
  const fold = (name, title, fields) => fields.length > 0 &&
    h("details", { open: item.open.has(name), ontoggle: ({ target }) => item.open[target.open ? "add" : "delete"](name) },
      h("summary", { id: `${item.key}-${name}` }, title), h("div.fields", {}, fields));
  return {
    first: first.length > 0 && h("div.fields", {}, first),
    rest: [
      fold("options", kind === "route" ? "Coordinate system, layer and lines" : kind === "strokes" ? "Zone, units and period" : "Zone, line and period", built(false)),
      fold("columns", "Columns", otherColumns),
    ],
  };
}
