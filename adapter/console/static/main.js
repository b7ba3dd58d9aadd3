// The connection to the service, and the status that must not be missed.

import { $, byName, clock, decide, html, listed, minutes, page, pick, post, sentence, show } from "./common.js";
import { drawDiagram } from "./diagram.js";
import { redraw } from "./graph.js";
import { drawTrain } from "./interventions.js";
import { drawLog } from "./log.js";
import { drawNotices } from "./notices.js";
import { drawQueue } from "./queue.js";
import { isMuted, ring } from "./sound.js";
import { drawTracks, layOutTracks } from "./tracks.js";
import { drawTrains } from "./trains.js";
import { layOutViews } from "./views.js";

const LATE_S = 15 * 60;
const SILENCE_MS = 4000;
const GRAVE = {
  deadlock: "Deadlock",
  contradiction: "Contradiction",
  take_over: "Take over",
  service: "Service",
  stale: "Stale feed",
  unknown_train: "Unknown train",
  standstill: "Standstill",
  overrun: "Overrun",
  unanswered: "Route setter",
};
const LONGEST_BANNER = 220;
let watchdog;

/** The notices have the whole text. */
const brief = (text) => (text.length > LONGEST_BANNER ? `${text.slice(0, LONGEST_BANNER)}…` : text);

/** Trains that are held or far behind time, whatever the cause. Those that the guard keeps have banners of their own. */
function heldAndLate() {
  const { trains, state } = page.state;
  const held = Map.groupBy(trains.filter((train) => train.held && !train.halted && !(train.parked && state === "guarded")), (train) => train.held);
  const lateness = (train) => Math.max(train.delay ?? 0, train.lateNow ?? 0);
  const late = trains.filter((train) => !train.held && lateness(train) >= LATE_S).sort((one, other) => lateness(other) - lateness(one));
  const others = late.length > 1 ? `, and ${late.length - 1} more at least ${minutes(LATE_S)}` : "";
  return {
    held: [...held].map(([why, some]) => `${listed(some.map((train) => train.id), 4)} ${some.length > 1 ? "are" : "is"} ${why}`).join("; "),
    late: late.length ? `${late[0].id} is forecast ${minutes(lateness(late[0]))} late${others}` : "",
  };
}

function banners() {
  const { state, reason, problem, alerts, automation, shadow, readOnly, restrictions } = page.state;
  if (!page.isLive) return [["", `Disconnected from the service. What you see is from ${clock(page.state.now, true)}.`]];
  const halted = alerts.filter((alert) => alert.kind === "halted").flatMap((alert) => alert.trains);
  const { held, late } = heldAndLate();
  const found = [
    problem && ["", `Not ready: ${problem}`],
    state === "holding" && !problem && ["", `No routes are requested: ${reason}`],
    ...Object.entries(GRAVE).map(([kind, title]) => {
      const some = alerts.filter((alert) => alert.kind === kind);
      return some.length > 0 && ["", `${title}: ${brief(some[0].text)}${some.length > 1 ? ` (and ${some.length - 1} more)` : ""}`];
    }),
    halted.length > 0 && ["", `Halted: ${listed(halted, 12)}`],
    state === "guarded" && ["warning", `Guard active: ${reason}. Trains run only as far as their safe places.`],
    alerts.some((alert) => alert.kind === "cold_start") && ["warning", "Starting: some routes wait for trains that have not reported yet"],
    held && ["warning", held],
    isMuted() && ["warning", "Click anywhere to let the page ring"],
    !automation && ["warning", "Automation is off"],
    shadow && !readOnly && ["warning", "Shadow mode: no route is requested"],
    readOnly && ["warning", "Replay: nothing here is live"],
  ].filter(Boolean);
  const notice = restrictions.find(({ start }) => !start)?.text ?? alerts.find((alert) => alert.kind !== "overdue")?.text;
  const isTold = state !== "dispatching" || found.some(([kind]) => kind === "");
  if (notice && !isTold) found.unshift(["warning", sentence(notice)]);
  if (found.length) return found;
  const overdue = alerts.flatMap((alert) => alert.trains);
  const behind = [late, overdue.length > 0 && `${listed(overdue, 4)} ${overdue.length > 1 ? "have" : "has"} not turned up`].filter(Boolean);
  if (behind.length) return [["notice", sentence(behind.join("; "))]];
  return [["calm", "No disruption. Freight routes are set automatically; passenger routes once you approve."]];
}

