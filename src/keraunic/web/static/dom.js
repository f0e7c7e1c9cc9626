// Elements are built here and never from markup, so a user's text stays text.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodes(children));
  return element;
}

export const nodes = (...children) => children.flat(Infinity).filter((each) => each != null && each !== false);

/** h("p.soft.small", { id: "x", onclick }, "text", node, [more]) */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = fill(document.createElement(tag), attributes, children);
  element.classList.add(...classes);
  return element;
}

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const put = (element, ...children) => element.replaceChildren(...nodes(children));

export const head = (title, ...lines) =>
  h("div.head", {}, h("h1", {}, title), lines.length > 0 && h("p", {}, lines));

export const card = (title, tools, ...children) =>
  h("section.card", {}, h("header", {}, h("h2", {}, title), tools), children);

export const field = (label, control, help) =>
  h("label.field", {}, h("span", {}, label), control, help && h("small", {}, help));

/** `choices` are [value, text] pairs. */
export const select = (choices, chosen, attributes) =>
  h("select", attributes, choices.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));

export const notices = (texts) => texts.length > 0 && h("div.notice", {}, texts.map((each) => h("p", {}, each)));

export const failure = (error) => h("div.notice.error", { role: "alert" }, error.message);

/** `items` are [label, value, note]. */
export const figures = (items) =>
  h("dl.figures", {}, items.map(([label, value, note]) =>
    h("div.card", {}, h("dt", {}, label), h("dd.value", {}, value || "–"), h("dd.soft.small", {}, note || " "))));
