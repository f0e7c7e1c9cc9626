// A file's values as a field shows them, and the keys of its tables.

export const isTable = (value) => value != null && typeof value === "object" && !Array.isArray(value);

export const valueAt = (document, place) => place.reduce((inner, step) => inner?.[step], document);

/** The rows of a list, whatever the file holds there. */
export const rowsOf = (document, name) =>
  (Array.isArray(document?.[name]) ? document[name] : []).map((row) => (isTable(row) ? row : {}));

export function toml(value) {
  if (Array.isArray(value)) return `[${value.map(toml).join(", ")}]`;
  if (!isTable(value)) return JSON.stringify(value);
  const spelt = (name) => (/^[\w-]+$/.test(name) ? name : JSON.stringify(name));
  return `{ ${Object.entries(value).map(([name, each]) => `${spelt(name)} = ${toml(each)}`).join(", ")} }`;
}

export const shown = (value) => (value == null ? "" : typeof value === "string" ? value : toml(value));

/** Only a plain number is read here. The server reads everything else. */
export const roughly = (typed) => (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(typed) ? Number(typed) : typed);

/** The keys directly within a table, each with its own `name` and `path`. */
export const keysIn = (keys, table) =>
  Object.entries(keys)
    .map(([path, key]) => ({ ...key, path, name: path.slice(path.lastIndexOf(".") + 1) }))
    .filter(({ path, name }) => path === (table ? `${table}.${name}` : name));

export const isGroup = (key) => key.type === "table" || key.type === "rows";
