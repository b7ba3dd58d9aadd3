// The validation queue. While the pointer or the focus is in it, no entry moves or changes its words; one that
// has been superseded says so and can no longer be approved.

import { $, badge, decide, html, minutes, page, pick, signed } from "./common.js";
import { preview } from "./graph.js";

const list = $("queue");
const cards = new Map();
const SOON_S = 300;
const SETTLED = "no longer waiting";

const isInUse = () => list.matches(":hover") || list.querySelector(":focus-visible") != null;

async function act(card, decision, done) {
  if (card.note || !page.isLive || page.state.readOnly) return;
  card.note = "sending…";
  refresh(card);
  const answer = await decide(decision);
  card.note = answer.accepted ? done : "";
  card.keepUntil = performance.now() + 1200;
  refresh(card);
}

const approve = (card, alternative = 0) => act(card, { approve: { adviceId: card.entry.id, alternative } }, "✓ approved");
const reject = (card) => act(card, { reject: { adviceId: card.entry.id } }, "✕ rejected");

function alternativeRow(card, { number, text, cost }, index) {
  const [start, stop] = [() => preview(`${card.entry.id}/${number}`), () => preview("")];
  return html(
    "div",
    { class: "alternative row", onpointerenter: start, onpointerleave: stop, onfocusin: start, onfocusout: stop },
    html("span", { class: "grow" }, `${index + 2}. ${text}`),
    html("span", { class: "cost", title: "More weighted delay, for all trains together" }, signed(cost)),
    html("button", { class: "decides", "data-alternative": number, onclick: () => approve(card, number) }, "Use"),
  );
}

function fill(card, entry) {
  const wasOpen = card.element.querySelector("details")?.open;
  card.entry = entry;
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
  const left = card.by - page.state.now;
  const urgency = card.note ? "settled" : left < 0 ? "overdue" : left < SOON_S ? "soon" : "";
  card.element.className = `entry ${urgency}`;
  card.element.querySelector(".left").textContent = card.note || (left < 0 ? `${minutes(-left)} overdue` : `${minutes(left)} left`);
  for (const button of card.element.querySelectorAll("button")) button.disabled = Boolean(card.note) || !page.isLive;
}

export function drawQueue() {
  const entries = new Map(page.state.queue.map((entry) => [entry.id, entry]));
  const isFrozen = isInUse();
  for (const [id, card] of cards) {
    const entry = entries.get(id);
    const train = page.state.trains.find((candidate) => candidate.id === card.entry.train);
    if (!entry && !card.note) {
      card.note = train?.advice === id ? SETTLED : "superseded";
      card.keepUntil = performance.now() + (isFrozen ? 2500 : 0);
    }
    if (entry && [SETTLED, "superseded"].includes(card.note)) card.note = ""; // it is back, as when automation is turned off again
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
      const element = html("li", { tabindex: 0, "data-train": entry.train, onfocusin: () => pick(entry.train) });
      cards.set(entry.id, { element, note: "", keepUntil: 0 });
      fill(cards.get(entry.id), entry);
      list.append(element); // at the end, where it moves nothing
    }
    const card = cards.get(entry.id);
    card.by = entry.by;
    if (!isFrozen && !card.note && JSON.stringify({ ...card.entry, by: 0 }) !== JSON.stringify({ ...entry, by: 0 })) fill(card, entry);
  }
  const order = [...cards.values()].sort((one, other) => one.by - other.by).map((card) => card.element);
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
  const key = event.key.toLowerCase();
  if (key === "j" || (key === "arrowdown" && at >= 0)) open([...all.slice(at + 1), ...all]);
  else if (key === "k" || (key === "arrowup" && at >= 0)) open([...all.slice(0, Math.max(0, at)).reverse(), ...all.toReversed()]);
  else if (key === "a" && at >= 0 && !event.repeat) approve(all[at], Number(event.target.dataset.alternative ?? 0));
  else if (key === "r" && at >= 0 && !event.repeat) reject(all[at]);
  else if (["2", "3"].includes(key) && at >= 0) all[at].element.querySelectorAll(".alternative button")[key - 2]?.focus();
  else if (key === "escape") {
    document.activeElement.blur();
    pick(null);
  } else return;
  event.preventDefault();
});
