// Building the page. Strings only ever become text nodes, so nothing in a user's data is taken for markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter(Boolean));
  return node;
}

export const spaced = (name) => name.replaceAll("_", " ");

export function figure(value, digits = 5) {
  if (value === null) return "–";
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size < 1e-4 || size >= 1e9) return value.toExponential(digits - 2);
  return size >= 10 ** digits - 0.5 ? value.toFixed(0) : value.toPrecision(digits);
}

export const percent = (fraction) => String(Number((100 * fraction).toPrecision(12)));

/** A paragraph of the service's, with `names` set as code. */
export function sentence(text) {
  const parts = text.split(/`([\w=]+)`/);
  return element("p", {}, parts.map((part, index) => (index % 2 ? element("code", {}, part) : part)));
}

export const box = (kind, ...children) => element("div", { class: kind }, children);

/** The first cell of each row is its heading, and a short row's last cell spans the rest. */
export function table(headings, rows) {
  const line = ([first, ...cells]) => {
    const missing = headings.length - 1 - cells.length;
    const span = (index) => (missing && index === cells.length - 1 ? { colspan: missing + 1 } : {});
    const values = cells.map((cell, index) => element("td", span(index), cell));
    return element("tr", {}, element("th", { scope: "row" }, first), values);
  };
  const head = element("tr", {}, headings.map((heading) => element("th", { scope: "col" }, heading)));
  const content = element("table", {}, element("thead", {}, head), element("tbody", {}, rows.map(line)));
  content.classList.toggle("wide", headings.length > 4);
  return element("div", { class: "scroll" }, content);
}

/** Replace a select's options with [value, label, disabled], keeping the choice if it is still on offer. */
export function offer(select, choices) {
  const chosen = select.value;
  select.replaceChildren(
    ...choices.map(([value, label, disabled]) => Object.assign(new Option(label, value), { disabled: !!disabled })),
  );
  const usable = choices.filter(([, , disabled]) => !disabled).map(([value]) => value);
  select.value = usable.includes(chosen) ? chosen : usable[0];
}

export function button(label, onClick, kind = "") {
  const node = element("button", { type: "button", class: kind }, label);
  node.addEventListener("click", onClick);
  return node;
}

export const labelOf = (field) => field.closest("label").firstChild.textContent.trim();

export function markInvalid(field) {
  field.setAttribute("aria-invalid", "true");
  field.closest("details")?.setAttribute("open", "");
}

export function clearInvalid(within) {
  for (const field of within.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
}
