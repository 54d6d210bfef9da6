// The scores that were opened lately, on the opening screen and under Open.

import { $, all, fill, html } from "./dom.js";
import { openKnown } from "./files.js";
import { get, post, query } from "./server.js";
import { complain } from "./status.js";

const DAY_MS = 86_400_000;

function dayOf(seconds) {
  const midnight = (time) => new Date(time).setHours(0, 0, 0, 0);
  const days = Math.round((midnight(1000 * seconds) - midnight(Date.now())) / DAY_MS);
  return new Intl.RelativeTimeFormat("en", { numeric: "auto" }).format(days, "day");
}

function entry({ key, name, title, composer, is_copy, opened_s }) {
  const about = [composer, title && name, is_copy ? `as it was ${dayOf(opened_s)}` : dayOf(opened_s)];
  const forget = () => post(query("forget-recent", { key })).then(show).catch(complain);
  return html("li", {},
    html("button", { onclick: () => openKnown(name, query("recent", { key })).then(show) },
      html("b", {}, title || name), html("small", {}, about.filter(Boolean).join(" · "))),
    html("button", { class: "quiet", "aria-label": `Take ${name} off the list`, title: "Take it off the list", onclick: forget }, "×"));
}

async function show() {
  const scores = await get("recent");
  for (const section of all(".recent")) {
    section.hidden = !scores.length;
    fill(section.querySelector("ul"), scores.map(entry));
  }
}

$("#show-open").addEventListener("click", () => show().catch(complain));
show().catch(complain);
