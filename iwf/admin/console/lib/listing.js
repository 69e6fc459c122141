// A live list that is read a page at a time.
import { get } from "./api.js";
import { h, update } from "./dom.js";
import { failure } from "./parts.js";

const pageSize = 50;

/**
 * @template T
 * @param {string} route
 * @param {(items: T[]) => import("./dom.js").Child} draw
 * @param {import("./api.js").Query} [query]
 */
export function listing(route, draw, query = {}) {
  const element = h("div");
  /** @type {string[]} The cursors that led to the page that is shown. */
  let trail = [];
  let latest = 0;

  async function refresh() {
    const turn = ++latest;
    /** @type {import("./types.js").List<T>} */
    const page = await get(route, { ...query, limit: pageSize, cursor: trail.at(-1) });
    if (turn !== latest) return; // an answer to an earlier search
    update(element, draw(page.items), (page.next || trail.length > 0) && h("nav", { class: "pager", "aria-label": "Pages" },
      step("Previous", trail.length > 0 && trail.slice(0, -1)),
      `Page ${trail.length + 1}`,
      step("Next", page.next !== "" && [...trail, page.next])));
  }

  /** @param {string[]} next */
  function turnTo(next) {
    trail = next;
    refresh().catch((error) => update(element, failure(error)));
  }

  /**
   * A button that is truly disabled would lose the focus.
   * @param {string} label
   * @param {string[]|false} target
   */
  function step(label, target) {
    return h("button", { type: "button", "aria-disabled": String(!target), onclick: () => target && turnTo(target) }, label);
  }

  /** @param {import("./api.js").Query} next */
  function filter(next) {
    query = next;
    turnTo([]);
  }

  return { element, refresh, filter };
}
