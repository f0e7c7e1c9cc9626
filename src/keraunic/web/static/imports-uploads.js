// Files on their way to the server.
import { query } from "./api.js";

const MOST_BYTES = 2e9, SIDECAR = /\.(dbf|shx|prj|cpg)$/i, INDEX = /\.(sbn|sbx|qix|qmd|shp\.xml)$/i;
const stem = (file) => file.name.replace(/(\.shp)?\.[^.]*$/i, "").toLowerCase();

const RECORD = /\.cf[gf]$/i, BESIDE_A_RECORD = /\.(dat|hdr|inf)$/i, CONFIGURATION_BYTES = 1e5;

/** Fault records become one log, so that both ends' are one outage. Their samples are not needed. */
function withRecordsJoined(files) {
  const records = files.filter((each) => RECORD.test(each.name)), stems = new Set(records.map(stem));
  const others = files.filter((each) => !RECORD.test(each.name) && !(BESIDE_A_RECORD.test(each.name) && stems.has(stem(each))));
  if (records.length < 2) return [...others, ...records];
  const sections = records.flatMap((each) => [`\n--- file type: CFG ${each.name} ---\n`, each.slice(0, CONFIGURATION_BYTES)]);
  return [...others, new File(sections, `${records.length} fault records.cff`)];
}

/** Each file with its sidecars, which only a Shapefile has. Its indexes are not needed. */
export function grouped(dropped) {
  const files = withRecordsJoined(dropped);
  const shapes = files.filter((each) => /\.shp$/i.test(each.name));
  const owner = (file) => (SIDECAR.test(file.name) || INDEX.test(file.name)) && shapes.find((each) => stem(each) === stem(file));
  return files.filter((file) => !owner(file)).map((file) =>
    ({ file, sidecars: files.filter((each) => owner(each) === file && SIDECAR.test(each.name)) }));
}

/** Resolves to the upload's id. Unlike fetch, XMLHttpRequest tells its progress. */
export function upload(file, { beside, signal, onProgress = () => {} }) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest(), fail = (message) => reject(new Error(message));
    if (signal.aborted) return fail("The upload was stopped.");
    if (file.size > MOST_BYTES) return fail("It is past the limit of 2 GB for an upload. Gzip it, or use the command: keraunic import.");
    request.open("POST", `/api/uploads${query({ name: file.name, beside })}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 1);
    request.onload = () => (request.status === 200 ? resolve(request.response.id) : fail(request.response?.message ?? `The server answered ${request.status}.`));
    request.onerror = request.onabort = () => fail("It could not be sent. If it is a folder, drop the files in it.");
    signal.addEventListener("abort", () => request.abort());
    request.send(file);
  });
}

/** It is sent even if the page is closing. If it fails, the server forgets the file in time. */
export const discard = (id) => fetch(`/api/uploads/${id}`, { method: "DELETE", keepalive: true }).catch(() => {});
