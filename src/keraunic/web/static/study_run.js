// Running a study: its options, its progress and its report.
import { api } from "./api.js";
import { failure, field, h, put, select } from "./dom.js";
import { store } from "./study_draft.js";

const STUDIES = [
  ["rate", "rate: outages from lightning"], ["surge", "surge: one stroke"],
  ["angle", "angle: the shield wire's place"], ["plan", "plan: the cheapest fix"], ["pilot", "pilot: relay schemes"],
];
const FIRST_FILES = /^(report\.html|tables\.xlsx|result\.json|.*\.toml)$/;

/** `onState` is told when the run starts, ends or is dropped. */
export class Runner {
  status = h("div.study-status");
  report = h("div.study-report");
  #notice = h("div");
  #isStarting = false;

  constructor({ editor, run, signal, onStudy, onState, onRestore }) {
    Object.assign(this, { editor, run, signal, onState, onRestore });
    const { draft } = editor, set = (values) => {
      Object.assign(draft, values);
      store();
      this.refresh();
    };
    this.study = select(STUDIES, draft.study, { id: "study", onchange: ({ target }) => onStudy(target.value) });
    const critical = { type: "checkbox", checked: draft.critical, onchange: ({ target }) => set({ critical: target.checked }) };
    this.critical = h("label.check", {}, h("input", critical), " Critical current");
    const oninput = ({ target }) => set({ seed: target.value.trim() });
    this.seed = field("Seed", h("input.seed", { value: draft.seed, inputmode: "numeric", oninput }));
    this.button = h("button.primary", { id: "run" }, "Run");
    this.controls = h("form.row", { onsubmit: (event) => this.#start(event) },
      field("Study", this.study), this.critical, this.seed, this.button);
    this.#showReport();
    if (run) this.#follow({ isFresh: run.state === "running" });
  }

  get hasReport() {
    return this.run?.state === "done";
  }

  get #isRunning() {
    return this.#isStarting || this.run?.state === "running";
  }

  get #usesSeed() {
    return this.editor.checked.kind !== "pilot" && ["rate", "plan", "pilot"].includes(this.editor.draft.study);
  }

  get #order() {
    const { study, critical, seed } = this.editor.draft, typed = /^\d{1,15}$/.test(seed) ? Number(seed) : seed;
    return { text: this.editor.checked.text, study, critical: critical && study === "surge", seed: this.#usesSeed ? typed : 1 };
  }

  /** Why the report is not that of the file and options on the page; empty if it is. */
  get staleness() {
    if (!this.hasReport) return "";
    const order = this.#order, differs = (name) => order[name] !== this.run[name];
    if (differs("text") || this.editor.error) return "The file has changed since this report was made.";
    if (differs("study")) return `This is the report of ${this.run.study}, not of ${order.study}.`;
    return differs("critical") || (this.#usesSeed && differs("seed")) ? "This report was made with other options." : "";
  }

  refresh() {
    const { draft, checked } = this.editor, why = this.staleness;
    this.study.value = draft.study;
    for (const option of this.study.options) option.disabled = checked.kind === "pilot" && option.value !== "pilot";
    this.critical.hidden = draft.study !== "surge";
    this.seed.hidden = !this.#usesSeed;
    this.button.ariaDisabled = `${this.#isRunning}`;
    this.report.classList.toggle("stale", Boolean(why));
    const restore = h("button.link", { type: "button", onclick: () => this.onRestore(this.run) }, "Open the file as it was run");
    put(this.#notice, why !== "" && h("p.notice", {}, h("strong", {}, why), " Run again for the present figures. ", restore));
  }

  async #start(event) {
    event.preventDefault();
    if (this.#isRunning) return;
    this.#isStarting = true;
    this.refresh();
    try {
      if (this.editor.error) this.editor.touch();
      await this.editor.settle();
      if (this.editor.error) throw this.editor.error;
      if (this.editor.checked.problems.length) return this.onState("refused");
      if (typeof this.#order.seed !== "number") throw new Error("The seed must be a whole number from 0.");
      this.run = await api("/studies/runs", "POST", this.#order);
      this.editor.draft.run = this.run.id;
      store();
      this.#showReport();
      this.onState("running");
      this.#follow({ isFresh: true });
    } catch (error) {
      put(this.status, failure(error));
    } finally {
      this.#isStarting = false;
      this.refresh();
    }
  }

  async #follow({ isFresh }) {
    const bar = h("progress", { max: 1, "aria-label": "Progress" }), words = h("span.soft.small", { role: "status" });
    const { id } = this.run, stop = () => api(`/jobs/${id}`, "DELETE").catch((error) => put(words, error.message));
    const cancel = h("button", { type: "button", onclick: stop }, "Cancel");
    if (isFresh) put(this.status, h("div.card.study-progress", {}, h("strong", {}, `Running ${this.run.study}`), bar, cancel, words));
    try {
      while (this.run.state === "running") {
        const { done, planned, notices } = this.run;
        if (planned && done < planned) bar.value = done / planned;
        else bar.removeAttribute("value");
        words.textContent = planned ? "" : notices.at(-1) ?? "";
        this.run = { ...this.run, ...(await api(`/jobs/${id}?wait_s=0.3`)) };
        if (this.signal.aborted) return;
      }
    } catch (error) {
      this.run = { ...this.run, state: "failed", error };
    }
    const { state, error } = this.run;
    if (document.activeElement === cancel) this.button.focus();
    put(this.status, state === "failed" && failure(error),
      state === "cancelled" && h("p.notice", { role: "status" }, "The run was cancelled."));
    if (!isFresh) return;
    this.#showReport();
    this.refresh();
    this.onState(state);
  }

  #showReport() {
    if (!this.hasReport) return put(this.report, h("p.soft", {}, "Run a study, and its report appears here."));
    const { id, result: { files } } = this.run, address = (name) => `/api/studies/runs/${id}/${encodeURIComponent(name)}`;
    const link = (name) => h("a", { href: address(name), download: name }, name);
    const others = files.filter((name) => !FIRST_FILES.test(name));
    put(this.report, this.#notice,
      h("div.study-files", {},
        h("a", { href: address("report.html"), target: "_blank" }, "Open by itself"),
        h("span.soft", {}, "Download:"), files.filter((name) => FIRST_FILES.test(name)).map(link),
        others.length > 0 && h("details", {}, h("summary", {}, `${others.length} more`), h("div.study-files", {}, others.map(link)))),
      h("iframe", { src: address("report.html"), sandbox: "allow-same-origin", title: "The report" }));
  }
}
