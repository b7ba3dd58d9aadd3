// Alerts to acknowledge, restrictions and interventions in force, and what the dispatchers have done lately.

import { $, clock, dayAndClock, decide, html, page, send, sentence, show } from "./common.js";
import { askWhether } from "./forms.js";
import { changeEnd, described, lift } from "./restrictions.js";

const MOST_AT_ONCE = 500; // what fits into one request
let unacknowledged = [];

const button = (text, id, onclick) => html("button", { class: "decides", "data-key": `${text} ${id}`, onclick }, text);
const words = (...parts) => html("span", { class: "grow" }, parts);
const acknowledge = (ids) => send("log", { acknowledge: ids.slice(0, MOST_AT_ONCE) });

function alertRow({ id, kind, text, since, acknowledgedBy }) {
  return html("li", { title: acknowledgedBy && `Acknowledged by ${acknowledgedBy}` },
    !acknowledgedBy && button("Acknowledge", id, () => acknowledge([id])),
    kind === "cold_start" && button("Confirm", id, () => decide({ confirmPicture: {} })),
    since && html("time", {}, clock(since)),
    sentence(text));
}

function restrictionRow(restriction) {
  const { id, start, end, isEstimate, canLift } = restriction;
  const until = `until ${end ? `${isEstimate ? "about " : ""}${dayAndClock(end)}` : "further notice"}`;
  return html("li", { class: "row" },
    start ? words(`From ${dayAndClock(start)} ${until}: ${described(restriction)}`) : words(html("strong", {}, `${described(restriction)} ${until}`)),
    canLift && button("Until…", id, () => changeEnd(restriction)),
    canLift && button(start ? "Call off…" : "Lift…", id, () => lift(restriction)));
}

function interventionRow({ id, text, operator, time }) {
  const about = `${sentence(text)} (${operator}, ${clock(time)}). Later plans no longer keep to it; every other intervention stays.`;
  return html("li", { class: "row" },
    words(html("time", {}, clock(time)), sentence(text)),
    button("Undo…", id, () => askWhether("Undo this?", about, "Undo", { undo: { interventionId: id } })));
}

function drawAlerts() {
  const alerts = page.state.alerts.toSorted((one, other) => one.since - other.since);
  const fresh = alerts.filter((alert) => !alert.acknowledgedBy && !page.state.readOnly);
  // Once it is acknowledged, a blockage with no train in it is told by its row among the restrictions.
  const old = alerts.filter((alert) => !fresh.includes(alert) && (alert.kind !== "blockage" || alert.trains.length));
  show($("new-alerts"), fresh, () => fresh.map(alertRow));
  show($("old-alerts"), old, () => old.map(alertRow));
  if ($("acknowledge-all").matches(":active")) return;
  unacknowledged = fresh.map((alert) => alert.id);
  [$("acknowledge-all").textContent, $("acknowledge-all").hidden] = [`Acknowledge ${fresh.length}`, fresh.length < 2];
}

export function drawNotices() {
  const { restrictions, taken, interventions, actions, rejections, now } = page.state;
  const hour = Math.floor(now / 3600); // so that "today" is worked out again after midnight
  drawAlerts();
  for (const [list, isPlanned] of [["restrictions", false], ["planned", true]]) {
    const some = restrictions.filter(({ start }) => Boolean(start) === isPlanned);
    show($(list), [some, hour], () => some.map(restrictionRow));
  }
  show($("taken"), taken, () => taken.map(({ text, operator }) => html("li", {}, html("strong", {}, "In force: "), `${text} (${operator})`)));
  show($("interventions"), interventions, () => interventions.map(interventionRow));
  show($("rejections"), rejections, () => rejections.map(({ time, text }) => html("li", {}, html("time", {}, clock(time)), text)));
  show($("activity"), actions, () => actions.map(({ time, by, kind, text }) =>
    html("li", { class: kind, title: `${sentence(text)} (${by})` }, html("time", {}, clock(time)), sentence(text), html("span", { class: "muted" }, ` (${by})`))));
}

$("acknowledge-all").addEventListener("click", () => acknowledge(unacknowledged));
