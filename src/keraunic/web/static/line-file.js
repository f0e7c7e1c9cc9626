// A line's line file: attach, replace, download and remove.
import { api, follow } from "./api.js";
import { failure, h, put, select } from "./dom.js";
import { when } from "./format.js";
import { ask } from "./imports-history.js";
import { discard, upload } from "./imports-uploads.js";
import { redraw } from "./router.js";

const ENDS = [["", "Not stated"], ["start", "At km 0"], ["end", "At the far end"]];

/** `path` is the line's, and `file` what the API says of its line file. */
export function lineFile(path, file, signal) {
  const address = `${path}/line-file`, note = h("div"), controls = h("div.row"), isAttached = file.state !== "none";
  let isWorking = false, isChoosing = false;

  async function change(words, work) {
    if (isWorking) return;
    isWorking = true;
    put(note, h("p.soft", { role: "status" }, words), h("progress", { "aria-label": "Working" }));
    try {
      await work();
      if (!signal.aborted) redraw();
    } catch (error) {
      put(note, failure(error));
    }
    isWorking = false;
  }
  async function attach(files) {
    const uploads = [];
    try {
      for (const each of files) uploads.push(await upload(each, { signal }));
      await follow(await api(`${address}?wait=false`, "PUT", { uploads }));
    } catch (error) {
      uploads.forEach(discard);
      throw new Error(`${error.message}\n${isAttached ? `${file.name} stays attached.` : "Nothing was attached."}`);
    }
  }
  function onchange({ target }) {
    const files = [...target.files];
    [target.value, isChoosing] = ["", false];
    if (files.length) change("Checking the files…", () => attach(files));
  }
  async function remove() {
    const why = h("p", {}, "The line loses its prediction, and its outages their weighed matches. The store keeps no copy.");
    if (await ask(`Remove ${file.name}?`, why, "Remove the line file")) change("Removing…", () => api(address, "DELETE"));
  }
  const lay = ({ target }) => change("Saving…", () => api(address, "PATCH", { first_tower: target.value || null }));
  const link = ({ name }) => h("a", { href: `/api${address}/${encodeURIComponent(name)}`, download: name, title: "Download" }, name);
  const picker = h("input", { type: "file", multiple: true, hidden: true, onchange, oncancel: () => (isChoosing = false) });
  const choose = h("button", { id: "attach", onclick: () => ((isChoosing = true), picker.click()) }, isAttached ? "Replace…" : "Attach a line file…");
  put(controls, picker, isAttached
    ? [
      h("strong", {}, "Line file"),
      h("span.files", {}, file.files.map(link), h("span.soft", {}, `attached ${when(file.attached_at, 60)} UTC`)),
      file.has_tower_table && h("label.soft", { title: "Only for a table with no positions" }, "First tower ", select(ENDS, file.first_tower ?? "", { id: "first-tower", onchange: lay })),
      choose, h("button", { id: "detach", onclick: remove }, "Remove"),
    ]
    : [choose, h("span.soft.files", {}, "Does it trip as often as its design predicts? Choose its .toml file together with any tower table or other file that it names.")]);
  // A page drawn anew would drop the files that are being chosen.
  return { element: h(isAttached ? "div.line-file" : "div", {}, controls, note), isBusy: () => isWorking || isChoosing };
}
