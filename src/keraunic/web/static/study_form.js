// The form, built from the declared keys.
import { h, put, select } from "./dom.js";
import { isGroup, isTable, keysIn, rowsOf, shown, toml, valueAt } from "./study_values.js";

const OPEN = new Set(["wire", "line", "tower", "footing", "insulation", "lightning", "system", "reliability"]);
const TABLE_OF_STUDY = { surge: "stroke", angle: "angle", plan: "plan" };
const USUAL = new Set([
  "wire.sag_m", "wire.bundle", "wire.bundle_spacing_m", "line.voltage_kv", "line.span_m", "line.length_km",
  "tower.model", "tower.surge_impedance_ohm", "tower.shape", "footing.resistance_ohm", "insulation.cfo_kv",
  "insulation.length_m", "insulation.model", "lightning.flashes_per_km2_yr", "lightning.thunder_days",
  "lightning.currents", "lightning.attachment", "stroke.hits", "stroke.peak_ka", "stroke.front_us",
]);
const SHORT_TABLE = 8; // A table of so many keys shows them all.

/** The key's own name, which the messages use, with room to break it. */
const label = (key) => key.name.split(/(?<=_)/).map((part) => [part, h("wbr")]);

function help(key, value) {
  const names = Object.keys(key.choices), about = typeof value === "object" ? "" : key.choices[value || key.default];
  const more = key.type === "choice" ? about : names.length > 0 && `From: ${names.join(", ")}`;
  return more ? `${key.description}. ${more}` : key.description;
}

export class Form {
  element = h("div.study-form");
  #fields = [];
  #opened = new Map();
  #widened = new Set();

  constructor(editor, keys) {
    Object.assign(this, { editor, allKeys: keys });
  }

