// The pieces that pages are made of.
import { Problem, withQuery } from "./api.js";
import { h } from "./dom.js";
import { capitalise } from "./format.js";

/** @import { Child, Children } from "./dom.js" */
/** @import { Query } from "./api.js" */
/** @typedef {"good"|"info"|"warn"|"bad"|"plain"} Tone */

const maxDetails = 200;

/**
 * @param {string} page
 * @param {Query} [query]
 */
export const href = (page, query = {}) => withQuery(`#/${page}`, query);

/**
 * @param {string} page
 * @param {Query} [query]
 */
export const go = (page, query) => location.assign(href(page, query));

/**
 * @param {string} label
 * @param {string} target
 * @param {string} [style]
 */
export const linkButton = (label, target, style = "") => h("a", { class: `button ${style}`, href: target }, label);

/**
 * @param {Tone} tone
 * @param {string} label
 */
export const badge = (tone, label) => h("span", { class: `badge ${tone}` }, label);

/**
 * Text from outside, kept from changing the direction of the text around it.
 * @param {string|undefined} text
 */
export const quoted = (text) => h("bdi", {}, text);

/** @param {Children} children */
export const aside = (...children) => h("span", { class: "aside" }, children);

/**
 * @param {Tone} tone
 * @param {Children} children
 */
export const notice = (tone, ...children) => h("div", { class: `notice ${tone}` }, children);

/**
 * @param {string} heading
 * @param {Children} children
 */
export function card(heading, ...children) {
  return h("section", { class: "card", "data-key": heading }, heading && h("h2", {}, heading), children);
}

/** @param {[string, Child][]} pairs Those without a value are left out. */
export function facts(pairs) {
  const given = pairs.filter(([, value]) => value);
  return h("dl", { class: "facts" }, given.map(([name, value]) => h("div", { "data-key": name }, h("dt", {}, name), h("dd", {}, value))));
}

/**
 * @template T
 * @param {T[]} items
 * @param {object} layout
 * @param {string} layout.label For screen readers.
 * @param {string} layout.empty What to say in place of an empty table.
 * @param {(item: T) => string|number} layout.key
 * @param {Record<string, false|((item: T) => Child)>} layout.columns By heading; false leaves one out.
 */
export function table(items, { label, empty, key, columns }) {
  if (!items.length) return h("p", { class: "empty" }, empty);
  const shown = Object.entries(columns).flatMap(([heading, cell]) => (cell ? [{ heading, cell }] : []));
  /** @param {T} item */
  const row = (item) =>
    h("tr", { "data-key": key(item) }, shown.map(({ heading, cell }) => h("td", { "data-label": heading }, h("div", {}, cell(item)))));
  return h("table", { "aria-label": label },
    h("thead", {}, h("tr", {}, shown.map(({ heading }) => h("th", { scope: "col", "data-label": heading }, heading)))),
    h("tbody", {}, items.map(row)));
}

/** @param {unknown} error */
export function failure(error) {
  const details = error instanceof Problem ? error.details : [];
  const items = details.slice(0, maxDetails).map(({ location, message }) =>
    h("li", {}, location && h("strong", {}, `${location.replace(/^body\./, "")}: `), message));
  if (details.length > maxDetails) items.push(h("li", {}, "and more"));
  const summary = capitalise(error instanceof Error ? error.message : String(error));
  return notice("bad", h("strong", {}, summary), items.length > 0 && h("ul", {}, items));
}
