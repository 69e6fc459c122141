// Sends a test message, and goes on to its journey.
import { request } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { field, form, idInput, input, networkSelect, row, select, submit } from "../lib/forms.js";
import { card, go } from "../lib/parts.js";

/** @import { Context, Message, Page } from "../lib/types.js" */

/** @param {Record<string, string>} values */
async function send({ text, network, radio, user, group }) {
  const body = { text, user, group, ...(radio && { network, radio: Number(radio) }) };
  /** @type {Message} */
  const message = await (await request("POST", "messages", { body })).json();
  go("messages/journey", { id: message.id });
}

/**
 * @param {Context} context
 * @returns {Page}
 */
export function sendPage({ query, links }) {
  /** @param {string} name */
  const preset = (name) => ({ required: true, value: query.get(name) ?? "" });
  const targets = {
    radio: h("fieldset", {}, row(field("Network", networkSelect(links, query.get("network"))), field("Radio ID", idInput("radio", preset("radio"))))),
    group: h("fieldset", {}, field("Group name", input("group", preset("group")), "Everybody in the group will get it.")),
    user: h("fieldset", {}, field("MCData ID", input("user", { ...preset("user"), placeholder: "sip:dispatch@example.org" }))),
  };
  const kind = select("kind", [["radio", "A radio"], ["group", "A group"], ["user", "An MCData user"]], Object.keys(targets).find((name) => query.has(name)));
  function choose() {
    for (const [name, target] of Object.entries(targets)) target.hidden = target.disabled = name !== kind.value;
  }
  kind.onchange = choose;
  choose();
  const text = h("textarea", { name: "text", rows: 3, required: true }, "Test message. No action is needed.");
  return {
    title: "Send a test message",
    content: h("div", { class: "narrow" }, card("", form(send,
      field("Send to", kind),
      Object.values(targets),
      field("Text", text, "This is a real message. It asks for a delivery report."),
      h("div", { class: "buttons" }, submit("Send"))))),
  };
}
