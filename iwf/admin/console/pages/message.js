// One message's journey: did it arrive, and if not, why?
import { get, path } from "../lib/api.js";
import { h, update } from "../lib/dom.js";
import { address, capitalise, clock, count, party } from "../lib/format.js";
import { aside, card, facts, href, notice, quoted } from "../lib/parts.js";
import { fateOf, kindOf, recipientOf, remedy, senderOf, stateBadge, stateOf } from "./fate.js";

/** @import { Context, Delivery, Message, Page, Report } from "../lib/types.js" */

/** A large group's troubled deliveries come first, and this many are shown. */
const maxShown = 200;

/**
 * @param {Context} context
 * @returns {Page}
 */
export function messagePage({ query }) {
  const verdictArea = h("div", { role: "status" });
  const details = h("div", { class: "split" });
  async function refresh() {
    /** @type {Message} */
    const message = await get(path`messages/${query.get("id") ?? ""}`);
    update(verdictArea, verdict(message));
    update(details, card("Journey", journey(message)), card(kindOf(message), summary(message)));
  }
  return { title: "Did it arrive?", content: [verdictArea, details], refresh };
}

/** @param {Message} message */
function verdict(message) {
  const { reason, state, deliveries } = message;
  const toTalkgroup = state === "sent" && deliveries.some((d) => d.talkgroup && !d.radio);
  const advice = reason ? remedy(reason) : toTalkgroup && "Radios do not confirm what is sent to a talkgroup.";
  return notice(fateOf(message).tone,
    h("p", { class: "verdict" }, fateOf(message).verdict),
    reason && h("p", {}, h("strong", {}, "Why: "), quoted(reason)),
    advice && h("p", {}, advice));
}

/** @param {Message} m */
function summary(m) {
  return [
    m.text && h("blockquote", {}, quoted(m.text)),
    facts([
      ["From", [quoted(senderOf(m)), m.radio && aside(quoted(m.from))]],
      ["To", [m.group ? h("a", { href: href("groups/view", { name: m.group }) }, recipientOf(m)) : quoted(recipientOf(m)), aside(quoted(m.to))]],
      ["About", m.about && h("a", { href: href("messages/journey", { id: m.about }) }, `Message ${m.about}`)],
      ["ID in the log", m.id],
      ["Conversation ID", m.conversation_id && h("code", {}, m.conversation_id)],
      ["Message ID", m.message_id && h("code", {}, m.message_id)],
    ]),
  ];
}

/**
 * @param {string} key
 * @param {string} tone
 * @param {import("../lib/dom.js").Children} children
 */
const stage = (key, tone, ...children) => h("li", { class: tone, "data-key": key }, children);

/**
 * @param {string} at
 * @param {import("../lib/dom.js").Children} children
 */
const step = (at, ...children) => h("p", { class: "step" }, clock(at), h("span", {}, children));

/** @param {Message} m */
function journey(m) {
  /** @param {Delivery} delivery */
  const untroubled = ({ state }) => Number(state !== "failed" && state !== "queued");
  const deliveries = m.deliveries.toSorted((a, b) => untroubled(a) - untroubled(b));
  const hidden = Math.max(0, deliveries.length - maxShown) + Math.max(0, m.reports.length - maxShown);
  const origin = m.via === "gateway" ? "Made by the gateway" : ["From ", quoted(senderOf(m)), ` through ${m.via}`];
  return h("ol", { class: "journey" },
    stage("received", "good", h("h3", {}, "Received"), step(m.received, origin)),
    m.state === "refused"
      ? stage("refused", "bad", h("h3", {}, "Refused"), step(m.received, quoted(m.reason)))
      : stage("stored", "good", h("h3", {}, "Stored"), aside("Written to disk before the sender is answered")),
    deliveries.slice(0, maxShown).map(deliveryStage),
    m.reports.slice(0, maxShown).map(reportStage),
    hidden > 0 && stage("more", "plain", `${hidden} more deliveries and reports are listed by the REST API.`));
}

/** @param {Delivery} d */
function deliveryStage(d) {
  const target = d.talkgroup && !d.radio ? `talkgroup ${d.talkgroup}` : party(d.radio, d.to) || "the group's owner";
  return stage(`to ${target} ${d.via}`, stateOf(d.state).tone,
    h("h3", {}, "To ", quoted(target), d.via && ` through ${d.via}`, " ", stateBadge(d.state)),
    aside(d.attempts ? count(d.attempts, "attempt") : "Not attempted"),
    d.steps.map(({ at, what }) => step(at, quoted(capitalise(what)))));
}

/** @param {Report} report */
function reportStage({ id, at, from, disposition, state }) {
  return stage(id, stateOf(state).tone,
    h("h3", {}, h("a", { href: href("messages/journey", { id }) }, "Report to the sender"), " ", stateBadge(state)),
    step(at, disposition, from && [" from ", quoted(address(from))]));
}
