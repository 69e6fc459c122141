// Puts times, numbers and addresses in words.
import { h } from "./dom.js";

/** How far the gateway's clock is ahead of this computer's. */
let skew = 0;

/** @param {string} now The gateway's time. */
export function setClock(now) {
  skew = Date.parse(now) - Date.now();
}

/**
 * How long ago something was, such as "4 min".
 * @param {string} time
 */
export function age(time) {
  const seconds = Math.max(0, Math.floor((Date.now() + skew - Date.parse(time)) / 1000));
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 2 * 86400) return `${Math.floor(seconds / 3600)} h ${Math.floor((seconds % 3600) / 60)} min`;
  return `${Math.floor(seconds / 86400)} days`;
}

/**
 * The local time of day, with the date unless it is today.
 * @param {string} time
 */
export function clock(time) {
  const date = new Date(time);
  const today = date.toDateString() === new Date().toDateString();
  const day = today ? "" : `${date.toLocaleDateString(undefined, { day: "numeric", month: "short" })} `;
  return h("time", { datetime: time, title: time }, day, date.toLocaleTimeString(undefined, { hourCycle: "h23" }));
}

/**
 * @param {number} number
 * @param {string} noun
 */
export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

/** @param {string} text */
export const capitalise = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * An MCData ID without its scheme.
 * @param {string} uri
 */
export const address = (uri) => uri.replace(/^(sips?|tel):/, "");

/**
 * A radio by its number, or else a user by address.
 * @param {number|undefined} radio
 * @param {string|undefined} uri
 */
export const party = (radio, uri) => (radio ? `Radio ${radio}` : address(uri ?? ""));

/**
 * Is party, after its name in the directory if it has one.
 * @param {string|undefined} name
 * @param {number|undefined} radio
 * @param {string|undefined} uri
 */
export const named = (name, radio, uri) => (name ? `${name} (${radio ? `radio ${radio}` : address(uri ?? "")})` : party(radio, uri));

/** @param {import("./types.js").Position} position */
export function coordinates({ lat, lon }) {
  return `${Math.abs(lat).toFixed(5)}° ${lat < 0 ? "S" : "N"}, ${Math.abs(lon).toFixed(5)}° ${lon < 0 ? "W" : "E"}`;
}
