// Tables that sort, and their export links.
import { h, put } from "./dom.js";
import { count, estimate, number } from "./format.js";

/** `path` has no extension; `search` starts with a question mark. */
export const exports = (path, search = "") =>
  h("span.tools", {}, "Export", ["csv", "xlsx"].map((form) =>
    h("a", { href: `/api${path}.${form}${search}`, download: true }, form.toUpperCase())));

export const text = (key, title, show = (row) => row[key]) => ({ key, title, show });
export const numeric = (key, title, format = number) => ({ key, title, numeric: true, show: (row) => format(row[key], undefined) });
export const whole = (key, title) => numeric(key, title, count);
export const bounded = (key, title) => ({ key, title, numeric: true, show: (row) => estimate(row, key) });

function compare(a, b, sign) {
  if (a == null || b == null) return (a == null) - (b == null);
  return sign * (typeof a === "string" ? a.localeCompare(b, undefined, { numeric: true }) : a - b);
}

/** A column with nothing in it is left out. `sort` is a key, after a minus if it falls. */
export function table(label, columns, rows, { empty = "Nothing here.", sort = null, onSort, onRow } = {}) {
  if (!rows.length) return h("p.soft", {}, empty);
  const shown = columns.filter(({ key }) => !key || rows.some((row) => row[key] != null && row[key] !== ""));
  const body = h("tbody");
  const built = new Map(rows.map((row) => {
    const line = h("tr", {}, shown.map((each) => h(each.numeric ? "td.number" : "td", {}, each.show(row))));
    onRow?.(row, line);
    return [row, line];
  }));
  const headings = shown.map((each) => {
    const pick = () => {
      const [first, second] = each.numeric ? [`-${each.key}`, each.key] : [each.key, `-${each.key}`];
      sort = sort === first ? second : first;
      arrange();
      onSort?.(sort);
    };
    return h(each.numeric ? "th.number" : "th", { scope: "col" },
      each.key ? h("button.link", { type: "button", onclick: pick }, each.title) : each.title);
  });
  function arrange() {
    const key = sort?.replace(/^-/, ""), sign = sort?.startsWith("-") ? -1 : 1;
    put(body, (key ? rows.toSorted((a, b) => compare(a[key], b[key], sign)) : rows).map((row) => built.get(row)));
    headings.forEach((heading, k) => {
      if (key && shown[k].key === key) heading.setAttribute("aria-sort", sign < 0 ? "descending" : "ascending");
      else heading.removeAttribute("aria-sort");
    });
  }
  arrange();
  return h("div.scroll", { tabindex: 0, role: "region", "aria-label": label },
    h("table", {}, h("thead", {}, h("tr", {}, headings)), body));
}
