// The queue of questions to answer and measures to take. While the pointer or the focus is in it, no entry moves
// or changes its words; one that has been superseded says so and can no longer be decided.

import { $, badge, clock, decide, html, minutes, page, pick, post, sentence, show, signed } from "./common.js";
import { preview } from "./graph.js";
import { drawStanding } from "./standing.js";

const list = $("queue");
const cards = new Map();
const opened = new Set(); // what is only coming up, but the dispatcher has asked to see
const MOST_BADGES = 3;
const SOON_S = 300;
const SETTLED = "no longer waiting";
const WITHDRAWN = "no longer on offer";
const NO_DEADLINE_S = 600; // a measure without a deadline is queued as if it had this long, as its trains are waiting

const due = (card) => card.by ?? (card.isMeasure ? page.state.now + NO_DEADLINE_S : 0);
const isInUse = () => list.matches(":hover") || list.querySelector(":focus-visible") != null;

const isOpen = (card) => !card.note && page.isLive && !page.state.readOnly;
const selectable = () => [...cards.values()].filter((card) => isOpen(card) && card.element.querySelector(".select"));

async function act(some, decision, done) {
  if (!some.length || !some.every(isOpen)) return;
  for (const card of some) {
    card.note = "sending…";
    closeOutcome(card);
    refresh(card);
  }
  const answer = await decide(decision);
  for (const card of some) {
    // Of several, one may have been superseded meanwhile, and only the answer says how many.
    card.note = !answer.accepted ? "" : answer.reason.includes("; not approved") ? SETTLED : done;
    card.refusal = answer.accepted ? "" : `Refused: ${answer.reason}`;
    card.keepUntil = performance.now() + 1200;
    card.isSelected = false;
    refresh(card);
  }
  drawSelection();
}

function approve(card, alternative = 0) {
  const { id, isQuestion } = card.entry;
  const decision = isQuestion ? { approveQuestions: { questionIds: [id], alternative } } : { approve: { adviceId: id, alternative } };
  return act([card], decision, "✓ approved");
}

function approveSelected() {
  const some = selectable().filter((card) => card.isSelected);
  return act(some, { approveQuestions: { questionIds: some.map((card) => card.entry.id) } }, "✓ approved");
}

const rejection = ({ entry }) => ({ reject: { [entry.isQuestion ? "questionId" : "adviceId"]: entry.id } });
const take = (card) => act([card], { takeMeasure: { measureId: card.entry.id } }, "✓ taken");

function closeOutcome(card) {
  if (!card.outcome) return;
  if (card.outcome.contains(document.activeElement)) card.element.focus();
  card.outcome.remove();
  card.outcome = null;
  preview("");
}

/** The first press shows what would follow. Only the second rejects. */
async function reject(card) {
  if (!isOpen(card)) return;
  if (card.outcome) return card.outcome.querySelector(".confirm-reject").click();
  cards.forEach(closeOutcome);
  const text = html("p", { role: "status", class: "muted" }, "Working out what would follow…");
  const confirm = html("button", { class: "confirm-reject", onclick: () => act([card], rejection(card), "✕ rejected") }, "Confirm rejection");
  const keep = html("button", { onclick: () => closeOutcome(card) }, "Back");
  const outcome = (card.outcome = html("div", { class: "outcome" }, text, html("div", { class: "row" }, confirm, keep)));
  card.element.querySelector(".answers").after(outcome);
  outcome.scrollIntoView({ block: "nearest" });
  const answer = await post("decision", { ...rejection(card), whatIf: true });
  if (card.outcome !== outcome) return;
  text.className = answer.accepted ? "" : "refusal";
  text.textContent = answer.outcome ? `Instead: ${answer.outcome}.` : `${sentence(answer.reason)}.`;
  outcome.scrollIntoView({ block: "nearest" });
  preview(answer.accepted ? answer.id : "");
}

function previewing(id) {
  const [start, stop] = [() => preview(id), () => preview("")];
  return { onpointerenter: start, onpointerleave: stop, onfocusin: start, onfocusout: stop };
}

