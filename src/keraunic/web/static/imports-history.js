// The imports so far, and their undo.
import { api, query } from "./api.js";
import { card, failure, h, put } from "./dom.js";
import { count, counted, when } from "./format.js";
import { KINDS, NOUNS, facts, readingWarnings } from "./imports-preview.js";
import { remember } from "./router.js";
import { exports, table, text, whole } from "./table.js";

const PAGE = 25;

/** Resolves to whether `action` was chosen. Without one, it only tells. */
export function ask(title, body, action) {
  const dialog = h("dialog.question", { "aria-label": title }, h("form", { method: "dialog" },
    h("h2", {}, title), body,
    h("div.row", {},
      action && h("button.primary", { value: "yes" }, action),
      h("button", { autofocus: true }, action ? "Cancel" : "Close"))));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => {
    dialog.remove();
    resolve(dialog.returnValue === "yes");
  }));
}

function details(row) {
  const options = Object.entries(row.options).map(([name, value]) => `${name} = ${JSON.stringify(value)}`);
  ask(row.name, [readingWarnings(row.reading), facts(row.reading), options.length > 0 && h("p.soft", {}, `Options: ${options.join("; ")}`)]);
}

/** `onChange` is told of an undo. */
export function history(skip, onChange) {
  const element = h("div.stack"), note = h("div");
  let simulated = [];

  async function undo(rows) {
    try {
      for (const row of rows) await api(`/imports/${row.id}`, "DELETE");
      put(note, h("div.notice.good", { role: "status" }, `Undone: ${rows.map((each) => each.name).join(", ")}.`));
    } catch (error) {
      put(note, failure(error));
    }
    await load();
    onChange();
  }
  async function confirmUndo(row) {
    const what = `Its ${counted(row.count, NOUNS[row.kind])} will leave the store, unless another import holds the same.`;
    if (!(await ask(`Undo the import of ${row.name}?`, h("p", {}, `${what} Reviews are kept.`), "Undo the import"))) return;
    await undo([row]);
    element.querySelector("h2").focus();
  }
  /** Resolves to whether the store is free of the example. */
  async function removeExample(action) {
    const why = h("p", {}, "Its simulated line, strokes and outages must not mix with real data.");
    if (simulated.length && (await ask("Remove the simulated example?", why, action))) await undo(simulated);
    return !simulated.length;
  }
  async function turn(by, id) {
    remember({ skip: (skip = Math.max(skip + by, 0)) });
    await load();
    (element.querySelector(`#${id}:enabled`) ?? element.querySelector("h2")).focus();
  }
  async function load() {
    const { count: all, imports } = await api(`/imports${query({ most: PAGE, skip })}`);
    if (skip && !imports.length) return turn(-skip, "newer");
    simulated = imports.filter((each) => each.is_simulated);
    const rows = imports.map((each) => ({ ...each, set_aside: each.reading.set_aside.reduce((sum, rows) => sum + rows.count, 0) }));
    const columns = [
      whole("id", "No."),
      text("name", "File", (row) => [
        h("button.link.name", { onclick: () => details(row) }, row.name), " ",
        row.is_simulated && h("span.badge", {}, "Simulated"),
        row.reading.warnings.length > 0 && h("span.badge.warned", {}, counted(row.reading.warnings.length, "warning"))]),
      text("kind", "Kind", (row) => KINDS[row.kind]),
      text("imported_at", "Imported, UTC", (row) => h("span.nowrap", {}, when(row.imported_at, 60))),
      whole("count", "Read"), whole("added", "New"), whole("set_aside", "Set aside"),
      { title: "", numeric: true, show: (row) => h("button.link", { "aria-label": `Undo ${row.name}`, onclick: () => confirmUndo(row) }, "Undo") },
    ];
    put(element, card("History", all > 0 && exports("/imports"), note,
      simulated.length > 0 && h("div.notice", {}, "This store holds the simulated example: no such line or storms exist. ",
        h("button.link", { onclick: () => removeExample("Remove it") }, "Remove the example")),
      table("Imports", columns, rows, { empty: "Nothing has been imported yet." }),
      all > PAGE && h("div.row.pager", {},
        h("button", { id: "newer", disabled: !skip, onclick: () => turn(-PAGE, "newer") }, "Newer"),
        h("button", { id: "older", disabled: skip + PAGE >= all, onclick: () => turn(PAGE, "older") }, "Older"),
        h("span.soft", {}, `${count(skip + 1)} to ${count(skip + rows.length)} of ${count(all)}`))));
    element.querySelector("h2").tabIndex = -1;
  }
  return { element, load, removeExample };
}
