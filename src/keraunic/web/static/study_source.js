// Where the file comes from, and where it goes.
import { api } from "./api.js";
import { failure, field, h, put } from "./dom.js";
import { go } from "./router.js";
import { isEdited, shelf, shelve, store } from "./study_draft.js";

const FIRST_EXAMPLE = "345kv-double-circuit", MOST_BYTES = 2_000_000;

export function addressOf(source) {
  const name = source.replace(/^example:/, "");
  return name === source ? "/study" : `/study?example=${encodeURIComponent(name)}`;
}

export function open(source) {
  shelf.current = source;
  store();
  go(addressOf(source));
}

export function shelveRun({ id, text, study, critical, seed }) {
  const source = `run:${id}`;
  shelve(source, `${study}-${id.slice(0, 6)}.toml`, text, { study, critical, seed: `${seed}`, run: id });
  return source;
}

/** The draft that an address means, with its run if the server still has it. */
export async function resolve(id, search) {
  const runOf = (key) => api(`/studies/runs/${key}`).catch(() => null), hasRun = (source) => shelf.drafts[source]?.run === id;
  let run = id ? await runOf(id) : null;
  let source = search.has("example") ? `example:${search.get("example")}` : shelf.current ?? `example:${FIRST_EXAMPLE}`;
  if (id) source = [shelf.current, ...Object.keys(shelf.drafts)].find(hasRun) ?? (run ? shelveRun(run) : source);
  if (!shelf.drafts[source]) {
    const name = source.replace(/^example:/, "");
    shelve(source, `${name}.toml`, (await api(`/studies/examples/${encodeURIComponent(name)}`)).text);
  }
  const draft = shelf.drafts[source];
  if (!id && draft.run) run = await runOf(draft.run);
  if (!run && (!id || draft.run === id)) draft.run = null;
  shelf.current = source;
  store();
  return { source, draft, run };
}

async function load(file) {
  if (file.size > MOST_BYTES) throw new Error(`${file.name} is past the limit of 2 MB. Check that it is the right file.`);
  const response = await fetch("/api/studies/decode", { method: "POST", body: file }), answer = await response.json();
  if (!response.ok) throw new Error(answer.message);
  const source = `file:${file.name}`, { text, encoding } = answer;
  if (shelf.drafts[source] && isEdited(shelf.drafts[source]) && !confirm(`Discard your edits to ${file.name}?`)) return;
  const isGuess = !encoding.startsWith("utf") || text.includes("\ufffd");
  const notice = isGuess && `${file.name} is not sound UTF-8, and was read as ${encoding}. Check its names.`;
  shelve(source, file.name, text, { notice });
  open(source);
}

async function download(editor) {
  await editor.settle();
  if (editor.error && editor.draft.changes.length) throw editor.error;
  const text = editor.error ? editor.draft.base : editor.checked.text;
  const href = URL.createObjectURL(new Blob([text], { type: "application/toml" }));
  h("a", { href, download: editor.draft.filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function sourceControls(source, examples, editor, messages) {
  const tell = (error) => put(messages, failure(error)), drafts = shelf.drafts;
  const option = (value, text, title) => h("option", { value, title, selected: value === source },
    value !== source && drafts[value] && isEdited(drafts[value]) ? `${text} (edited)` : text);
  const own = Object.keys(drafts).filter((each) => !each.startsWith("example:"));
  const chooser = h("select", { id: "source", onchange: ({ target }) => open(target.value) },
    own.length > 0 && h("optgroup", { label: "Your files" }, own.map((each) => option(each, drafts[each].filename))),
    h("optgroup", { label: "Examples" }, Object.entries(examples).map(([name, about]) => option(`example:${name}`, name, about))));
  const onchange = ({ target }) => load(target.files[0]).catch(tell).finally(() => (target.value = ""));
  const picker = h("input", { type: "file", hidden: true, onchange });
  return h("div.row", {}, field("File", chooser), picker,
    h("button", { type: "button", onclick: () => picker.click() }, "Open…"),
    h("button", { type: "button", onclick: () => download(editor).catch(tell) }, "Download"));
}