function alternativeRow(card, { number, text, cost, delays }, index) {
  return html(
    "div",
    { class: "alternative row", ...previewing(`${card.entry.id}/${number}`) },
    html("span", { class: "grow" }, `${index + 2}. ${text}`, html("span", { class: "delays" }, delays ?? `${signed(cost)} of weighted delay`)),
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
  const choose = (event) => {
    card.isSelected = event.target.checked;
    drawSelection();
  };
  const hidden = entry.trains.length - MOST_BADGES;
  card.element.replaceChildren(
    html(
      "div",
      { class: "row" },
      entry.isQuestion && entry.status !== "rejected" &&
        html("input", { type: "checkbox", class: "select decides", "aria-label": `Select: ${entry.summary}`, onchange: choose }),
      entry.trains.slice(0, MOST_BADGES).map(({ id, category }) => badge(id, category)),
      hidden > 0 && html("span", { class: "muted" }, `+${hidden}`),
      html("span", { class: "left grow" }),
    ),
    html("p", { class: "summary" }, entry.summary),
    html("p", { class: "difference", hidden: !entry.difference && !entry.saving },
      [entry.difference, entry.saving && `This ${entry.saving}`].filter(Boolean).join(". ")),
    html(
      "div",
      { class: "row answers" },
      html("button", { class: "primary approve decides", onclick: () => approve(card) }, "Approve"),
      html("button", { class: "reject decides", onclick: () => reject(card) }, "Reject…"),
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
  for (const control of card.element.querySelectorAll("button, input")) control.disabled = Boolean(card.note) || !page.isLive;
  for (const box of card.element.querySelectorAll(".select")) box.checked = Boolean(card.isSelected) && !card.note;
}

function drawSelection() {
  const some = selectable();
  const count = some.filter((card) => card.isSelected).length;
  $("several").hidden = !page.state.asksQuestions;
  $("several").style.visibility = cards.size ? "" : "hidden"; // it keeps its room, so that no entry moves
  [$("select-all").checked, $("select-all").disabled] = [count > 0 && count === some.length, !some.length];
  [$("approve-selected").textContent, $("approve-selected").disabled] = [`Approve selected${count ? ` (${count})` : ""}`, !count];
}

function drawComingUp(later) {
  const [box, rows] = [$("coming-up"), later.map(({ id, by, summary }) => ({ id, time: clock(by), summary }))];
  const openNow = (id) => {
    opened.add(id);
    drawQueue();
    cards.get(id)?.element.focus();
  };
  box.hidden = !rows.length;
  box.firstElementChild.textContent = rows.length ? `Coming up (${rows.length}), the next by ${rows[0].time}` : "";
  show(box.lastElementChild, rows, () => rows.map(({ id, time, summary }) =>
    html("li", { class: "row" },
      html("time", {}, time),
      html("span", { class: "grow" }, summary),
      html("button", { class: "decides", "aria-label": `Decide now: ${summary}`, onclick: () => openNow(id) }, "Now"))));
}

function newCard(entry, isMeasure) {
  const about = isMeasure
    ? { "data-measure": entry.id, ...previewing(entry.id) }
    : { "data-train": entry.train, "data-trains": entry.trains.map(({ id }) => id).join(" "), onfocusin: () => pick(entry.train) };
  const card = { element: html("li", { tabindex: 0, ...about }), isMeasure, note: "", refusal: "", keepUntil: 0 };
  fill(card, entry);
  return card;
}

export function drawQueue() {
  const { queue, comingUp, measures } = page.state;
  const isShown = (entry) => opened.has(entry.id) || cards.has(entry.id); // once asked, it stays although times drift
  const entries = new Map([...queue, ...comingUp.filter(isShown), ...measures].map((entry) => [entry.id, entry]));
  const isFrozen = isInUse();
  opened.clear();
  for (const [id, card] of cards) {
    const entry = entries.get(id);
    const train = page.state.trains.find((candidate) => candidate.id === card.entry.train);
    const isSettled = card.entry.isQuestion ? ["validated", "automatic"].includes(train?.status) : train?.advice === id;
    if (!entry && !card.note) {
      card.note = card.isMeasure ? WITHDRAWN : isSettled ? SETTLED : "superseded";
      card.keepUntil = performance.now() + (isFrozen ? 2500 : 0);
      closeOutcome(card);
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
    if (!isFrozen && !card.note && !card.outcome && JSON.stringify({ ...card.entry, by: 0 }) !== JSON.stringify({ ...entry, by: 0 })) fill(card, entry);
  }
  const order = [...cards.values()].sort((one, other) => due(one) - due(other)).map((card) => card.element);
  if (!isFrozen && order.some((element, index) => list.children[index] !== element)) list.append(...order);
  cards.forEach(refresh);
  $("count").textContent = entries.size ? `(${entries.size})` : "";
  $("nothing").hidden = cards.size > 0;
  drawSelection();
  drawComingUp(comingUp.filter((entry) => !entries.has(entry.id)));
  drawStanding();
}

$("approve-selected").addEventListener("click", approveSelected);
$("select-all").addEventListener("change", (event) => {
  for (const card of selectable()) card.isSelected = event.target.checked;
  cards.forEach(refresh);
  drawSelection();
});

document.addEventListener("keydown", (event) => {
  if (event.target.closest("input:not(.select), select, dialog, #standing-form") || event.ctrlKey || event.metaKey || event.altKey) return;
  const all = [...list.children].map((element) => [...cards.values()].find((card) => card.element === element));
  const at = all.findIndex((card) => card.element.contains(document.activeElement));
  const open = (some) => some.find((card) => !card.note)?.element.focus({ focusVisible: true });
  const isAdvice = at >= 0 && !all[at].isMeasure;
  const key = event.key.toLowerCase();
  if (key === "j" || (key === "arrowdown" && at >= 0)) open([...all.slice(at + 1), ...all]);
  else if (key === "k" || (key === "arrowup" && at >= 0)) open([...all.slice(0, Math.max(0, at)).reverse(), ...all.toReversed()]);
  else if (key === "t" && all[at]?.isMeasure && !event.repeat) take(all[at]); // not A, which is pressed by habit
  else if (key === "x" && isAdvice) all[at].element.querySelector(".select")?.click();
  else if (key === "a" && isAdvice && !event.repeat) approve(all[at], Number(event.target.dataset.alternative ?? 0));
  else if (key === "r" && isAdvice && !event.repeat) reject(all[at]);
  else if (["2", "3"].includes(key) && at >= 0) all[at].element.querySelectorAll(".alternative button")[key - 2]?.focus();
  else if (key === "escape" && all[at]?.outcome) closeOutcome(all[at]);
  else if (key === "escape") {
    document.activeElement.blur();
    pick(null);
  } else return;
  event.preventDefault();
});
