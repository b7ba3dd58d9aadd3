// The tabs above the main view. The address names the view, so that each screen of a desk can keep its own.

import { $, html, page } from "./common.js";

const tabs = [...$("tabs").children];
const viewOf = (tab) => tab.getAttribute("aria-controls");

function follow() {
  const open = tabs.find((tab) => !tab.hidden && `#${viewOf(tab)}-view` === location.hash) ?? tabs[0];
  page.view = viewOf(open);
  for (const tab of tabs) [tab.ariaSelected, tab.tabIndex] = [tab === open, tab === open ? 0 : -1];
  for (const element of document.querySelectorAll("[data-views]")) {
    element.classList.toggle("elsewhere", !element.dataset.views.split(" ").includes(page.view));
  }
  document.dispatchEvent(new Event("viewed"));
}

function open(tab) {
  history.replaceState(null, "", `#${viewOf(tab)}-view`);
  tab.focus();
  follow();
}

/** Offer only the views and the stations that the area has. */
export function layOutViews() {
  const stations = page.layout.stations.filter(({ tracks }) => tracks.length).map(({ name }) => name);
  const chosen = $("station").value;
  $("station").replaceChildren(html("option", { value: "" }, "All stations"), ...stations.map((name) => html("option", { value: name }, name)));
  $("station").value = stations.includes(chosen) ? chosen : "";
  $("station").hidden = stations.length < 2;
  $("tab-platforms").hidden = !stations.length;
  $("tab-tracks").hidden = !page.layout.circuits.length;
  follow();
}

for (const tab of tabs) tab.addEventListener("click", () => open(tab));
$("tabs").addEventListener("keydown", (event) => {
  const offered = tabs.filter((tab) => !tab.hidden);
  const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
  if (step) open(offered.at((offered.indexOf(event.target) + step) % offered.length));
});
addEventListener("hashchange", follow);
follow();
