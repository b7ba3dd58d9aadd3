// The queue of advice to validate and measures to take. While the pointer or the focus is in it, no entry moves
// or changes its words; one that has been superseded says so and can no longer be decided.

import { $, badge, clock, decide, html, minutes, page, pick, sentence, signed } from "./common.js";
import { preview } from "./graph.js";

const list = $("queue");
const cards = new Map();
const SOON_S = 300;
const SETTLED = "no longer waiting";
const WITHDRAWN = "no longer on offer";
const NO_DEADLINE_S = 600; // a measure without a deadline is queued as if it had this long, as its trains are waiting

const due = (card) => card.by ?? (card.isMeasure ? page.state.now + NO_DEADLINE_S : 0);
const isInUse = () => list.matches(":hover") || list.querySelector(":focus-visible") != null;

async function act(card, decision, done) {
  if (card.note || !page.isLive || page.state.readOnly) return;
  card.note = "sending…";
  refresh(card);
  const answer = await decide(decision);
  card.note = answer.accepted ? done : "";
  card.refusal = answer.accepted ? "" : `Refused: ${answer.reason}`;
  card.keepUntil = performance.now() + 1200;
  refresh(card);
}

const approve = (card, alternative = 0) => act(card, { approve: { adviceId: card.entry.id, alternative } }, "✓ approved");
const reject = (card) => act(card, { reject: { adviceId: card.entry.id } }, "✕ rejected");
const take = (card) => act(card, { takeMeasure: { measureId: card.entry.id } }, "✓ taken");

function previewing(id) {
  const [start, stop] = [() => preview(id), () => preview("")];
  return { onpointerenter: start, onpointerleave: stop, onfocusin: start, onfocusout: stop };
}

function alternativeRow(card, { number, text, cost }, index) {
  return html(
    "div",
    { class: "alternative row", ...previewing(`${card.entry.id}/${number}`) },
    html("span", { class: "grow" }, `${index + 2}. ${text}`),
    html("span", { class: "cost", title: "More weighted delay, for all trains together" }, signed(cost)),
    html("button", { class: "decides", "data-alternative": number, onclick: () => approve(card, number) }, "Use"),
  );
}

function fillMeasure(card, { kind, trains, summary, cost, verdict }) {
  card.element.replaceChildren(
    html("div", { class: "row" },
      trains.map(({ id, category }) => badge(id, category)),
      html("span", { class: "kind" }, sentence(kind.replaceAll("_", " "))),
      html("span", { class: "left grow" })),
    html("p", { class: "summary" }, summary),
    html("p", { class: cost < 0 ? "cost saving" : "cost" }, sentence(verdict)),
    html("div", { class: "row" },
      html("button", { class: "take decides", onclick: () => take(card) }, "Take"),
      html("span", { class: "by muted" })),
    html("p", { class: "refusal" }),
  );
}

function fill(card, entry) {
  card.entry = entry;
  if (card.isMeasure) return fillMeasure(card, entry);
  const wasOpen = card.element.querySelector("details")?.open;
  card.element.replaceChildren(
    html("div", { class: "row" }, badge(entry.train, entry.category), html("span", { class: "left grow" })),
    html("p", { class: "summary" }, entry.summary),
    html(
      "div",
      { class: "row" },
      html("button", { class: "primary approve decides", onclick: () => approve(card) }, "Approve"),
      html("button", { class: "reject decides", onclick: () => reject(card) }, "Reject"),
      entry.status === "rejected" && html("span", { class: "muted" }, "Rejected; the train is held."),
    ),
    ...entry.alternatives.map((alternative, index) => alternativeRow(card, alternative, index)),
  );
  if (entry.more.length) {
    const more = entry.more.map((text) => html("p", {}, text));
    card.element.append(html("details", { open: wasOpen }, html("summary", {}, `Also decides ${more.length} more`), more));
  }
}

