// The audit log: who changed what.
import { capitalise, clock } from "../lib/format.js";
import { listing } from "../lib/listing.js";
import { card, quoted, table } from "../lib/parts.js";

/** @import { Change, Page } from "../lib/types.js" */

/** @returns {Page} */
export function changesPage() {
  const list = listing("audit", (/** @type {Change[]} */ changes) => table(changes, {
    label: "Changes, newest first",
    empty: "Nobody has changed anything yet.",
    key: (change) => change.at,
    columns: {
      Time: (change) => clock(change.at),
      Who: (change) => quoted(change.actor),
      Did: (change) => capitalise(change.action.replace(/^put /, "save ")),
      What: (change) => quoted(change.target),
    },
  }));
  return { title: "Changes", content: card("", list.element), refresh: list.refresh };
}
