// One outage: the verdict, its candidates, where to patrol, and the engineer's review.
import { api } from "./api.js";
import { colourOf, timeline } from "./charts.js";
import { card, failure, field, h, head, put } from "./dom.js";
import { VERDICTS, badge, number, percent, when } from "./format.js";
import { oddsTable } from "./line.js";
import { MARK, NEGATIVE, POSITIVE, aboutStroke, beside, boundsOf, drawSectors, ellipse, label, lines, prepareMap, swatch } from "./map.js";
import { withMatch } from "./outages.js";
import { exports, numeric, table, text } from "./table.js";

const RULES = { weighed_match: "Weighed match", best_match: "Best match", most_probable: "Most probable", nearest_in_time: "Nearest in time", largest_current: "Largest" };
const MOST_ELLIPSES = 150;
const ABOUT_FLASHOVER = "Strike is the probability that a stroke fell in the buffer. Flashover is that it tripped the line, by its place, its current and the line file, whatever its time. The weighed match adds the time.";

/** Most strokes are unlikely to flash a line, and yet they must be told apart. */
const fine = (share) => (share < 1e-5 ? "<0.001\u00a0%" : share < 0.001 ? `${number(100 * share, 1)}\u00a0%` : percent(share));

function standing(page) {
  const { computed_verdict: computed } = page.outage, last = page.reviews.at(-1);
  const isOverruled = last?.verdict && last.verdict !== computed;
  return [
    h("p", {}, badge(last?.verdict ?? computed), last?.verdict && h("span.soft", {}, isOverruled ? " by an engineer, who overruled this:" : " confirmed by an engineer")),
    h(isOverruled ? "p.soft" : "p.verdict", {}, page.sentence),
    page.details.map((each) => h("p.soft", {}, each)),
  ];
}

function reviewCard(id, page, verdict) {
  const { computed_verdict: computed } = page.outage, note = h("textarea", { id: "note", rows: 2, maxlength: 4000 }), rest = h("div"), problem = h("div");
  async function rule(chosen) {
    try {
      if (chosen && chosen !== computed && !note.value.trim()) throw new Error("Say in the note why the verdict is overruled.");
      page.reviews = (await api(`/outages/${id}/reviews`, "POST", { verdict: chosen, note: note.value })).reviews;
      note.value = "";
      put(problem);
      draw();
    } catch (error) {
      put(problem, failure(error));
      note.focus();
    }
  }
  const withdraw = h("button", { id: "withdraw", onclick: () => rule(null) }, "Withdraw");
  function draw() {
    put(verdict, standing(page));
    withdraw.hidden = !page.reviews.at(-1)?.verdict;
    put(rest, page.reviews.toReversed().map((each) =>
      h("p.small", {}, h("span.soft", {}, `${when(each.reviewed_at, 60)} UTC · ${VERDICTS[each.verdict] ?? "Withdrawn"} `), each.note)));
  }
  draw();
  const buttons = ["lightning", "not-lightning"].sort((a, b) => (b === computed) - (a === computed)).map((each) =>
    h(each === computed ? "button.primary" : "button", { id: each, onclick: () => rule(each) }, each === computed ? "Confirm" : `Overrule: ${VERDICTS[each].toLowerCase()}`));
  const element = card("Review", page.reviews.length > 0 && exports(`/outages/${id}/reviews`), field("Note", note), h("p.row", {}, buttons, withdraw), problem, rest);
  return { element, isBusy: () => Boolean(note.value) };
}

