// Chooses the view for the address, and draws it again when the results change.
import { api } from "./api.js";
import { failure, h, put } from "./dom.js";
import { go } from "./router.js";

// Each module's `show({ id, search, status, signal })` returns { title, content, shown?, isLive?, isBusy? }.
// `shown` runs once the content is in the page, and `signal` aborts when the view is left.
const VIEWS = [
  [/^\/$/, "network", "/"],
  [/^\/lines\/([^/]+)$/, "line", "/"],
  [/^\/outages$/, "outages", "/outages"],
  [/^\/outages\/([^/]+)$/, "outage", "/outages"],
  [/^\/climatology$/, "climatology", "/climatology"],
  [/^\/imports$/, "imports", "/imports"],
  [/^\/study(?:\/([^/]+))?$/, "study", "/study"],
  [/^\/settings$/, "settings", "/settings"],
];
const main = document.getElementById("view"), banner = document.getElementById("status");
let current = null, leaving = new AbortController(), drawing = null, drawnAt = null, drawnPath = null;

async function draw({ quietly = false } = {}) {
  const [pattern, name, tab] = VIEWS.find(([each]) => each.test(location.pathname)) ?? VIEWS[0];
  const own = (drawing = new AbortController());
  main.setAttribute("aria-busy", "true");
  let view, status;
  try {
    const id = location.pathname.match(pattern)?.[1];
    status = await api("/status");
    const { show } = await import(`./${name}.js`);
    view = await show({ id, search: new URLSearchParams(location.search), status, signal: own.signal });
  } catch (error) {
    view = { title: "Not shown", isLive: true, content: [failure(error), h("p", {}, h("a", { href: "/" }, "Back to the network"))] };
  }
  if (own !== drawing) return own.abort();
  leaving.abort();
  const isNewPage = drawnPath !== location.pathname, isFirst = drawnPath === null, top = scrollY;
  const focused = main.contains(document.activeElement) && document.activeElement.id;
  [current, leaving, drawing, drawnAt, drawnPath] = [view, own, null, status?.revision, location.pathname];
  document.title = `${view.title} · keraunic`;
  for (const link of document.querySelectorAll(".bar nav a")) link.ariaCurrent = link.pathname === tab ? "page" : null;
  put(main, view.content);
  view.shown?.();
  main.removeAttribute("aria-busy");
  scrollTo(0, isNewPage ? 0 : top);
  if (focused && !isNewPage) document.getElementById(focused)?.focus({ preventScroll: true });
  else if (!quietly && !isFirst) main.focus({ preventScroll: true });
}

async function watch() {
  let pause_ms = 1500;
  try {
    if (!document.hidden) {
      const status = await api("/status");
      const share = status.planned ? ` ${Math.floor((100 * status.done) / status.planned)} %` : "";
      if (status.is_current) banner.textContent = "";
      else if (status.error) banner.textContent = `The results are out of date. ${status.error.message}`;
      else [banner.textContent, pause_ms] = [`${status.is_rating ? "Rating a line file" : "Updating the results"}…${share}`, 400];
      if (current?.isLive && !drawing && status.revision !== drawnAt && !current.isBusy?.()) await draw({ quietly: true });
    }
  } catch (error) {
    [banner.textContent, pause_ms] = [error.message, 5000];
  }
  setTimeout(watch, pause_ms);
}

addEventListener("popstate", () => location.hash || draw());
addEventListener("click", (event) => {
  const link = event.target.closest?.("a[href]");
  const isPlain = !(event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
  if (!link || !isPlain || link.origin !== location.origin || link.target || link.hasAttribute("download")) return;
  if (link.matches(".skip")) main.focus();
  else if (link.hash || !VIEWS.some(([pattern]) => pattern.test(link.pathname))) return;
  else go(link.href);
  event.preventDefault();
});
await draw();
watch();