function refresh(card) {
  const left = due(card) - page.state.now;
  const urgency = card.note ? "settled" : left < 0 ? "overdue" : left < SOON_S ? "soon" : "";
  const time = card.isMeasure && card.by == null ? "" : left < 0 ? `${minutes(-left)} overdue` : `${minutes(left)} left`;
  card.element.className = `entry ${card.isMeasure ? "measure " : ""}${urgency}`;
  card.element.querySelector(".left").textContent = card.note || time;
  if (card.isMeasure) {
    card.element.querySelector(".by").textContent = card.by == null ? "No deadline" : `Decide by ${clock(card.by)}`;
    card.element.querySelector(".refusal").textContent = card.refusal;
  }
  for (const button of card.element.querySelectorAll("button")) button.disabled = Boolean(card.note) || !page.isLive;
}

function newCard(entry, isMeasure) {
  const about = isMeasure
    ? { "data-measure": entry.id, ...previewing(entry.id) }
    : { "data-train": entry.train, onfocusin: () => pick(entry.train) };
  const card = { element: html("li", { tabindex: 0, ...about }), isMeasure, note: "", refusal: "", keepUntil: 0 };
  fill(card, entry);
  return card;
}

export function drawQueue() {
  const { queue, measures } = page.state;
  const entries = new Map([...queue, ...measures].map((entry) => [entry.id, entry]));
  const isFrozen = isInUse();
  for (const [id, card] of cards) {
    const entry = entries.get(id);
    const train = page.state.trains.find((candidate) => candidate.id === card.entry.train);
    if (!entry && !card.note) {
      card.note = card.isMeasure ? WITHDRAWN : train?.advice === id ? SETTLED : "superseded";
      card.keepUntil = performance.now() + (isFrozen ? 2500 : 0);
    }
    if (entry && [SETTLED, WITHDRAWN, "superseded"].includes(card.note)) card.note = ""; // it is back, as when automation is turned off again
    const isOver = card.note !== "sending…" && performance.now() >= card.keepUntil;
    if (entry?.status === "rejected" && card.entry.status !== "rejected" && isOver && !isFrozen) card.note = "";
    if (!entry && isOver && !isFrozen) {
      card.element.remove();
      cards.delete(id);
      preview("");
    }
  }
  for (const entry of entries.values()) {
    if (!cards.has(entry.id)) {
      cards.set(entry.id, newCard(entry, measures.includes(entry)));
      list.append(cards.get(entry.id).element); // at the end, where it moves nothing
    }
    const card = cards.get(entry.id);
    card.by = entry.by;
    if (!isFrozen && !card.note && JSON.stringify({ ...card.entry, by: 0 }) !== JSON.stringify({ ...entry, by: 0 })) fill(card, entry);
  }
  const order = [...cards.values()].sort((one, other) => due(one) - due(other)).map((card) => card.element);
  if (!isFrozen && order.some((element, index) => list.children[index] !== element)) list.append(...order);
  cards.forEach(refresh);
  $("count").textContent = entries.size ? `(${entries.size})` : "";
  $("nothing").hidden = cards.size > 0;
}

document.addEventListener("keydown", (event) => {
  if (event.target.closest("input, select, dialog") || event.ctrlKey || event.metaKey || event.altKey) return;
  const all = [...list.children].map((element) => [...cards.values()].find((card) => card.element === element));
  const at = all.findIndex((card) => card.element.contains(document.activeElement));
  const open = (some) => some.find((card) => !card.note)?.element.focus({ focusVisible: true });
  const isAdvice = at >= 0 && !all[at].isMeasure;
  const key = event.key.toLowerCase();
  if (key === "j" || (key === "arrowdown" && at >= 0)) open([...all.slice(at + 1), ...all]);
  else if (key === "k" || (key === "arrowup" && at >= 0)) open([...all.slice(0, Math.max(0, at)).reverse(), ...all.toReversed()]);
  else if (key === "t" && all[at]?.isMeasure && !event.repeat) take(all[at]); // not A, which is pressed by habit
  else if (key === "a" && isAdvice && !event.repeat) approve(all[at], Number(event.target.dataset.alternative ?? 0));
  else if (key === "r" && isAdvice && !event.repeat) reject(all[at]);
  else if (["2", "3"].includes(key) && at >= 0) all[at].element.querySelectorAll(".alternative button")[key - 2]?.focus();
  else if (key === "escape") {
    document.activeElement.blur();
    pick(null);
  } else return;
  event.preventDefault();
});