  get #document() {
    return this.editor.checked.document;
  }

  build() {
    this.#fields = [];
    this.keys = this.allKeys[this.editor.checked.kind];
    if (!this.#document) {
      return put(this.element, h("p.notice", {}, "The form cannot show this file yet. Mend its mistakes in the Text tab."));
    }
    const top = keysIn(this.keys, "");
    const rank = (key) => (OPEN.has(key.path) ? 0 : key.path === TABLE_OF_STUDY[this.editor.draft.study] ? 1 : 2);
    put(this.element,
      h("div.fields.long", {}, top.filter((key) => !isGroup(key) && key.name !== "format").map((key) => this.#field(key))),
      top.filter(isGroup).toSorted((a, b) => rank(a) - rank(b)).map((key) => this.#group(key, rank(key) < 2)));
    this.mark();
  }

  async #rebuild(focusId) {
    this.element.inert = true; // Rows are about to be numbered anew.
    await this.editor.settle();
    this.build();
    this.element.inert = false;
    document.getElementById(focusId)?.focus();
  }

  #group(key, isOpen) {
    const given = valueAt(this.#document, key.path.split(".")), count = typeof given === "object" ? Object.keys(given).length : 0;
    const note = count > 0 && h("span.badge", {}, key.type === "rows" ? count : "given");
    const onclick = (event) => this.#opened.set(key.path, !event.currentTarget.parentElement.open);
    return h("details", { open: this.#opened.get(key.path) ?? isOpen },
      h("summary", { onclick }, h("strong", {}, key.path), note, h("span.soft.small", {}, key.description)),
      key.type === "rows" ? this.#rows(key) : this.#table(key));
  }

  /** The keys that are usual, given or at fault, and a button for the others. */
  #narrowed(group, all, isGiven) {
    const isWide = this.#widened.has(group.path), id = `more-${group.path}`;
    const isAtFault = (key) => this.editor.checked.problems.some((each) => each.key === key.path);
    const few = all.filter((key) => key.required || USUAL.has(key.path) || isGiven(key) || isAtFault(key));
    if (all.length <= SHORT_TABLE || few.length === all.length || !all.some((key) => USUAL.has(key.path))) return [all];
    const onclick = () => {
      this.#widened[isWide ? "delete" : "add"](group.path);
      this.#rebuild(id);
    };
    const text = isWide ? "Fewer keys" : `${all.length - few.length} more keys`;
    return [isWide ? all : few, h("button.link", { type: "button", id, onclick, "aria-expanded": `${isWide}` }, text)];
  }

  #table(group) {
    const own = keysIn(this.keys, group.path), isGiven = (key) => valueAt(this.#document, key.path.split(".")) != null;
    const [keys, more] = this.#narrowed(group, own.filter((key) => !isGroup(key)), isGiven);
    return [
      h("div.fields", {}, keys.map((key) => this.#field(key))),
      more && h("p", {}, more),
      own.filter(isGroup).map((key) => this.#group(key, isGiven(key))),
    ];
  }

  #field(key) {
    const place = key.path.split("."), id = `key-${key.path}`, mistake = h("small.mistake", { id: `${id}-mistake` });
    const control = this.#control(key, place, id), note = h("small", { id: `${id}-help` }, help(key, control.value));
    control.setAttribute("aria-describedby", `${mistake.id} ${note.id}`);
    control.addEventListener("input", () => (note.textContent = help(key, control.value)));
    this.#fields.push({ control, mistake, names: () => [key.path] });
    return h("div.field", {}, h("label", { for: id }, label(key), h("span.unit", {}, key.unit)), control, mistake, note);
  }

  #control(key, place, id) {
    const value = valueAt(this.#document, place), text = shown(value), fallback = shown(key.default);
    const oninput = ({ target }) => this.editor.setKey(place, target.value.trim() || null);
    const choices = key.type === "switch" ? ["true", "false"] : key.type === "choice" && Object.keys(key.choices);
    if (choices && typeof value !== "object") {
      const unset = key.required ? "choose…" : fallback ? `${fallback} (default)` : "not given";
      const names = text && !choices.includes(text) ? [text, ...choices] : choices;
      const pairs = names.map((name) => [name, name]);
      return select(key.required && text ? pairs : [["", unset], ...pairs], text, { id, oninput });
    }
    const placeholder = key.required ? "required" : fallback;
    return h(`input.as-${key.type}`, { id, value: text, placeholder, oninput, autocomplete: "off", spellcheck: "false" });
  }

  /** The keys of a row's inner table may stand in the row itself, as a wire's insulation does. */
  #rows(group) {
    const rows = rowsOf(this.#document, group.name), mistakes = h("div.mistake.small", { id: `mistakes-${group.name}` });
    const all = keysIn(this.keys, group.path).flatMap((key) =>
      (key.type === "table" ? keysIn(this.keys, key.path).map((inner) => ({ ...inner, home: key.name })) : [key]));
    const steps = (key, row) => (key.home && row[key.home]?.[key.name] != null ? [key.home, key.name] : [key.name]);
    const isGiven = (key) => rows.some((row) => valueAt(row, steps(key, row)) != null);
    const [keys, more] = this.#narrowed(group, all, isGiven), addId = `add-${group.name}`;
    const cell = (key, row, k) => {
      const control = this.#control(key, [group.name, k, ...steps(key, row)], `key-${group.name}.${k}.${key.name}`);
      const names = () => {
        const name = rowsOf(this.#document, group.name)[k]?.name;
        const own = name ? [`${group.name}.${`${name}`.slice(0, 40)}`] : [`${group.name}.${k + 1}`];
        return [...own, `${group.name}[${k + 1}]`].flatMap((each) => [`${each}.${key.name}`, key === keys[0] && each]);
      };
      control.ariaLabel = `${key.name} of ${group.name} ${k + 1}`;
      control.setAttribute("aria-describedby", mistakes.id);
      this.#fields.push({ control, mistake: mistakes, names, isCell: true });
      return h("td", {}, control);
    };
    const change = (k, typed, focusId) => {
      this.editor.setRow([group.name, k], typed);
      this.#rebuild(focusId);
    };
    const remove = (k) => h("button.link.remove",
      { type: "button", title: "Remove", "aria-label": `Remove ${group.name} ${k + 1}`, onclick: () => change(k, null, addId) }, "×");
    const add = () => change(rows.length, toml(this.#newRow(group)), `key-${group.name}.${rows.length}.${keys[0].name}`);
    const heading = (key) => h("th", { scope: "col", title: help(key) }, key.home && `${key.home} `, label(key));
    return [
      rows.length > 0 && h("div.scroll", {}, h("table", { "aria-label": group.name },
        h("thead", {}, h("tr", {}, keys.map(heading), h("td"))),
        h("tbody", {}, rows.map((row, k) => h("tr", {}, keys.map((key) => cell(key, row, k)), h("td", {}, remove(k))))))),
      mistakes,
      h("p.study-actions", {}, h("button", { type: "button", id: addId, onclick: add }, `Add ${group.name}`), rows.length > 0 && more),
    ];
  }

  /** No number is made up for it, so the check asks for each. */
  #newRow(group) {
    const taken = rowsOf(this.#document, group.name).filter(isTable).map((row) => row.name);
    let number = taken.length + 1;
    const name = () => `${group.name[0].toUpperCase()}${number}`;
    while (taken.includes(name())) number += 1;
    return { name: name() };
  }

  fieldOf(problem) {
    const keys = [problem.key, problem.key.replace(/(\[\d+\])+$/, "")];
    const find = (test) => this.#fields.find((field) => field.names().some((name) => name && test(name)));
    return find((name) => keys.includes(name)) ?? find((name) => this.keys[name] && problem.key.startsWith(`${name}.`));
  }

  /** Goes to a problem's field, if it has one. */
  reveal(problem) {
    if (!this.fieldOf(problem) && this.keys?.[problem.key]) this.build();
    const control = this.fieldOf(problem)?.control;
    for (let at = control?.closest("details"); at; at = at.parentElement.closest("details")) at.open = true;
    control?.focus();
    return Boolean(control);
  }

  mark() {
    for (const { control, mistake } of this.#fields) {
      control.removeAttribute("aria-invalid");
      put(mistake);
    }
    for (const problem of this.editor.checked.problems) {
      const field = this.fieldOf(problem);
      field?.control.setAttribute("aria-invalid", "true");
      field?.mistake.append(h("span", {}, field.isCell ? problem.text : problem.text.replace(`${problem.key}: `, "")));
    }
  }
}
