// The lines, ranked, beside their map. An empty store gets a welcome.
import { api, follow } from "./api.js";
import { card, failure, field, figures, h, head, notices, put, select } from "./dom.js";
import { count, counted, finding, number } from "./format.js";
import { NO_VALUE, lines as tooltip, prepareMap, ramp, shade, swatch } from "./map.js";
import { go, remember } from "./router.js";
import { bounded, exports, numeric, table, text, whole } from "./table.js";

const MEASURES = { risk_per_yr: "Risk, outages a year", vulnerability: "Vulnerability", threat_per_yr: "Threat, strikes a year", expected_strikes: "Expected strikes" };
const plain = (words) => words.normalize("NFKD").replace(/[\p{M}\s]/gu, "").toLowerCase();

function welcome(status) {
  const note = h("div"), bar = () => [h("p.soft", {}, "Working out the results…"), h("progress", { "aria-label": "Working" })];
  async function load({ target }) {
    target.disabled = true;
    put(note, bar());
    await api("/imports/example", "POST").then(follow).catch((error) => {
      target.disabled = false;
      put(note, failure(error));
    });
  }
  const isEmpty = !Object.keys(status.imports).length;
  if (!status.is_current) put(note, bar());
  return h("section.card.welcome", {},
    h("h1", {}, isEmpty ? "Which stroke tripped the line?" : status.imports.route ? "Almost there" : "Now add a route"),
    h("p", {}, "Import your routes, located strokes and outage logs. keraunic ties each outage to its stroke, says where to patrol, and ranks the lines by risk."),
    h("div.row", {},
      isEmpty && h("button.primary", { onclick: load }, "Load the simulated example"),
      h("a.button", { href: "/imports" }, "Import my files"),
      h("a.button", { href: "/study" }, "Study a line's design")),
    note);
}

export async function show({ search, status, signal }) {
  const [network, outlines] = await Promise.all([api("/network"), api("/network/map")]);
  if (!network.lines.length) return { title: "Welcome", content: welcome(status), isLive: true };
  const { lines, verdicts } = network, byId = new Map(lines.map((each) => [each.id, each]));
  const known = Object.keys(MEASURES).filter((key) => lines.some((each) => each[key] != null));
  const base = await prepareMap("Map of the network", signal), list = h("div"), legend = h("div.legend"), layers = new Map();
  let measure = known.includes(search.get("colour")) ? search.get("colour") : known[0], sort = search.get("sort");

  const finder = h("input", { id: "find", type: "search", value: search.get("find") ?? "", oninput: () => (remember({ find: finder.value }), drawList()) });
  const light = (id, isOn) => layers.get(id)?.setStyle({ weight: isOn ? 7 : 3 });
  function drawList() {
    const columns = [
      text("line", "Line", (row) => [h("a", { href: `/lines/${row.id}` }, row.line), " ", row.warnings > 0 && h("span.badge.warned", {}, counted(row.warnings, "warning"))]),
      numeric("length_km", "km"),
      known.includes("threat_per_yr") ? numeric("threat_per_yr", "Threat a year") : numeric("expected_strikes", "Expected strikes"),
      whole("lightning_outages", "Lightning outages"),
      (known.includes("risk_per_yr") ? numeric : bounded)("vulnerability", "Vulnerability"),
      bounded("risk_per_yr", "Risk a year"),
      text("finding", "Against its design", finding),
    ];
    put(list, table("Lines", columns, lines.filter((each) => plain(each.line).includes(plain(finder.value))), {
      empty: "No line has such a name.",
      sort: sort ?? `-${known[0]}`,
      onSort: (chosen) => remember({ sort: (sort = chosen) }),
      onRow: (row, element) => {
        for (const name of ["mouseenter", "focusin"]) element.addEventListener(name, () => light(row.id, true));
        for (const name of ["mouseleave", "focusout"]) element.addEventListener(name, () => light(row.id, false));
      },
    }));
  }
  function paint() {
    const most = Math.max(...lines.map((each) => each[measure] ?? 0));
    for (const [id, layer] of layers) layer.setStyle({ color: shade(byId.get(id)[measure], most), weight: 3 });
    put(legend, ramp(MEASURES[measure], most), lines.some((each) => each[measure] == null) && swatch(NO_VALUE, "Not known"));
  }
  function shown() {
    const routes = L.geoJSON(outlines, {
      onEachFeature({ properties: { id } }, layer) {
        if (!byId.has(id)) return;
        layers.set(id, layer);
        layer.bindTooltip(() => tooltip(byId.get(id).line, `${MEASURES[measure]}: ${number(byId.get(id)[measure]) || "not known"}`), { sticky: true });
        layer.on("click", () => go(`/lines/${id}`));
      },
    });
    routes.addTo(base.start(routes.getBounds()));
    paint();
  }
  drawList();

  const total = (key) => lines.reduce((sum, each) => sum + (each[key] ?? 0), 0), rated = lines.filter((each) => each.risk_per_yr != null).length;
  const outages = Object.values(verdicts).reduce((a, b) => a + b, 0);
  const colours = select(known.map((key) => [key, MEASURES[key]]), measure, { id: "colour", "aria-label": "Colour the lines by", onchange: () => (remember({ colour: (measure = colours.value) }), paint()) });
  const content = h("div.stack", {},
    head("Network", network.coverage && `Strokes from ${network.coverage.start.slice(0, 10)} to ${network.coverage.end.slice(0, 10)}`),
    notices(network.warnings),
    figures([
      ["Lines", count(lines.length), `${number(total("length_km"))} km`],
      ["Expected strikes", number(total("expected_strikes")), "in the lines' buffers"],
      ["Lightning outages", outages && count(verdicts.lightning ?? 0), outages ? h("a", { href: "/outages" }, `of ${counted(outages, "outage")} logged`) : "no log is stored"],
      ["Risk", rated && number(total("risk_per_yr")), rated ? `outages a year, on ${counted(rated, "line")}` : "needs a log and a year of strokes"],
    ]),
    h("div.split.wide", {},
      card("Ranking", exports("/network/lines"), lines.length > 8 && field("Find a line", finder), list,
        h("p.soft.small", {}, "Threat counts strikes to the buffer, vulnerability is outages for each strike, and risk is their product. In brackets, 95 % intervals. A line's warnings are on its page.")),
      card("Map", colours, base.element, legend)));
  return { title: "Network", content, shown, isLive: true };
}
