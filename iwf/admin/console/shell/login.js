// Finds a token that the gateway accepts.
import { get, hasStatus, token } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { field, form, input, submit } from "../lib/forms.js";
import { failure } from "../lib/parts.js";

/** @import { Session } from "../lib/types.js" */

/** Moves a token from "#token=…" to the tab's storage, and out of its history. */
export function takeTokenFromAddress() {
  const written = /^#token=(.+)/.exec(location.hash)?.[1];
  if (!written) return false;
  history.replaceState(null, "", "#/");
  try {
    token.set(decodeURIComponent(written));
  } catch {
    token.set(written); // a per cent sign of its own
  }
  return true;
}

/** @returns {Promise<Session>} */
async function openSession() {
  try {
    return await get("session");
  } catch (error) {
    if (!hasStatus(error, 401)) throw error;
    token.clear();
    throw new Error("The gateway does not accept that token.");
  }
}

/**
 * Asks for a token unless the tab has one, or the port needs none.
 * @returns {Promise<Session>}
 */
export async function logIn() {
  takeTokenFromAddress();
  const hadToken = token.get() !== null;
  return openSession().catch((error) => askForToken(hadToken && failure(error)));
}

/**
 * @param {HTMLElement|false} reason
 * @returns {Promise<Session>}
 */
function askForToken(reason) {
  const secret = input("token", { type: "password", required: true, autocomplete: "current-password" });
  return new Promise((resolve) => {
    const entry = form(async (values) => {
      if (reason) reason.remove();
      token.set(values.token);
      resolve(await openSession());
    }, field("Access token", secret, "One of admin.tokens in the gateway's configuration. It is kept for this tab only."), submit("Log in"), reason);
    document.body.replaceChildren(h("main", { class: "login card" },
      h("img", { src: "console/logo.svg", alt: "" }),
      h("h1", {}, "LMR gateway"),
      h("p", { class: "aside" }, "P25 and TETRA radios, joined to MCData"),
      entry));
    document.title = "Log in · LMR gateway";
    secret.focus();
  });
}

export function logOut() {
  token.clear();
  location.reload();
}
