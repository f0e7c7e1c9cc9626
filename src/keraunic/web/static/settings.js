// How the analysis is set, and the map's tiles.
import { api } from "./api.js";
import { card, failure, field, h, head, put } from "./dom.js";

const ANALYSIS = [
  ["buffer_m", "Buffer, m", "To either side. If empty: from the tower height, or else 250."],
  ["tower_height_m", "Tower height, m", "Gives the buffer, with the cloud base."],
  ["cloud_base_m", "Cloud base, m"],
  ["sectors", "Sectors", "A number, or the word features."],
  ["sector_km", "Sector cuts, km", "In place of a number of sectors: distances along each line, as in 12.5, 30."],
  ["window_min", "Window, minutes", "How near in time a candidate is."],
  ["min_current_ka", "Least current, kA", "Weaker strokes are left out."],
  ["detection_efficiency", "Detection efficiency", "The share of flashes that the network locates, for predictions. Ask its operator."],
];
const TILES = [["tiles_url", "Address", "With {z}, {x} and {y}. If empty, the map is blank and nothing is fetched."], ["tiles_credit", "Credit", "As the tiles' owner asks."]];
const asNumber = (text) => (text.trim() && Number.isFinite(+text) ? +text : text);

export async function show({ search }) {
  const settings = await api("/settings"), note = h("div", {}, search.has("saved") && h("div.notice.good", { role: "status" }, "Saved. The results follow."));
  const input = ([name, label, help]) => field(label, h("input", { name, value: [settings[name] ?? ""].flat().join(", ") }), help);
  async function save(event) {
    event.preventDefault();
    const { elements } = event.target, typed = (name) => elements[name].value.trim();
    const numbers = ANALYSIS.filter(([name]) => typed(name)).map(([name]) => [name, name === "sector_km" ? typed(name).split(",").map(asNumber) : asNumber(typed(name))]);
    try {
      await api("/settings", "PUT", { ...Object.fromEntries([...numbers, ...TILES.map(([name]) => [name, typed(name)])]), continuous: elements.continuous.checked });
      location.assign("/settings?saved=1"); // A fresh page, since the tiles' host is part of its policy.
    } catch (error) {
      put(note, failure(error));
    }
  }
  const content = h("form.stack", { onsubmit: save },
    head("Settings", "They hold for the whole store, and for everyone who uses it."),
    card("Analysis", null, h("div.fields", {}, ANALYSIS.map(input)),
      h("label", {}, h("input", { type: "checkbox", name: "continuous", checked: settings.continuous }), " The strokes have no gaps"),
      h("p.soft.small", {}, "Tick this for a steady feed: the time between two files then counts as calm, and not as missing.")),
    card("Map tiles", null, h("div.fields.long", {}, TILES.map(input))),
    note,
    h("div.row", {}, h("button.primary", {}, "Save"), h("a.button", { href: "/openapi.json", target: "_blank" }, "The API's description")));
  return { title: "Settings", content };
}
