// The files being edited. Each is a `base` text and the form's `changes` to it, so that a field
// that is emptied and filled again keeps its place and its comment.
import { api } from "./api.js";
import { roughly, valueAt } from "./study_values.js";

const STORED = "keraunic-study", PAUSE_MS = 150, MOST_CHANGES = 300;

function restored() {
  try {
    return JSON.parse(sessionStorage.getItem(STORED));
  } catch {
    return null;
  }
}

/** `drafts` go by source: "example:NAME", "file:NAME" or "run:ID". */
export const shelf = restored() ?? { current: null, drafts: {} };
let isStored = true;

export function store() {
  try {
    sessionStorage.setItem(STORED, JSON.stringify(shelf));
    isStored = true;
  } catch {
    isStored = false;
  }
}
addEventListener("beforeunload", (event) => isStored || event.preventDefault());

export function shelve(source, filename, text, more = {}) {
  const options = { study: null, critical: false, seed: "1", run: null };
  shelf.drafts[source] = { filename, original: text, base: text, changes: [], ...options, ...more };
}

export const isEdited = (draft) => draft.base !== draft.original || draft.changes.length > 0;

/** Keeps one draft checked. `onChange` is called at each edit, and again with each answer. */
export class Editor {
  checked = { text: "", kind: null, document: null, problems: [] };
  error = null;
  #version = 0;
  #answered = -1;
  #timer = null;
  #asking = null;

  constructor(draft) {
    this.draft = draft;
    this.onChange = () => {};
  }

  get isSettled() {
    return this.#answered === this.#version;
  }

  /** `typed` is null to remove. */
  setKey(key, typed) {
    const { changes } = this.draft, lastRow = changes.findLastIndex((each) => Number.isInteger(each.key.at(-1)));
    const earlier = changes.slice(lastRow + 1).find((each) => `${each.key}` === `${key}`);
    if (earlier) earlier.value = typed;
    else changes.push({ key, value: typed });
    // The drawing does not wait for the server.
    const table = key.slice(0, -1).reduce((inner, step) => inner && (inner[step] ??= {}), this.checked.document);
    if (table && typeof table === "object") table[key.at(-1)] = typed == null ? undefined : roughly(typed);
    this.touch();
  }

  setRow(key, typed) {
    if (typed == null && !valueAt(this.checked.document, key)) return;
    this.draft.changes.push({ key, value: typed });
    this.touch();
  }

  setText(text) {
    Object.assign(this.draft, { base: text, changes: [] });
    this.touch();
  }

  touch() {
    this.#version += 1;
    store();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.settle(), PAUSE_MS);
    this.onChange();
  }

  /** Resolves once the latest edit has its answer. */
  async settle() {
    clearTimeout(this.#timer);
    while (!this.isSettled) await (this.#asking ??= this.#ask().finally(() => (this.#asking = null)));
  }

  async #ask() {
    const version = this.#version, { base, changes, study } = this.draft;
    let answer = null, error = null;
    try {
      answer = await api("/studies/check", "POST", { text: base, changes, study });
    } catch (refusal) {
      error = refusal;
    }
    if (version !== this.#version) return;
    [this.checked, this.error, this.#answered] = [answer ?? this.checked, error, version];
    if (answer && changes.length > MOST_CHANGES) Object.assign(this.draft, { base: answer.text, changes: [] });
    this.onChange();
  }
}
