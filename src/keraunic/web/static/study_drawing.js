// The tower to scale, seen along the line.
import { h, svg } from "./dom.js";
import { rowsOf } from "./study_values.js";

const WIDTH = 400, HEIGHT = 380, LEFT = 46, RIGHT = 8, TOP = 26, BOTTOM = 38, MOST_WIRES = 48;

/** Undefined where the text is no number, so that nothing is drawn in a wrong place. */
const numeric = (value, fallback) =>
  (value == null || value === "none" ? fallback : typeof value === "number" && Math.abs(value) < 1e5 ? value : undefined);

function wiresOf(document) {
  return rowsOf(document, "wire").slice(0, MOST_WIRES).map((row) => ({
    name: `${row.name ?? ""}`.slice(0, 12), kind: row.kind, x: numeric(row.x_m), y: numeric(row.height_m),
    sag: numeric(row.sag_m, 0), bundle: numeric(row.bundle, 1), spacing: numeric(row.bundle_spacing_m, 0),
  }));
}

/** The widest angle at the tower on each side. Wires are paired as in the `angle` study. */
export function shieldingAngles(wires) {
  const mean = (wire) => wire.y - (2 / 3) * wire.sag, widest = new Map();
  for (const phase of wires.filter((wire) => wire.kind === "phase")) {
    const above = wires.filter((wire) => wire.kind === "shield" && wire.y > phase.y && mean(wire) > mean(phase));
    if (!above.length) continue;
    const left = above.reduce((a, b) => (b.x < a.x ? b : a)), right = above.reduce((a, b) => (b.x > a.x ? b : a));
    const fromMiddle = phase.x - (left.x + right.x) / 2;
    for (const [side, shield] of [[-1, left], [1, right]]) {
      if (!(side * fromMiddle > 0 || (fromMiddle === 0 && left === right))) continue;
      const degrees = (Math.atan2(side * (phase.x - shield.x), shield.y - phase.y) * 180) / Math.PI;
      if (!(widest.get(side)?.degrees >= degrees)) widest.set(side, { side, phase, shield, degrees });
    }
  }
  return [...widest.values()].toSorted((a, b) => a.side - b.side);
}

/** Rows of [half width, height]. A tower with no shape is a line. */
function outline(tower, top) {
  const size = (name) => Math.max(numeric(tower?.[name], 0) ?? 0, 0), base = size("base_radius_m");
  const shape = ["line", "multistory", undefined].includes(tower?.model) && tower?.shape;
  if (shape === "waist") return [[base, 0], [size("waist_radius_m"), size("waist_height_m")], [size("top_radius_m"), top]];
  if (shape === "cone" || shape === "cylinder") return [[base, 0], [shape === "cone" ? 0 : base, top]];
  const half = shape === "h-frame" ? size("leg_spacing_m") / 2 : 0;
  return [[half, 0], [half, top]];
}

function ticks(from, to, scale) {
  const least = 46 / scale, decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * [1, 2, 5, 10].find((each) => each * decade >= least), first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, k) => Number(((first + k) * step).toPrecision(6)));
}

const signed = (text) => `${text}`.replace("-", "−");
const inDegrees = ({ degrees }) => `${signed(degrees.toFixed(1))}°`;

