// The radios, or the users that radios can dial.
import { request } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { field, form, input, searchForm } from "../lib/forms.js";
import { capitalise } from "../lib/format.js";
import { listing } from "../lib/listing.js";
import { aside, card, href, linkButton, quoted, table } from "../lib/parts.js";

/** @import { Book, Context, Entry, Page } from "../lib/types.js" */

const exportTimeout = 120_000;

export const books = {
  radios: { one: "radio", id: "Radio ID", about: "Each radio's name and its address on the MCData side." },
  users: { one: "user", id: "Dial as", about: "The MCData users that radios can dial, each with a number on the radio network." },
};

/**
 * @param {Book} book
 * @param {Context} context
 * @returns {Page}
 */
export function directoryPage(book, { query, admin }) {
  const search = query.get("search") ?? "";
  const list = listing(book, (/** @type {Entry[]} */ entries) => entryTable(book, entries, admin), { search });
  return {
    title: capitalise(book),
    actions: [
      form(() => download(book), h("button", {}, "Export CSV")),
      admin && [linkButton("Import CSV", href(`${book}/import`)), linkButton(`Add a ${books[book].one}`, href(`${book}/edit`), "primary")],
    ],
    content: card("",
      aside(books[book].about, " Ranges in the configuration cover further IDs, which are not listed."),
      searchForm(book, list.filter, field("ID, name or MCData ID", input("search", { type: "search", value: search }))),
      list.element),
    refresh: list.refresh,
  };
}

/**
 * @param {Book} book
 * @param {Entry[]} entries
 * @param {boolean} admin
 */
function entryTable(book, entries, admin) {
  /** @param {Entry} entry */
  function actions({ network, id, uri }) {
    /** @type {(label: string, target: string) => HTMLElement} */
    const link = (label, target) => h("a", { href: target, "aria-label": `${label}: ${books[book].one} ${id} on ${network}` }, label);
    return [
      link("Messages", href("messages", { search: book === "radios" ? id : uri })),
      admin && link("Test", href("messages/send", book === "radios" ? { network, radio: id } : { user: uri })),
      admin && link("Edit", href(`${book}/edit`, { network, id })),
    ];
  }
  return table(entries, {
    label: capitalise(book),
    empty: "No entry matches.",
    key: ({ network, id }) => `${network}/${id}`,
    columns: {
      [books[book].id]: (entry) => h("span", { class: "name" }, entry.id),
      Name: (entry) => quoted(entry.name),
      Network: (entry) => entry.network,
      "MCData ID": (entry) => quoted(entry.uri),
      Actions: actions,
    },
  });
}

/**
 * A plain link would not carry the token.
 * @param {Book} book
 */
async function download(book) {
  const response = await request("GET", `export/${book}`, { signal: AbortSignal.timeout(exportTimeout) });
  const file = URL.createObjectURL(await response.blob());
  h("a", { href: file, download: `${book}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(file), exportTimeout);
}
