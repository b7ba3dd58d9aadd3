// The standing approval of passenger trains that run as timetabled: who gave it, until when, and the form to give one.

import { $, clock, decide, html, minutes, page, sentence, show } from "./common.js";

const ENDING_S = 1800;
const SHIFT_HOURS = [1, 2, 4, 8, 12];
const HOLD_MINUTES = [1, 2, 3, 5, 10];
const form = $("standing-form");

function close() {
  form.hidden = true;
  $("standing").querySelector("button")?.focus();
}

function open() {
  const options = (numbers, unit, unitS, chosenS) =>
    numbers.map((number) => html("option", { value: number * unitS, selected: number * unitS === chosenS }, `${number} ${unit}`));
  const name = !page.layout.operator && html("input", { required: true, maxlength: 60, pattern: ".*\\S.*", autocomplete: "name" });
  const length = html("select", {}, options(SHIFT_HOURS, "h", 3600, 8 * 3600));
  const hold = html("select", {}, options(HOLD_MINUTES, "min", 60, page.state.standing?.holdS ?? 180));
  const refusal = html("p", { class: "refusal wide", role: "status" });
  const give = html("button", { class: "primary" }, "Give approval");
  form.onsubmit = async (event) => {
    event.preventDefault();
    give.disabled = true;
    const given = { forS: Number(length.value), holdS: Number(hold.value), name: name ? name.value.trim() : "" };
    const answer = await decide({ giveStandingApproval: given });
    [give.disabled, refusal.textContent] = [false, answer.accepted ? "" : sentence(answer.reason)];
    if (answer.accepted) close();
  };
  form.replaceChildren(...[
    html("p", { class: "wide" }, "Passenger trains get their routes in your name while they keep their booked tracks and order. Anything else still asks."),
    name && html("label", { class: "wide" }, "Your name", name),
    html("label", {}, "For", length),
    html("label", {}, "Holds under", hold),
    refusal,
    html("div", { class: "row wide" }, give, html("button", { type: "button", onclick: close }, "Cancel")),
  ].filter(Boolean));
  form.hidden = false;
  (name || length).focus();
}

export function drawStanding() {
  const { standing, asksQuestions, now } = page.state;
  const isEnding = Boolean(standing) && standing.until - now < ENDING_S;
  const text = standing
    ? `Standing approval ${isEnding ? "ends at" : "until"} ${clock(standing.until)}, holds under ${minutes(standing.holdS)}: ${standing.operator}`
    : "No standing approval";
  $("standing").hidden = !asksQuestions;
  $("standing").className = `row ${isEnding ? "ending" : standing ? "given" : ""}`;
  show($("standing"), text, () => [
    html("span", { class: "grow" }, text),
    html("button", { class: "decides", onclick: open }, standing ? "Renew…" : "Give…"),
    standing && html("button", { class: "decides", onclick: () => decide({ revokeStandingApproval: {} }) }, "Revoke"),
  ]);
}

form.addEventListener("keydown", (event) => event.key === "Escape" && close());