function drawStatus() {
  const { state, plan, solveSeconds, rate, now, problem } = page.state;
  const shown = !page.isLive ? "disconnected" : problem ? "not ready" : state;
  document.body.classList.toggle("old", !page.isLive || Boolean(problem));
  document.body.classList.toggle("read-only", page.state.readOnly);
  [$("state").textContent, $("state").className] = [shown, shown];
  $("clock").textContent = now ? clock(now, true) : "--:--:--";
  const gap = plan && plan.cost > 0 ? Math.round((100 * (plan.cost - plan.bound)) / plan.cost) : 0;
  const quality = gap > 25 ? "" : gap ? `, within ${gap}% of the best` : ", optimal"; // a weak bound says nothing
  $("plan").textContent = [
    rate !== 1 && `time ×${rate}`,
    plan && `plan of ${clock(plan.at, true)}, ${plan.trains} trains${quality}`,
    solveSeconds != null && `${solveSeconds.toFixed(1)} s`,
  ].filter(Boolean).join(" · ");
  $("automation").checked = page.state.automation;
  $("automation").disabled = $("block").disabled = false; // they need the state
  $("stand-in").checked = Boolean(page.state.standIn);
  $("stand-in").parentElement.hidden = page.state.standIn == null;
  $("reload").hidden = page.state.standIn != null; // the demo does not read its area again
  const items = banners();
  show($("banners"), items, () => items.map(([kind, text]) => html("p", { class: kind }, text)));
  const waiting = page.state.queue.length + page.state.measures.length + page.state.alerts.filter((alert) => !alert.acknowledgedBy).length;
  document.title = `${waiting ? `(${waiting}) ` : ""}${page.layout.area} · meetpass`;
}

function drawPicker() {
  const ids = page.state.trains.map((train) => train.id).sort(byName);
  if (document.activeElement !== $("pick")) {
    show($("pick"), ids, () => [html("option", { value: "" }, "Train…"), ...ids.map((id) => html("option", { value: id }, id))]);
    $("pick").value = ids.includes(page.picked) ? page.picked : "";
  }
}

function drawAll() {
  if (!page.state) return;
  for (const draw of [drawStatus, drawQueue, drawDiagram, drawTrain, drawNotices, drawPicker, drawTrains, drawTracks, drawLog, ring]) draw();
}

function lost() {
  page.isLive = false;
  drawAll();
}

async function connect() {
  const response = await fetch("api/layout", { signal: AbortSignal.timeout(SILENCE_MS) }).catch(() => null);
  if (response?.status === 401) return location.reload();
  const layout = response?.ok && (await response.json().catch(() => null)); // the link may break within the answer
  if (!layout) {
    lost();
    return setTimeout(connect, 1500);
  }
  const chosen = page.layout?.corridors[page.corridor].name;
  page.layout = layout;
  $("area").textContent = layout.area;
  $("corridor").replaceChildren(...layout.corridors.map(({ name }) => html("option", {}, name)));
  $("corridor").selectedIndex = page.corridor = Math.max(0, layout.corridors.findIndex(({ name }) => name === chosen));
  $("corridor").hidden = layout.corridors.length < 2;
  layOutTracks();
  layOutViews();
  [$("logout").textContent, $("logout").hidden] = [`Log out ${layout.operator}`, !layout.operator];
  const events = new EventSource("api/events");
  const fail = () => {
    clearTimeout(watchdog);
    events.close();
    lost();
    setTimeout(connect, 1500);
  };
  if (page.isLive) watchdog = setTimeout(fail, SILENCE_MS);
  events.onerror = fail;
  events.onmessage = (message) => {
    clearTimeout(watchdog);
    const state = JSON.parse(message.data);
    if (state.layout !== layout.version) { // the area has been reloaded
      events.close();
      return connect();
    }
    watchdog = setTimeout(fail, SILENCE_MS);
    const hasPicked = (some) => some?.trains.some((train) => train.id === page.picked);
    const hasPickedLeft = hasPicked(page.state) && !hasPicked(state);
    [page.state, page.isLive] = [state, true];
    if (hasPickedLeft) pick(null); // or the graph would stay dimmed, with no train to close
    drawAll();
    redraw({ gently: true });
  };
}

function setTheme(theme) {
  if (theme) localStorage.theme = document.documentElement.dataset.theme = theme;
}

$("theme").addEventListener("click", () => {
  const isDark = (localStorage.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "")) === "dark";
  setTheme(isDark ? "light" : "dark");
});
$("automation").addEventListener("change", (event) => decide({ automation: { enabled: event.target.checked } }));
$("stand-in").addEventListener("change", (event) => decide({ standIn: event.target.checked }));
$("logout").addEventListener("click", () => post("logout", {}).then(() => location.reload()));
$("pick").addEventListener("change", (event) => pick(event.target.value || null));
$("corridor").addEventListener("change", (event) => {
  page.corridor = event.target.selectedIndex;
  drawAll();
  redraw();
});
// The second click of a double click would meet whatever button the first has brought under the pointer.
document.querySelector("aside").addEventListener("click", (event) => event.detail > 1 && event.stopPropagation(), { capture: true });
document.addEventListener("picked", () => [drawDiagram, drawTrain, drawPicker, drawTrains, drawTracks].forEach((draw) => draw()));
document.addEventListener("viewed", () => {
  drawAll();
  redraw();
});
setTheme(localStorage.theme);
connect();
