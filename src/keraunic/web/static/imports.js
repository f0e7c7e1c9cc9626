// Files are dropped, previewed, corrected and then imported together.
import { api, follow } from "./api.js";
import { failure, h, head, put } from "./dom.js";
import { count, counted } from "./format.js";
import { history } from "./imports-history.js";
import { NOUNS, contents, readingWarnings } from "./imports-preview.js";
import { discard, grouped, upload } from "./imports-uploads.js";

const order = (item) => ({ upload: item.upload, kind: item.kind ?? item.shown?.kind, options: item.options });
const kindOf = (item) => order(item).kind;

function outcome({ name, kind, count: all, added, is_new, reading }) {
  let said = `added ${counted(added, NOUNS[kind])}${added < all ? `; ${count(all - added)} were stored already` : ""}`;
  if (!added) said = is_new ? `no new ${NOUNS[kind]}, but a longer period` : "nothing new";
  return [h("p", {}, h("strong", {}, name), `: ${said}.`), readingWarnings(reading)];
}

function dropZone(onFiles, signal) {
  const input = h("input", { type: "file", multiple: true, hidden: true, onchange: () => {
    onFiles([...input.files]);
    input.value = "";
  } });
  const zone = h("section.drop", {},
    h("p", {}, h("strong", {}, "Drop routes, stroke files and outage logs here")),
    h("button.primary", { id: "choose", onclick: () => input.click() }, "Choose files"), input,
    h("p.soft.small", {}, "Routes: GeoJSON, KML, KMZ, GeoPackage, a tower list, or a Shapefile, zipped or with all its files at once. ",
      "Strokes and logs: CSV, xlsx, Parquet or a network's own layout. A log may also be JSON, or COMTRADE records. At most 2 GB a file."));
  // The whole window takes them, since a near miss would make the browser open the file.
  for (const name of ["dragover", "dragleave", "drop"]) {
    addEventListener(name, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", name === "dragover");
      if (name === "drop") onFiles([...event.dataTransfer.files]);
    }, { signal });
  }
  return zone;
}