function picture(document, wires, angles) {
  const top = Math.max(...wires.map((wire) => wire.y)), legs = outline(document.tower, top);
  const slopeDeg = numeric(document.terrain?.slope_deg, 0), slope = Math.abs(slopeDeg) < 80 ? Math.tan((slopeDeg * Math.PI) / 180) : 0;
  const reach = Math.max(...wires.map((wire) => Math.abs(wire.x)), ...legs.map(([half]) => half), top / 20);
  const [width, height] = [WIDTH - LEFT - RIGHT, HEIGHT - TOP - BOTTOM], low = -Math.abs(slope) * reach - top / 25;
  const scale = Math.min((width / 2 - 62) / reach, height / (top - low)), half = width / 2 / scale;
  const X = (x) => LEFT + width / 2 + x * scale, Y = (y) => TOP + height - (y - low) * scale;
  const line = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1: X(x1), y1: Y(y1), x2: X(x2), y2: Y(y2) });
  const text = (kind, x, y, anchor, ...words) => svg("text", { class: kind, x, y, "text-anchor": anchor }, words);
  const shape = (kind, points) => svg("polygon", { class: kind, points: points.map(([x, y]) => `${X(x)},${Y(y)}`).join(" ") });
  const high = low + (height + TOP - 8) / scale;
  const ground = Array.from({ length: 81 }, (_, k) => half * (k / 40 - 1)).map((x) => [x, Math.min(Math.max(x * slope, low), high)]);

  function conductors({ x, y, bundle, spacing, kind }) {
    const count = Number.isInteger(bundle) && bundle > 1 && bundle <= 24 && spacing > 0 ? bundle : 1;
    const radius = count > 1 ? spacing / (2 * Math.sin(Math.PI / count)) : 0;
    return Array.from({ length: count }, (_, k) => {
      const turn = (Math.PI * (2 * k + 1)) / count;
      const [cx, cy] = [X(x + radius * Math.sin(turn)), Y(y - radius * Math.cos(turn))];
      return svg("circle", { class: kind === "shield" || kind === "phase" ? kind : "", cx, cy, r: count > 1 ? 2.2 : 3.6 });
    });
  }
  function name(wire) {
    const side = wire.x < 0 ? -1 : 1, heightText = svg("tspan", { class: "height" }, ` ${wire.y} m`);
    const isHemmed = wires.some((other) => side * (other.x - wire.x) > 0 && Math.abs(other.y - wire.y) * scale < 12);
    if (isHemmed) return text("name", X(wire.x), Y(wire.y) - 8, "middle", wire.name);
    return text("name", X(wire.x) + 9 * side, Y(wire.y) + 4, side < 0 ? "end" : "start", wire.name, heightText);
  }
  const sag = ({ x, y, sag: drop }) =>
    drop > 0 && [line("sag", x, y, x, y - drop), svg("circle", { class: "midspan", cx: X(x), cy: Y(y - drop), r: 2.5 })];
  const wedge = ({ phase, shield }) => shape("wedge", [[shield.x, shield.y], [phase.x, phase.y], [shield.x, phase.y]]);
  function angle(pair) {
    const { side, phase, shield } = pair, between = (share, key) => shield[key] + share * (phase[key] - shield[key]);
    const isClear = (share) => wires.every((wire) => side * wire.x < 0 || Math.abs(wire.y - between(share, "y")) * scale > 15);
    const share = [0.5, 0.25, 0.75, 0.35, 0.65].find(isClear);
    return share != null && text("angle", X(between(share, "x")) + 9 * side, Y(between(share, "y")) + 4, side < 0 ? "end" : "start", inDegrees(pair));
  }
  return svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "The tower and its wires, to scale" },
    ticks(0, high, scale).map((y) => [line("grid", -half, y, half, y), text("", LEFT - 6, Y(y) + 4, "end", `${y}`)]),
    ticks(-half, half, scale).map((x) => text("", X(x), HEIGHT - BOTTOM + 16, "middle", signed(x))),
    text("", LEFT + width / 2, HEIGHT - 3, "middle", "Across the line, m"),
    svg("text", { transform: `translate(13 ${HEIGHT / 2}) rotate(-90)`, "text-anchor": "middle" }, "Height, m"),
    shape(document.tower?.shape === "h-frame" ? "tower open" : "tower", [...legs, ...legs.toReversed().map(([x, y]) => [-x, y])]),
    shape("ground", [...ground, [half, low], [-half, low]]),
    angles.map(wedge), wires.map(({ x, y }) => line("arm", 0, y, x, y)),
    wires.map(sag), wires.map(conductors), wires.map(name), angles.map(angle));
}

export function drawing(document) {
  const all = wiresOf(document), wires = all.filter(({ x, y }) => x != null && y > 0);
  if (!wires.length) return h("p.soft", {}, "The drawing appears once the file has a wire with its x_m and height_m.");
  const missing = all.filter((wire) => !wires.includes(wire)).map((wire) => wire.name || "a wire");
  const isWhole = !missing.length && wires.every(({ kind, sag }) => sag != null && ["phase", "shield"].includes(kind));
  const angles = isWhole ? shieldingAngles(wires) : [];
  const pairs = angles.map((each) => `${inDegrees(each)} (${each.shield.name} over ${each.phase.name})`);
  const others = ["section", "alternative", "parallel", "object"].filter((name) => rowsOf(document, name).length);
  const leftOut = [...missing, ...others.map((name) => (name === "parallel" ? "parallel lines" : `${name}s`))];
  if (document.terrain?.extra_height_m) leftOut.push("the extra height");
  const key = (kind, words) => h("span", {}, h(`span.swatch.${kind}`), words);
  return [
    picture(document, wires, angles),
    h("div.legend", {}, key("shield", "Shield wire"), key("phase", "Phase"), key("midspan", "At midspan")),
    pairs.length > 0 && h("p.small", { id: "shielding" }, `Shielding angle at the tower: ${pairs.join(", ")}.`),
    leftOut.length > 0 && h("p.soft.small", {}, `Not drawn: ${leftOut.join(", ")}.`),
  ];
}
