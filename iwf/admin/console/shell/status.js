// What is shown above every page: emergencies, the cluster, and whether any of it is current.
import { get } from "../lib/api.js";
import { h, update } from "../lib/dom.js";
import { clock } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { coalesce } from "../lib/live.js";
import { emergencies } from "./emergencies.js";

/** @import { Alert, Cluster, List } from "../lib/types.js" */

const maxAlerts = 1000;

/**
 * @param {boolean} admin
 * @param {(prefix: string) => void} setTitlePrefix For a tab that is in the background.
 */
export function status(admin, setTitlePrefix) {
  const alerts = emergencies(admin);
  const warnings = h("div", { role: "alert" });
  const indicator = h("div", { class: "indicator" });
  /** @type {Cluster|undefined} */
  let cluster;
  let state = /** @type {"connecting"|"live"|"lost"} */ ("connecting");
  let streaming = false;
  let active = 0;
  let currentAt = new Date().toISOString();

  function draw() {
    const standby = cluster?.role === "standby";
    document.body.classList.toggle("stale", state === "lost");
    update(warnings, state === "lost" && lostWarning(currentAt), cluster?.clustered && clusterWarning(cluster));
    update(indicator,
      h("p", { class: state }, { connecting: "Connecting", live: "Live", lost: "Not connected" }[state]),
      cluster?.clustered && h("p", { class: standby ? "lost" : "live" },
        `Node ${cluster.name}: ${cluster.role}`, standby && ` (${cluster.active || "none"} is active)`));
    setTitlePrefix([active && `⚠ EMERGENCY (${active})`, state === "lost" && "NOT CONNECTED", standby && "STANDBY"].filter(Boolean).join(" · "));
  }

  async function readAlerts() {
    /** @type {List<Alert>} */
    const list = await get("alerts", { limit: maxAlerts });
    alerts.show(list);
    active = list.items.length;
  }

  async function readCluster() {
    if (cluster?.clustered !== false) cluster = await get("cluster");
  }

  // Live means that the stream is open and that the last reading succeeded.
  const read = coalesce(async () => {
    const results = await Promise.allSettled([readAlerts(), readCluster()]);
    state = streaming && results.every((result) => result.status === "fulfilled") ? "live" : "lost";
    if (state === "live") currentAt = new Date().toISOString();
    draw();
  });

  draw();
  return {
    banners: h("div", { class: "banners" }, warnings, alerts.element),
    indicator,
    heard() {
      streaming = true;
      read();
    },
    lost() {
      streaming = false;
      state = "lost";
      if (!cluster?.clustered) cluster = undefined; // it may come back in a cluster
      draw();
    },
  };
}

/**
 * @param {string} headline
 * @param {import("../lib/dom.js").Children} text
 */
const warning = (headline, ...text) =>
  h("p", { class: "warning", "data-key": headline }, icon("alert"), h("span", {}, h("strong", {}, headline), " ", text));

/** @param {string} since */
function lostWarning(since) {
  return warning("No connection to the gateway.", "New emergencies will not appear. What you see is from ", clock(since), ". Trying again…");
}

/** @param {Cluster} cluster */
function clusterWarning({ name, role, active, following, error }) {
  const trouble = error && warning("The cluster has a fault:", error);
  if (role !== "standby") return trouble;
  const advice = active ? `Node ${active} is active: use its console.` : "No node is active: nothing is being carried.";
  const readiness = following ? "It is ready to take over" : "It cannot take over now, and what it shows may be out of date";
  return [warning(`This gateway (${name}) is the standby.`, `It carries no traffic. ${readiness}. ${advice}`), trouble];
}
