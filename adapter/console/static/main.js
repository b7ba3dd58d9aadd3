// The connection to the service, and the status that must not be missed.

import { $, clock, dayAndClock, decide, html, page, pick, post, sentence, show } from "./common.js";
import { drawDiagram } from "./diagram.js";
import { redraw } from "./graph.js";
import { drawTrain } from "./interventions.js";
import { drawQueue } from "./queue.js";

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
let watchdog;

function banners() {
  const { state, reason, problem, alerts, automation, shadow, readOnly, restrictions } = page.state;
  if (!page.isLive) return [["", `Disconnected from the service. What you see is from ${clock(page.state.now, true)}.`]];
  const halted = alerts.filter((alert) => alert.kind === "halted").flatMap((alert) => alert.trains);
  const found = [
    problem && ["", `Not ready: ${problem}`],
    state === "holding" && !problem && ["", `No routes are requested: ${reason}`],
    ...Object.entries(GRAVE).map(([kind, title]) => {
      const some = alerts.filter((alert) => alert.kind === kind);
      return some.length > 0 && ["", `${title}: ${some[0].text}${some.length > 1 ? ` (and ${some.length - 1} more)` : ""}`];
    }),
    halted.length > 0 && ["", `Halted: ${halted.join(", ")}`],
    state === "guarded" && ["warning", `Guard active: ${reason}. Trains run only as far as their safe places.`],
    alerts.some((alert) => alert.kind === "cold_start") && ["warning", "Starting: some routes wait for trains that have not reported yet"],
    !automation && ["warning", "Automation is off"],
    shadow && !readOnly && ["warning", "Shadow mode: no route is requested"],
    readOnly && ["warning", "Replay: nothing here is live"],
  ].filter(Boolean);
  if (found.length) return found;
  const notice = restrictions.find(({ start }) => !start)?.text ?? alerts.find((alert) => alert.kind !== "overdue")?.text;
  return notice ? [["warning", sentence(notice)]] : [["calm", "No disruption. Freight routes are set automatically; passenger routes once you approve."]];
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
  $("stand-in").checked = Boolean(page.state.standIn);
  $("stand-in").parentElement.hidden = page.state.standIn == null;
  $("reload").hidden = page.state.standIn != null; // the demo does not read its area again
  const items = banners();
  show($("banners"), items, () => items.map(([kind, text]) => html("li", { class: kind, title: text }, text)));
  const waiting = page.state.queue.length + page.state.measures.length;
  document.title = `${waiting ? `(${waiting}) ` : ""}${page.layout.area} · meetpass`;
}

function restrictionRow({ id, text, start, end, isEstimate, canLift }) {
  const until = `until ${end ? `${isEstimate ? "about " : ""}${dayAndClock(end)}` : "further notice"}`;
  return html("li", { class: start ? "row planned" : "row" },
    start
      ? html("span", { class: "grow" }, `Planned from ${dayAndClock(start)} ${until}: ${text}`)
      : html("strong", { class: "grow" }, `${sentence(text)} ${until}`),
    canLift && html("button", { class: "decides", onclick: () => decide({ lift: { id } }) }, start ? "Call off" : "Lift"));
}

function drawNotices() {
  const { restrictions, taken, activity, rejections, trains, now } = page.state;
  const hour = Math.floor(now / 3600); // so that "today" is worked out again after midnight
  for (const [list, isPlanned] of [["restrictions", false], ["planned", true]]) {
    const some = restrictions.filter(({ start }) => Boolean(start) === isPlanned);
    show($(list), [some, hour], () => some.map(restrictionRow));
  }
  show($("taken"), taken, () => taken.map(({ text, operator }) => html("li", {}, html("strong", {}, "In force: "), `${text} (${operator})`)));
  const alerts = page.state.alerts.filter((alert) => alert.kind !== "blockage" || alert.trains.length);
  show($("alerts"), alerts, () => alerts.map(({ kind, text }) =>
    html("li", { class: "row" },
      html("span", { class: "grow" }, sentence(text)),
      kind === "cold_start" && html("button", { class: "decides", onclick: () => decide({ confirmPicture: {} }) }, "Confirm"))));
  show($("rejections"), rejections, () => rejections.map(({ time, text }) => html("li", {}, `${clock(time)}  ${text}`)));
  show($("activity"), activity, () => activity.map(({ time, text }) => html("li", { title: text }, `${clock(time)}  ${text}`)));
  const ids = trains.map((train) => train.id).sort(new Intl.Collator("en", { numeric: true }).compare);
  if (document.activeElement !== $("pick")) {
    show($("pick"), ids, () => [html("option", { value: "" }, "Train…"), ...ids.map((id) => html("option", { value: id }, id))]);
    $("pick").value = ids.includes(page.picked) ? page.picked : "";
  }
}

function drawAll() {
  if (!page.state) return;
  for (const draw of [drawStatus, drawQueue, drawDiagram, drawTrain, drawNotices]) draw();
}

function lost() {
  page.isLive = false;
  drawAll();
}

async function connect() {
  const response = await fetch("api/layout", { signal: AbortSignal.timeout(SILENCE_MS) }).catch(() => null);
  if (response?.status === 401) return location.reload();
  if (!response?.ok) {
    lost();
    return setTimeout(connect, 1500);
  }
  const chosen = page.layout?.corridors[page.corridor].name;
  const layout = (page.layout = await response.json());
  $("area").textContent = layout.area;
  $("corridor").replaceChildren(...layout.corridors.map(({ name }) => html("option", {}, name)));
  $("corridor").selectedIndex = page.corridor = Math.max(0, layout.corridors.findIndex(({ name }) => name === chosen));
  $("corridor").hidden = layout.corridors.length < 2;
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
    [page.state, page.isLive] = [state, true];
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
document.addEventListener("picked", () => [drawDiagram, drawTrain].forEach((draw) => draw()));
setTheme(localStorage.theme);
connect();
