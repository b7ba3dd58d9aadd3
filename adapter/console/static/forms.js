// The form for a decision. What has a cost shows it first.

import { $, decide, html, page, post, sentence, signed } from "./common.js";
import { preview } from "./graph.js";

const dialog = $("dialog");
let opener = null;

export const DURATIONS = [5, 10, 15, 30, 60, 120].map((n) => [`${n} min`, n * 60]);
export const link = (fromLocation, toLocation) => ({ link: { fromLocation, toLocation } });

/** What is wrong with a form, in words for the dispatcher. */
export class Incomplete extends Error {}

function close() {
  const hasFocus = dialog.open && [document.body, ...dialog.querySelectorAll("*")].includes(document.activeElement);
  dialog.close();
  preview("");
  if (hasFocus) opener?.focus(); // the browser does not, once the pressed button has been disabled
}

/** A labelled list of options, each [text, value]. */
export function choice(name, options) {
  const select = html("select", { "aria-label": name });
  const field = {
    select,
    label: html("label", {}, name, select),
    offer(some) {
      options = some;
      select.replaceChildren(...some.map(([text]) => html("option", {}, text)));
    },
    choose(test) {
      select.selectedIndex = Math.max(0, options.findIndex(([, value]) => test(value)));
    },
    get value() {
      if (!options.length) throw new Incomplete("There is nothing to choose from here.");
      return options[select.selectedIndex][1];
    },
  };
  field.offer(options);
  return field;
}

/** The verdict comes last, as it must not move Confirm from under the pointer when it changes. */
function open(title, parts, confirm, verdict, handlers, cancelsByDefault = false) {
  const cancel = html("button", { type: "button", onclick: close, autofocus: cancelsByDefault }, "Cancel");
  const heading = html("h2", { id: "dialog-title" }, title);
  opener = document.activeElement;
  close();
  dialog.replaceChildren(html("form", handlers, heading, parts, html("div", { class: "row" }, confirm, cancel), verdict));
  dialog.show();
}

function priceOf({ cost, reason, outcome }) {
  if (cost == null) return sentence(reason);
  const price = `${signed(cost)} of weighted delay overall.`;
  return [outcome && `${outcome.replace(/\.$/, "")}.`, price, page.view === "graph" && "The graph shows the trains that would change."].filter(Boolean).join(" ");
}

/** `decision` turns the controls into one, or throws Incomplete. */
export function ask(title, controls, decision) {
  const verdict = html("p", { id: "verdict", role: "status" });
  const confirm = html("button", { class: "primary", id: "confirm" }, "Confirm");
  const say = (text, kind) => ([verdict.textContent, verdict.className] = [text, kind]);
  let asked = 0;

  function chosen(kind) {
    try {
      return decision();
    } catch (error) {
      if (!(error instanceof Incomplete)) throw error;
      say(error.message, kind);
      preview("");
    }
  }
  async function whatIf() {
    const [number, wanted] = [++asked, chosen("muted")];
    if (!wanted) return;
    say("Working out the cost…", "muted");
    const answer = await post("decision", { ...wanted, whatIf: true });
    if (number !== asked || !dialog.open || !verdict.isConnected) return;
    say(answer.accepted ? priceOf(answer) : sentence(answer.reason), answer.accepted ? "" : "refusal");
    preview(answer.accepted ? answer.id : "");
  }
  async function submit(event) {
    event.preventDefault();
    const wanted = chosen("refusal");
    if (!wanted) return;
    [confirm.disabled, asked] = [true, asked + 1];
    const answer = await decide(wanted);
    if (answer.accepted) return confirm.isConnected && close();
    confirm.disabled = false;
    say(sentence(answer.reason), "refusal");
  }
  open(title, controls, confirm, verdict, { onsubmit: submit, onchange: whatIf });
  whatIf();
}

/** For a decision that has no price. A refusal stays in the form. */
export function askWhether(title, text, verb, decision) {
  const verdict = html("p", { class: "refusal", role: "status" });
  const confirm = html("button", { class: "primary", id: "confirm" }, verb);
  async function submit(event) {
    event.preventDefault();
    [confirm.disabled, verdict.textContent] = [true, ""];
    const answer = await decide(decision);
    if (!answer.accepted) [confirm.disabled, verdict.textContent] = [false, sentence(answer.reason)];
    else if (confirm.isConnected) close();
  }
  open(title, [html("p", {}, text)], confirm, verdict, { onsubmit: submit }, true);
}

dialog.addEventListener("keydown", (event) => event.key === "Escape" && close());
// The form opens over the notices, so the second click of a double click may land on it.
dialog.addEventListener("click", (event) => event.detail > 1 && event.target.id === "confirm" && event.preventDefault());