export async function show({ search, signal }) {
  const cards = h("div.stack"), note = h("div"), summary = h("span", { role: "status" }), working = h("progress", { "aria-label": "Importing" });
  const button = h("button.primary", { id: "import", onclick: importAll }), bar = h("div.card.commit", {}, button, summary, working);
  const past = history(Math.max(parseInt(search.get("skip")) || 0, 0), () => reread(items));
  const zone = dropZone(add, signal);
  let items = [], made = 0, isReading = false, isImporting = false, sending = Promise.resolve();

  function drawBar() {
    const unsettled = items.filter((each) => each.error || (each.shown?.error && !each.isStale)).length;
    const isWaiting = items.some((each) => !each.error && each.isStale);
    bar.hidden = cards.hidden = !items.length;
    [working.hidden, cards.inert, zone.inert] = [!isImporting, isImporting, isImporting];
    zone.classList.toggle("slim", items.length > 0);
    button.disabled = isImporting || isWaiting || unsettled > 0;
    button.textContent = `Import ${counted(items.length, "file")}`;
    if (isImporting) summary.textContent = "Importing…";
    else if (unsettled) summary.textContent = `${counted(unsettled, "file")} must be settled or removed first.`;
    else summary.textContent = isWaiting ? "Reading…" : "Nothing is stored until you import.";
  }

  /** What is being typed survives, since an answer may come at any moment. */
  function draw(item) {
    const active = item.element.contains(document.activeElement) && document.activeElement;
    const alike = () => items.filter((each) => each !== item && kindOf(each) === kindOf(item));
    const hasOptions = Object.values(item.options).some((each) => each !== undefined);
    item.isDrawing = true; // A field that is removed while in use reports a change.
    put(item.element, contents(item, {
      kind: (kind) => {
        Object.assign(item, { kind, options: {}, asked: new Set() });
        reread(items.filter((each) => each === item || kindOf(each) === "outages"));
      },
      options: (changes) => {
        if (item.isDrawing) return;
        Object.assign(item.options, changes);
        reread([item]);
      },
      share: hasOptions && alike().length > 0 && (() => {
        for (const each of alike()) each.options = structuredClone(item.options);
        reread(alike());
      }),
      remove: () => remove(item),
    }));
    item.isDrawing = false;
    const again = active ? document.getElementById(active.id) : null;
    again?.focus({ preventScroll: true });
    if (again?.matches("input, textarea") && again.value !== active.value) {
      again.value = active.value;
      again.addEventListener("blur", () => again.dispatchEvent(new Event("change")), { once: true });
    }
    drawBar();
  }

  function reread(changed) {
    const hasRoute = changed.some((each) => kindOf(each) === "route");
    for (const item of items.filter((each) => changed.includes(each) || (hasRoute && kindOf(each) === "outages"))) {
      item.isStale = true;
      item.edits += 1;
      item.element.setAttribute("aria-busy", !item.error);
    }
    drawBar();
    read();
  }

  /** One request at a time. Routes and logs go together, since a log names their lines. */
  async function read() {
    const ready = items.filter((each) => each.upload && !each.error);
    if (isReading || isImporting || signal.aborted || !ready.some((each) => each.isStale)) return;
    const isLinked = (item) => kindOf(item) !== "strokes", withLinked = ready.some((each) => each.isStale && isLinked(each));
    const sent = ready.filter((each) => each.isStale || (withLinked && isLinked(each))), edits = sent.map((each) => each.edits);
    isReading = true;
    const found = await api("/imports/preview", "POST", { files: sent.map(order) }).then(follow).catch((error) => ({ error }));
    isReading = false;
    sent.forEach((item, k) => {
      if (item.edits !== edits[k] || !items.includes(item)) return;
      Object.assign(item, { isStale: false, shown: found?.files?.[k] ?? item.shown, error: found?.error });
      item.element.removeAttribute("aria-busy");
      draw(item);
    });
    read();
  }

  async function send(item) {
    const own = item.stop.signal;
    try {
      const id = await upload(item.file, { signal: own, onProgress: (share) => {
        item.sent = share;
        item.element.querySelector("progress").value = share;
      } });
      own.addEventListener("abort", () => discard(id));
      for (const each of item.sidecars) await upload(each, { signal: own, beside: id });
      Object.assign(item, { upload: id, sent: 1 });
    } catch (error) {
      item.error = error;
    }
    if (!own.aborted) draw(item);
  }

  function add(files) {
    if (isImporting) return;
    put(note);
    for (const group of grouped(files)) {
      const item = { ...group, key: `file${++made}`, element: h("section.card.file", { "aria-label": group.file.name }), stop: new AbortController() };
      Object.assign(item, { sent: 0, edits: 0, isStale: true, options: {}, asked: new Set(), open: new Set() });
      items.push(item);
      cards.append(item.element);
      draw(item);
      sending = sending.then(() => send(item));
    }
    sending = sending.then(() => void read());
  }

  function remove(item) {
    items = items.filter((each) => each !== item);
    item.stop.abort();
    item.element.remove();
    document.getElementById("choose").focus({ preventScroll: true });
    reread(kindOf(item) === "route" ? items.filter((each) => kindOf(each) === "outages") : []);
  }

  async function importAll() {
    isImporting = true;
    put(note);
    drawBar();
    working.removeAttribute("value");
    try {
      if (!(await past.removeExample("Remove it and import"))) return;
      const job = await api("/imports", "POST", { files: items.map(order) });
      const result = await follow(job, ({ done, planned }) => planned && (working.value = done / planned));
      if (!result) return;
      items = [];
      put(cards);
      put(note, h("section.card.outcome", { tabindex: -1 }, h("h2", {}, "Imported"), result.imports.map(outcome),
        h("div.row", {}, h("a.button.primary", { href: "/" }, "See the network"), h("a.button", { href: "/outages" }, "See the outages"))));
      await past.load();
    } catch (error) {
      put(note, h("section.card", { tabindex: -1 }, h("header", {}, h("h2", {}, "The import failed")), failure(error)));
    } finally {
      isImporting = false;
      drawBar();
      (note.firstChild ?? button).focus();
      read();
    }
  }

  const leave = () => isImporting || items.forEach((each) => each.stop.abort());
  addEventListener("pagehide", leave, { signal });
  signal.addEventListener("abort", leave);
  drawBar();
  await past.load();
  const content = h("div.stack.imports", {},
    head("Import", "You see how each file was understood before anything is stored. The same data twice adds nothing."),
    zone, note, cards, bar, past.element);
  return { title: "Import", content };
}
