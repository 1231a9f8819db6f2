// Zooming, hovering and picking on the chart along the line.
const WHOLE_LINE = [DATA.start_m, DATA.end_m];
const NARROWEST_M = Math.min(50, LENGTH_M), DRAG_PIXELS = 5;
let view = WHOLE_LINE, panels = [], cursor = null, selection = null, dragFrom = null;

function showView(from, to) {
  const span = clamp(to - from, NARROWEST_M, LENGTH_M), start = clamp((from + to - span) / 2, DATA.start_m, DATA.end_m - span);
  view = [start, start + span];
  drawChart();
  if (DATA.map) drawMap();
}

function drawChart() {
  const svg = byId("chart"), shown = printing ? WHOLE_LINE : view;
  panels = drawAlong(svg, shown);
  [svg.dataset.fromM, svg.dataset.toM] = shown;
  const y = panels[0].top, height = last(panels).bottom - y;
  if (DATA.blocks.length && !printing) for (const panel of panels) panel.mark(stopTargetAt(), NAVY, { "stroke-dasharray": "2 3" });
  cursor = add(svg, "rect", { y, height, width: 0, fill: INK, class: "screen" });
  selection = add(svg, "rect", { y, height, width: 0, fill: NAVY, opacity: 0.15, class: "screen" });
}

function zoom(factor, about = (view[0] + view[1]) / 2) {
  showView(about - (about - view[0]) * factor, about + (view[1] - about) * factor);
}

function pan(share) {
  showView(...view.map((at) => at + share * (view[1] - view[0])));
}

function pointedAt(event) {
  const box = byId("chart").getBoundingClientRect(), panel = panels[0];
  const x = ((event.clientX - box.left) / box.width) * panel.sheet.width;
  return view[0] + clamp((x - LEFT) / (panel.right - LEFT), 0, 1) * (view[1] - view[0]);
}

function* blockDetails(at) {
  const block = DATA.blocks[Math.min(indexAt(DATA.boundaries_m, at), DATA.blocks.length - 1)];
  const circuit = DATA.circuits[indexAt(DATA.circuits.map((each) => each.from_m), at)];
  yield `Block ${block.label}: ${figure(block.length_m, 1)} m from ${place(block.from_m)}` + (block.driver ? `, driven by ${block.driver}` : "");
  yield `Circuit ${circuit.name}: ${figure(circuit.to_m - circuit.from_m, 1)} m, ${circuit.carriers_hz.length ? `${circuit.carriers_hz.join(" and ")} Hz, ` : ""}room ${circuit.room}`;
  yield `Headway in the block: ${block.headway_s.toFixed(1)} s, ${block.headway_train}, ${block.headway_direction}`;
  if ("leans_on_limit_kmh" in block) yield `Braking relies on a civil limit of ${figure(block.leans_on_limit_kmh)} km/h`;
  if ("margin_m" in block) {
    yield `Braking margin ${figure(block.margin_m, 1)} m: ${block.train}, ${block.direction}, ${block.step_from_kmh}→${block.step_to_kmh} km/h`;
  }
  if ("red_zone_m" in block) yield `Red zone ${figure(block.red_zone_m)} m, yellow zone ${figure(block.yellow_zone_m)} m`;
}

function* details(at) {
  const near = (4 * (view[1] - view[0])) / panels[0].sheet.width, { x, y } = DATA.height, i = Math.min(indexAt(x, at), x.length - 2);
  yield place(at);
  for (const row of DATA.stations) if (Math.abs(row.at_m - at) <= near) yield `Station: ${row.name}`;
  for (const zone of inView(DATA.zones, [at - near / 2, at + near / 2])) yield `Zone: ${zone.name}`;
  for (const row of inView(DATA.turnouts, [at - near / 2, at + near / 2])) yield `Turnout: ${row.name}`;
  yield `Height ${figure(valueAt(DATA.height, at), 1)} m, gradient ${figure((1000 * (y[i + 1] - y[i])) / (x[i + 1] - x[i]), 1)} ‰`;
  for (const train of DATA.trains) {
    const speeds = `${figure(valueAt(train.run, at))} km/h of ${figure(valueAt(train.permitted, at))} permitted`;
    yield `${train.label}: ${speeds}, headway ${valueAt(train.headway, at).toFixed(1)} s`;
  }
  if (DATA.blocks.length) yield* blockDetails(at);
  for (const row of DATA.violations.filter((each) => Math.abs(each.at_m - at) <= near).slice(0, 4)) yield `Violation: ${row.message}`;
}

function hover(event) {
  const at = pointedAt(event), tip = byId("tip"), x = panels[0].x(at);
  cursor.setAttribute("x", x);
  cursor.setAttribute("width", 0.8);
  if (dragFrom) {
    selection.setAttribute("x", Math.min(x, panels[0].x(dragFrom.at)));
    selection.setAttribute("width", Math.abs(x - panels[0].x(dragFrom.at)));
  }
  tip.replaceChildren();
  for (const text of details(at)) add(tip, "div", {}, text);
  Object.assign(tip.style, { left: 0, top: 0 });
  tip.hidden = false;
  const fits = event.clientX + tip.offsetWidth + 30 < innerWidth;
  tip.style.left = `${Math.max(fits ? event.clientX + 16 : event.clientX - 16 - tip.offsetWidth, 0)}px`;
  tip.style.top = `${clamp(event.clientY + 16, 0, innerHeight - tip.offsetHeight - 4)}px`;
}

function release(event) {
  const from = dragFrom, at = pointedAt(event);
  dragFrom = null;
  if (!from) return;
  if (Math.abs(event.clientX - from.x) > DRAG_PIXELS) showView(Math.min(from.at, at), Math.max(from.at, at));
  else if (DATA.blocks.length) pickStopNear(at);
}

function startChart() {
  const svg = byId("chart");
  svg.addEventListener("pointermove", hover);
  svg.addEventListener("pointerup", release);
  svg.addEventListener("pointercancel", () => { dragFrom = null; });
  svg.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    dragFrom = { at: pointedAt(event), x: event.clientX };
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointerleave", () => {
    byId("tip").hidden = true;
    cursor.setAttribute("width", 0);
  });
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(clamp(event.deltaY, -100, 100) / 300), pointedAt(event));
  }, { passive: false });
  byId("zoom-in").onclick = () => zoom(0.5);
  byId("zoom-out").onclick = () => zoom(2);
  byId("pan-left").onclick = () => pan(-0.5);
  byId("pan-right").onclick = () => pan(0.5);
  byId("zoom-all").onclick = () => showView(...WHOLE_LINE);
}
