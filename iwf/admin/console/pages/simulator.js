// The demo's radios, each with a display, a keypad and an emergency button.
import { get, path, request } from "../lib/api.js";
import { h, update } from "../lib/dom.js";
import { field, form, idInput, input, row, select, submit } from "../lib/forms.js";
import { clock } from "../lib/format.js";
import { aside, quoted } from "../lib/parts.js";

/** @import { Context, DisplayLine, Handset, List, Page } from "../lib/types.js" */

/** Where every simulated radio says that it is. */
const position = { lat: 47.6097, lon: -122.3422 };

/** @returns {Promise<List<Handset>>} */
const read = () => get("simulated-radios");

/**
 * @param {Context} context
 * @returns {Promise<Page>}
 */
export async function simulatorPage({ admin }) {
  const radios = (await read()).items;
  const displays = radios.map((radio) => h("div", { class: "display", role: "log", tabindex: 0, "aria-label": `Display of ${radio.name}` }));
  return {
    title: "Simulated radios",
    content: [
      aside("These radios are software. What they send goes through the gateway like any other traffic."),
      h("div", { class: "handsets" }, radios.map((radio, i) => h("section", { class: "handset", "aria-label": radio.name },
        h("h2", {}, quoted(radio.name), aside(`${radio.technology.toUpperCase()} ${radio.id} · ${radio.network}`)),
        displays[i],
        admin && keypad(radio)))),
    ],
    async refresh() {
      (await read()).items.forEach((radio, i) => update(displays[i], h("div", {}, radio.display.map(line))));
    },
  };
}

/** @param {DisplayLine} line */
function line({ at, sent, from, to, talkgroup, text, emergency }) {
  const ends = [!sent && from && `from ${from}`, sent && to && `to ${to}`, talkgroup && `TG ${talkgroup}`].filter(Boolean);
  return h("p", { class: `${sent ? "sent" : "heard"} ${emergency ? "alarm" : ""}`, "data-key": at },
    h("small", {}, clock(at), " ", ends.join(" · ")), quoted(text));
}

/** @param {Handset} radio */
function keypad(radio) {
  /** @param {object} body */
  const press = async (body) => void (await request("POST", path`simulated-radios/${radio.network}/${radio.id}`, { body }));
  const kind = select("kind", [["talkgroup", "Talkgroup"], ["to", "Individual"]], radio.talkgroup ? "talkgroup" : "to");
  const number = idInput("number", { required: true, value: radio.talkgroup ?? radio.to });
  const text = input("text", { required: true, maxlength: 1000, placeholder: "Type a message", "aria-label": `Message from ${radio.name}` });
  kind.onchange = () => (number.value = String((kind.value === "to" ? radio.to : radio.talkgroup) ?? ""));
  const talkgroup = () => (kind.value === "talkgroup" && number.valueAsNumber) || radio.talkgroup;

  /** @param {Record<string, string>} values */
  async function send(values) {
    await press({ key: "send", text: values.text, [values.kind]: Number(values.number) });
    if (text.value.trim() === values.text) text.value = ""; // unless the next is being typed
  }

  return [
    form(send, row(field("Send to", kind), field("Number", number)), h("div", { class: "compose" }, text, submit("Send"))),
    form(() => press({ key: "emergency", talkgroup: talkgroup(), location: position }), h("button", { class: "panic" }, "Emergency")),
    h("div", { class: "keys" },
      form(() => press({ key: "attach", talkgroup: talkgroup() }), h("button", {}, "Join talkgroup")),
      // P25's location service has no cancellation.
      radio.technology !== "p25" && form(() => press({ key: "cancel", talkgroup: talkgroup() }), h("button", {}, "End emergency"))),
  ];
}
