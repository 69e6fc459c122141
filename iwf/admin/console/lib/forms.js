// Labelled controls, and forms that say what went wrong.
import { h, update } from "./dom.js";
import { failure, href } from "./parts.js";

/** @import { Attributes, Children } from "./dom.js" */

const typingPause = 200;
const largestID = 2 ** 24 - 1;

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} [hint]
 */
export function field(label, control, hint) {
  return h("label", { class: "field" }, h("span", {}, label), control, hint && h("small", {}, hint));
}

/**
 * @param {string} name
 * @param {Attributes} [attributes]
 */
export function input(name, attributes = {}) {
  return h("input", { name, autocomplete: "off", autocapitalize: "off", spellcheck: "false", ...attributes });
}

/**
 * An input for the number of a radio or a talkgroup.
 * @param {string} name
 * @param {Attributes} [attributes]
 */
export const idInput = (name, attributes) => input(name, { type: "number", min: 1, max: largestID, ...attributes });

/**
 * @param {string} name
 * @param {[value: string, label: string][]} options
 * @param {string|null} [chosen]
 */
export function select(name, options, chosen) {
  return h("select", { name }, options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)));
}

/**
 * @param {import("./types.js").Link[]} links
 * @param {"peer"|"network"} kind
 */
export const namesOf = (links, kind) => links.filter((link) => link.kind === kind).map((link) => link.name);

/**
 * @param {import("./types.js").Link[]} links
 * @param {string|null} [chosen]
 */
export function networkSelect(links, chosen) {
  return select("network", namesOf(links, "network").map((name) => [name, name]), chosen);
}

/** @param {Children} children */
export const row = (...children) => h("div", { class: "row" }, children);

/** @param {string} label */
export const submit = (label) => h("button", { class: "primary" }, label);

/**
 * A form that is sent once at a time, and keeps what was typed when it fails.
 * @param {(values: Record<string, string>, element: HTMLFormElement) => Promise<void>} send
 * @param {Children} children
 */
export function form(send, ...children) {
  const problem = h("div", { role: "alert" });
  const element = h("form", {}, children, problem);
  element.onsubmit = async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    update(problem);
    try {
      await send(valuesOf(element), element);
    } catch (error) {
      update(problem, failure(error));
      problem.scrollIntoView({ block: "nearest" });
    }
    element.ariaBusy = null;
  };
  return element;
}

/**
 * A form that acts as it is typed in, and keeps its values in the page's address.
 * @param {string} page
 * @param {(values: Record<string, string>) => void} apply
 * @param {Children} children
 */
export function searchForm(page, apply, ...children) {
  const element = h("form", { class: "row search", role: "search", onsubmit: (event) => event.preventDefault() }, children);
  let timer = 0;
  element.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (!element.isConnected) return;
      history.replaceState(null, "", href(page, valuesOf(element)));
      apply(valuesOf(element));
    }, typingPause);
  };
  return element;
}

/** @param {HTMLFormElement} element */
function valuesOf(element) {
  return Object.fromEntries([...new FormData(element)].map(([name, value]) => [name, String(value).trim()]));
}
