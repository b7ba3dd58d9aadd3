// Moving a meet or a pass to another station: by dragging it on the graph, or from a list.

import { $, clock, html, page, svg, tracksAt, trainOf } from "./common.js";
import { Incomplete, ask, choice } from "./forms.js";
import { onGrab } from "./graph.js";

/** The stations that both trains have yet to leave, and that have room for both. */
function stationsFor({ trains }) {
  const [one, other] = trains.map(trainOf).map((train) => train?.way.slice(train.ahead) ?? []);
  return [...new Set(one)].filter((name) => other.includes(name) && tracksAt(name).length > 1);
}

const elsewhere = (meet) => stationsFor(meet).filter((name) => name !== meet.location);

/** Of one train, or of all. */
export const movableMeets = (train) => page.state.meets.filter((meet) => (!train || meet.trains.includes(train)) && elsewhere(meet).length);

export function moveMeet(meets, station) {
  const meet = choice("Meet or pass", meets.map((one) => [`${clock(one.time)}  ${one.text}`, one]));
  const stations = () => [["Choose a station…", null], ...(meets.length ? elsewhere(meet.value) : []).map((name) => [name, name])];
  const target = choice("Move it to", stations());
  meet.select.addEventListener("change", () => target.offer(stations()));
  target.choose((name) => name === station);
  ask("Move a meet", meets.length ? [meet.label, target.label] : [html("p", {}, "The plan has no meet or pass that could be elsewhere.")], () => {
    const [train, otherTrain] = meet.value.trains;
    if (!target.value) throw new Incomplete("Choose a station to see the cost.");
    return { moveMeet: { train, otherTrain, station: target.value } };
  });
}

/** While it is dragged, the stations where it could be are lit, and it snaps to the nearest. */
onGrab(".meeting", (element, drawing) => {
  const { first, second, location } = element.dataset;
  const meet = movableMeets(first).find((one) => one.trains.includes(second) && one.location === location);
  if (!meet || page.state.readOnly || !page.isLive) return null;
  const rows = [...drawing.querySelectorAll(".station")].filter((row) => stationsFor(meet).includes(row.dataset.name));
  const [x, y] = ["cx", "cy"].map((name) => Number(element.querySelector(".handle").getAttribute(name)));
  const [lead, ring, words] = [svg("path"), svg("circle", { cx: x, r: 7 }), svg("text", { x: x + 12 })];
  const ghost = svg("g", { class: "ghost" }, lead, ring, words);
  let station = location;
  return {
    move(event) {
      const away = (row) => Math.abs(row.getBBox().y - (event.clientY - drawing.getBoundingClientRect().top));
      const nearest = rows.toSorted((one, other) => away(one) - away(other))[0];
      if (!nearest) return;
      station = nearest.dataset.name;
      for (const row of rows) row.classList.add("possible");
      lead.setAttribute("d", `M${x} ${y}V${nearest.getBBox().y}`);
      ring.setAttribute("cy", nearest.getBBox().y);
      words.setAttribute("y", nearest.getBBox().y - 6);
      words.textContent = `${first} and ${second} at ${station}`;
      drawing.append(ghost);
    },
    drop: (hasMoved) => (!hasMoved || station !== location) && moveMeet([meet], station),
  };
});

$("move-meet").addEventListener("click", () => moveMeet(movableMeets()));
