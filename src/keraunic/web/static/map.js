// Leaflet, made useful on a blank background: a grid of degrees, a scale and labels.
import { api } from "./api.js";
import { h } from "./dom.js";
import { number, percent, when } from "./format.js";

const RAMP = [[247, 204, 107], [232, 118, 44], [150, 26, 54]];
export const NO_VALUE = "#7d8995", NEGATIVE = "#0b66a3", POSITIVE = "#8e44ad", MARK = "#d55e00";
let lastView = null;

export function shade(value, most) {
  if (value == null) return NO_VALUE;
  const place = Math.min(most ? value / most : 0, 1) * (RAMP.length - 1), k = Math.min(Math.floor(place), RAMP.length - 2);
  return `rgb(${RAMP[k].map((each, j) => Math.round(each + (place - k) * (RAMP[k + 1][j] - each)))})`;
}

export const ramp = (title, most) =>
  h("span", {}, `${title}: 0`,
    h("span.ramp", { style: { background: `linear-gradient(90deg, ${RAMP.map((each) => `rgb(${each})`)})` } }), number(most, 2));

export const swatch = (colour, title) => h("span", {}, h("span.swatch", { style: { background: colour } }), title);

/** Leaflet takes a string for markup, so it only ever gets elements. */
export const lines = (title, ...rest) => h("div", {}, h("b", {}, title), rest.filter(Boolean).map((each) => h("div", {}, each)));

export const label = (place, words, options = {}) =>
  L.tooltip({ permanent: true, direction: "top", className: "label", ...options }).setLatLng(place).setContent(h("span", {}, words));

export const flipped = (path) => path.map(([lon, lat]) => [lat, lon]);

/** The longitude within half a turn of another, for lines that cross 180°. */
export const beside = (lon, other) => lon - 360 * Math.round((lon - other) / 360);

export function ellipse(stroke, lon) {
  const angle = (stroke.angle_deg * Math.PI) / 180, east = Math.cos((stroke.latitude_deg * Math.PI) / 180);
  return Array.from({ length: 48 }, (_, k) => {
    const u = stroke.semi_major_m * Math.cos((k * Math.PI) / 24), v = stroke.semi_minor_m * Math.sin((k * Math.PI) / 24);
    const north_m = u * Math.cos(angle) - v * Math.sin(angle), east_m = u * Math.sin(angle) + v * Math.cos(angle);
    return [stroke.latitude_deg + north_m / 111000, lon + east_m / 111400 / east];
  });
}

export const aboutStroke = (stroke) =>
  lines(`${when(stroke.time, 0.001)} UTC`, stroke.peak_ka != null && `${stroke.peak_ka} kA`,
    `${percent(stroke.probability)} likely to have struck`, `${number(stroke.distance_m, 2)} m from the line`);

function drawGrid(map, grid) {
  const box = map.getBounds(), wanted = (box.getEast() - box.getWest()) / 7, decade = 10 ** Math.floor(Math.log10(wanted));
  const step = [1, 2, 5, 10].map((k) => k * decade).find((each) => each >= wanted), style = { color: "#dfe5eb", weight: 1, interactive: false, pane: "grid" };
  const steps = (from, to) => Array.from({ length: Math.floor(to / step) - Math.ceil(from / step) + 1 }, (_, k) => (Math.ceil(from / step) + k) * step);
  const name = (degrees, signs) => `${Math.abs(Number(degrees.toFixed(6)))}° ${signs[+(degrees < 0)]}`;
  const isInner = (value, from, to) => Math.abs(value - (from + to) / 2) < 0.41 * (to - from);
  grid.clearLayers();
  for (const lon of steps(box.getWest(), box.getEast())) {
    grid.addLayer(L.polyline([[-85, lon], [85, lon]], style));
    if (isInner(lon, box.getWest(), box.getEast())) grid.addLayer(label([box.getNorth(), lon], name(beside(lon, 0), "EW"), { direction: "bottom", className: "label degrees" }));
  }
  for (const lat of steps(box.getSouth(), box.getNorth())) {
    grid.addLayer(L.polyline([[lat, box.getWest() - 360], [lat, box.getEast() + 360]], style));
    if (isInner(lat, box.getSouth(), box.getNorth())) grid.addLayer(label([lat, box.getEast()], name(lat, "NS"), { direction: "left", className: "label degrees" }));
  }
}

/** `start(bounds)` makes the map once its element is in the page. Drawn again, it keeps its view. */
export async function prepareMap(about, signal) {
  const settings = await api("/settings"), element = h("div.map", { role: "group", "aria-label": about });
  function start(bounds) {
    const map = L.map(element, { preferCanvas: true, attributionControl: false, zoomSnap: 0.25, maxZoom: 18, zoomAnimation: false, fadeAnimation: false });
    const page = location.pathname, grid = L.layerGroup().addTo(map);
    map.createPane("grid").style.zIndex = 250;
    L.control.scale({ imperial: false }).addTo(map);
    if (settings.tiles_url) L.tileLayer(settings.tiles_url).addTo(map);
    else map.on("moveend", () => drawGrid(map, grid));
    if (settings.tiles_url && settings.tiles_credit) {
      const credit = h("div.leaflet-control-attribution", {}, settings.tiles_credit);
      new (L.Control.extend({ onAdd: () => credit }))({ position: "bottomright" }).addTo(map);
    }
    if (lastView?.page === page && lastView.bounds.equals(bounds)) map.setView(lastView.centre, lastView.zoom);
    else map.fitBounds(bounds, { padding: [36, 36], maxZoom: 15 });
    signal.addEventListener("abort", () => {
      lastView = { page, bounds, centre: map.getCenter(), zoom: map.getZoom() };
      // Leaflet may still owe a frame, which must find its canvas.
      requestAnimationFrame(() => setTimeout(() => map.off("moveend").remove(), 300));
    });
    return map;
  }
  return { element, start };
}

/** The buffer and the route, by sector. `about(k)` is a sector's tooltip. */
export function drawSectors(map, page, colour, about) {
  page.map.features.forEach((feature, k) => {
    const style = { color: colour(k), weight: 1, opacity: 0.7, fillOpacity: 0.25 };
    const parts = [L.polygon(feature.geometry.coordinates.map((rings) => rings.map(flipped)), style), L.polyline(feature.route.map(flipped), { color: colour(k), weight: 3.5 })];
    for (const each of parts) each.bindTooltip(() => about(k), { sticky: true }).addTo(map);
  });
  const paths = page.map.features.flatMap((each) => each.route).map(flipped);
  label(paths[0][0], "km 0").addTo(map);
  label(paths.at(-1).at(-1), `km ${page.sectors.at(-1).to_km.toFixed(1)}`).addTo(map);
}

export const boundsOf = (page) => L.latLngBounds(page.map.features.flatMap((each) => each.route.flatMap(flipped)));
