// The study page: a file in a form or as text, its drawing, and its report.
import { api } from "./api.js";
import { card, failure, h, notices, put } from "./dom.js";
import { counted } from "./format.js";
import { Editor } from "./study_draft.js";
import { drawing } from "./study_drawing.js";
import { Form } from "./study_form.js";
import { Runner } from "./study_run.js";
import { addressOf, open, resolve, shelveRun, sourceControls } from "./study_source.js";

const TABS = { form: "Form", text: "Text", report: "Report" }, MOST_LISTED = 30;
const GONE = "That run is no longer kept. The server keeps the latest ones, until it stops.";
const PILOT_OF_LINE = "pilot takes this line's predicted lightning faults, and the paper's relays and channel.";
let known = null;

function tabList(onPick) {
  const names = Object.keys(TABS);
  function onkeydown({ key, target }) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!step) return;
    const next = buttons.at((buttons.indexOf(target) + step) % names.length);
    next.focus();
    next.click();
  }
  const buttons = names.map((name) => h("button", {
    type: "button", role: "tab", id: `tab-${name}`, "aria-controls": `panel-${name}`, onclick: () => onPick(name), onkeydown,
  }, TABS[name]));
  return Object.fromEntries(names.map((name, k) => [name, buttons[k]]));
}

function selectLine(area, number) {
  const lines = area.value.split("\n"), start = lines.slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0);
  area.setSelectionRange(start, start + (lines[number - 1]?.length ?? 0));
  area.scrollTop = (area.scrollHeight * (number - 5)) / lines.length;
}

export async function show({ id, search, signal }) {
  const [{ source, draft, run }, [examples, keys]] = await Promise.all([
    resolve(id, search), known ?? Promise.all([api("/studies/examples"), api("/studies/keys")]),
  ]);
  known = [examples, keys];
  const editor = new Editor(draft), form = new Form(editor, keys);
  await editor.settle();
  draft.study ??= editor.checked.kind === "pilot" ? "pilot" : "rate";

  const runner = new Runner({ editor, run, signal, onStudy, onState, onRestore: (old) => open(shelveRun(old)) });
  const oninput = () => editor.setText(area.value);
  const area = h("textarea", { "aria-label": "The file's text", spellcheck: "false", wrap: "off", oninput });
  const title = h("h1"), findings = h("div.study-findings", { role: "status" }), figure = h("div.study-drawing");
  const drawn = card("The tower, to scale", null, figure), side = h("aside.stack", {}, findings, drawn);
  const revert = h("button.link", { type: "button", onclick: undoAll }, "Undo all edits"), tabs = tabList(pick);
  const panels = Object.entries({ form: form.element, text: area, report: runner.report }).map(([name, content]) =>
    h("div", { role: "tabpanel", id: `panel-${name}`, "aria-labelledby": `tab-${name}` }, content));
  const body = h("div.study-body", {},
    h("section.card", {}, h("div.study-tabs", {}, h("div", { role: "tablist" }, Object.values(tabs)), revert), panels), side);
  let tab = null, listed = null;

  const currentText = () => (draft.changes.length ? editor.checked.text || draft.base : draft.base);

  /** The form and the text are each filled as they come into view, and never while typed in. */
  function display(name) {
    tab = name;
    for (const [each, button] of Object.entries(tabs)) {
      Object.assign(button, { ariaSelected: `${each === name}`, tabIndex: each === name ? 0 : -1 });
    }
    for (const panel of panels) panel.hidden = panel.id !== `panel-${name}`;
    side.hidden = name === "report";
    if (name === "form") form.build();
    if (name === "text" && area.value !== currentText()) area.value = currentText();
  }

  async function pick(name) {
    await editor.settle();
    display(name);
  }

  function undoAll() {
    if (!confirm("Undo all your edits to this file?")) return;
    editor.setText(draft.original);
    pick(tab);
  }

  function onStudy(study) {
    draft.study = study;
    editor.touch();
    pick(tab);
  }

  async function onState(state) {
    if (signal.aborted) return;
    if (state === "running") history.replaceState(null, "", `/study/${draft.run}`);
    if (state === "refused") await visit(editor.checked.problems[0]);
    await editor.settle();
    if (state === "done" && !runner.staleness) display("report"); // Never away from someone who types.
    update();
  }

  async function visit(problem) {
    const line = problem.key.match(/^line (\d+)/)?.[1];
    if (tab === "report") await pick("form");
    if (tab === "form" && !line && form.reveal(problem)) return;
    await pick("text");
    const word = problem.key.split(".").at(-1), mentions = area.value.split("\n").map((each) => each.includes(word));
    const only = mentions.indexOf(true) === mentions.lastIndexOf(true) && mentions.indexOf(true) + 1;
    if (line || only) selectLine(area, Number(line || only));
    area.focus();
  }

  function list() {
    const { error, checked: { problems, kind } } = editor;
    if (error) return failure(error);
    const note = kind === "line" && draft.study === "pilot" && h("p.small", {}, PILOT_OF_LINE);
    if (!problems.length) return h("div.notice.good", {}, `Ready for ${draft.study}.`, note);
    const item = (problem) => h("li", {}, h("button.link", { type: "button", onclick: () => visit(problem) }, problem.text));
    return h("div.notice.error", {}, h("strong", {}, `${counted(problems.length, "mistake")} to mend before ${draft.study} can run`),
      h("ul", {}, problems.slice(0, MOST_LISTED).map(item)));
  }

  function update() {
    const { document: file, kind, problems, text } = editor.checked;
    if (editor.isSettled && kind === "pilot" && draft.study !== "pilot" && Object.keys(file ?? {}).some(isPilotTable)) {
      return onStudy("pilot");
    }
    title.textContent = typeof file?.name === "string" && file.name ? file.name : draft.filename;
    drawn.hidden = kind === "pilot";
    put(figure, drawing(file));
    body.ariaBusy = `${!editor.isSettled}`;
    runner.refresh();
    put(tabs.report, TABS.report, runner.staleness !== "" && h("span.badge.lightning", {}, "out of date"));
    if (!editor.isSettled) return;
    revert.hidden = !editor.error && text === draft.original;
    form.mark();
    const found = JSON.stringify([problems, editor.error?.message, draft.study, kind]);
    if (found !== listed) put(findings, list()); // A screen reader would repeat it at each keystroke.
    listed = found;
  }

  const isPilotTable = (name) => keys.pilot[name]?.type === "table";
  editor.onChange = update;
  display(id && runner.hasReport ? "report" : editor.checked.document ? "form" : "text");
  update();
  const content = h("div.stack.study", {},
    h("div.study-head", {}, title, sourceControls(source, examples, editor, runner.status), runner.controls),
    notices([id && !run && GONE, draft.notice].filter(Boolean)), runner.status, body);
  const shown = () => history.replaceState(null, "", id && run ? `/study/${id}` : addressOf(source));
  return { title: "Study", content, shown };
}