export async function show({ id, signal }) {
  const [page, base] = await Promise.all([api(`/outages/${id}`), prepareMap("Map of the candidates", signal)]);
  const outage = withMatch(page.outage), line = await api(`/lines/${outage.line_id}`), rule = outage.weighed_match_time ? "weighed_match" : "best_match";
  const candidates = page.candidates.map((each) => ({ ...each, is_match: each.chosen_by.includes(rule) })), odds = (each) => each.flashover_probability ?? each.probability;
  const verdict = h("div"), review = reviewCard(id, page, verdict), marks = new Map(), rows = new Map();
  const ordered = candidates.toSorted((a, b) => b.is_match - a.is_match || Boolean(b.chosen_by) - Boolean(a.chosen_by) || odds(b) - odds(a));
  let map, picked;

  function pick(stroke) {
    marks.get(picked)?.closeTooltip();
    rows.get(picked)?.classList.remove("picked");
    rows.get((picked = stroke)).classList.add("picked");
    map.panInside(marks.get(stroke).getLatLng(), { padding: [60, 60], animate: false });
    marks.get(stroke).openTooltip();
  }
  function shown() {
    const whole = boundsOf(line), at = (lat, lon) => [lat, beside(lon, whole.getCenter().lng)];
    const patrol = page.patrol && L.latLng(at(outage.match_latitude_deg, outage.match_longitude_deg));
    const chosen = ordered.filter((each) => each.chosen_by).map((each) => at(each.latitude_deg, each.longitude_deg));
    map = base.start(patrol ? chosen.reduce((box, each) => box.extend(each), patrol.toBounds(Math.max(3000, 8 * line.line.buffer_m))) : whole);
    drawSectors(map, line, () => "#55606b", (k) => lines(`Sector ${line.sectors[k].sector}`));
    ordered.toReversed().forEach((stroke, k) => {
      const place = at(stroke.latitude_deg, stroke.longitude_deg), color = colourOf(stroke), isBest = color === MARK;
      if (ordered.length - k <= MOST_ELLIPSES) {
        L.polygon(ellipse(stroke, place[1]), { color, smoothFactor: 0.3, weight: isBest ? 2.5 : 1, opacity: isBest ? 1 : 0.5, fillOpacity: isBest ? 0.18 : 0.012, interactive: false }).addTo(map);
      }
      const dot = L.circleMarker(place, { radius: isBest ? 6 : 3.5, color: "#fff", weight: 1, fillColor: color, fillOpacity: 1 });
      marks.set(stroke, dot.bindTooltip(() => aboutStroke(stroke)).on("click", () => pick(stroke)).addTo(map));
    });
    if (patrol) {
      L.circleMarker(patrol, { radius: 11, color: "#1c2530", weight: 2, fill: false, interactive: false }).addTo(map);
      label(patrol, `Patrol: km ${outage.match_along_km.toFixed(1)}`, { direction: "bottom", offset: [0, 12], className: "label boxed" }).addTo(map);
    }
  }

  const time = `${when(outage.time, outage.precision_s)} UTC`;
  const about = [outage.circuit && `circuit ${outage.circuit}`, `logged as ${outage.logged}`, outage.logged_cause && `cause in the log: ${outage.logged_cause}`];
  const content = h("div.stack", {},
    head(`Outage of ${time}`, h("a", { href: `/lines/${outage.line_id}` }, outage.line), about.filter(Boolean).map((each) => ` · ${each}`)),
    h("div.split.wide", {},
      card("Map", null, base.element, candidates.length > 0 &&
        h("div.legend", {}, swatch(MARK, RULES[rule]), swatch(NEGATIVE, "Negative stroke"), swatch(POSITIVE, "Positive"), h("span", {}, "Ellipses hold 50 %. The band is the buffer."))),
      h("div.stack.first", {}, card("Verdict", null, verdict), page.patrol && card("Where to send the patrol", null, h("p", {}, page.patrol),
        rule === "weighed_match" && h("p.soft.small", {}, "This follows the weighed match.")), review.element)),
    candidates.length > 0 && [
      h("div.split.wide", {},
        card("Timeline", null, timeline(candidates, page.window_min, outage.precision_s, pick)),
        card("Probabilities in the window", exports(`/outages/${id}/probabilities`), oddsTable(page.probabilities))),
      card("Candidates", exports(`/outages/${id}/candidates`), table("Candidates", [
        text("time", "Time, UTC", (row) => h("button.link.nowrap", { onclick: () => pick(row) }, row.time.slice(11, 29).replace(/(000){1,2}$/, ""))),
        text("chosen_by", "Chosen as", (row) => row.chosen_by.split(" ").map((each) => RULES[each]).join(", ")),
        numeric("lag_s", "Before the log, s"), numeric("peak_ka", "Peak, kA", (ka) => ka?.toFixed(1)), numeric("probability", "Strike", percent),
        numeric("flashover_probability", "Flashover", fine),
        numeric("distance_m", "From the line, m", (m) => number(Math.round(m), 1)), numeric("semi_major_m", "Semi-major axis, m", (m) => number(Math.round(m), 1)),
      ], ordered, { onRow: (row, element) => rows.set(row, element) }),
      rule === "weighed_match" && h("p.soft.small", {}, ABOUT_FLASHOVER)),
    ]);
  return { title: `Outage of ${time}`, content, shown, isLive: true, isBusy: review.isBusy };
}
