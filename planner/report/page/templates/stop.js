// One stop target, with its codes and the braking curves under them. Boundaries count in the order of travel.
const stopTrain = () => DATA.trains[byId("stop-train").selectedIndex];
const stopTarget = () => byId("stop-target").selectedIndex + 1;
const stopTargetAt = () => chainage(stopTrain(), stopTrain().edges_m[stopTarget()]);
const CURVE = "#d98200";

function listStopTargets() {
  const train = stopTrain(), list = byId("stop-target");
  list.replaceChildren();
  for (const distance of train.edges_m.slice(1)) add(list, "option", {}, place(chainage(train, distance)));
}

function selectStopNear(at) {
  const gaps = stopTrain().edges_m.slice(1).map((distance) => Math.abs(chainage(stopTrain(), distance) - at));
  byId("stop-target").selectedIndex = gaps.indexOf(lowest(gaps));
}

function showStop() {
  drawStop();
  drawChart();
}

function pickStopNear(at) {
  selectStopNear(at);
  showStop();
}

// While a train brakes, the square of its speed falls almost in a straight line.
function smoothed(points) {
  const PARTS = 8;
  return points.flatMap(([to, low], i) => {
    const [from, high] = points[Math.max(i - 1, 0)];
    return Array.from({ length: PARTS }, (_, part) => (part + 1) / PARTS)
      .map((share) => [from + (to - from) * share, Math.sqrt(Math.max(high ** 2 + (low ** 2 - high ** 2) * share, 0))]);
  });
}

// For each code behind the target, the highest first.
function codeSteps(train, target) {
  const steps = [], edges = train.edges_m, codes = DATA.control[train.direction].stop_codes_kmh[target];
  for (let behind = codes.length - 1; behind > 0; behind--) {
    const boundary = target - behind, code = codes[behind], next = DATA.rules.braking_rule === "block" ? codes[behind - 1] : 0;
    const curve = train.steps[boundary].find((each) => each.code_kmh === code && each.to_kmh === next);
    const step = { boundary, code, from: edges[boundary], entry: curve?.entry_kmh ?? Math.min(code, train.permitted_kmh[boundary]) };
    if (curve?.reach_m) {
      const speeds = [step.entry, ...curve.speeds_kmh.map((speed) => Math.min(speed, step.entry))];
      step.points = [[step.from, step.entry], ...curve.reach_m.map((metres, i) => [step.from + metres, speeds[i]])];
      step.past = step.from + last(curve.reach_m) - edges[target];
    }
    if (curve?.least) {
      const [margin, to, room] = curve.least;
      Object.assign(step, { margin, to, room, fails: margin < 0 });
    }
    steps.push(step);
  }
  return steps;
}

function fillTable(titles, rows) {
  const table = byId("stop-table");
  table.replaceChildren();
  const head = add(add(table, "thead"), "tr"), body = add(table, "tbody");
  titles.forEach((title, i) => add(head, "th", i ? { class: "n" } : {}, title));
  for (const { cells, fails } of rows) {
    const row = add(body, "tr", fails ? { class: "flagged" } : {});
    cells.forEach((cell, i) => add(row, "td", i ? { class: "n" } : {}, typeof cell === "number" ? figure(cell, 1, titles[i].endsWith("(m)")) : (cell ?? "")));
  }
}

function stopPanel(train, target, [from, to], fastest, legend) {
  const sheet = new Sheet(byId("stop-chart"), 340), pad = 0.05 * (to - from), at = (distance) => chainage(train, distance);
  const panel = new Panel(sheet, 24, 316 - AXIS_HEIGHT, [at(from - pad), at(to + pad)], [0, 1.15 * fastest]);
  panel.frame("Speed (km/h)", [...legend, ["permitted", SOFT, "dash"], ["boundary", SOFT, "dots"]]);
  panel.axis(train.direction === "forward" ? "" : ", falling in the direction of travel");
  const ends = [panel.from, panel.to].map((each) => clamp(each, DATA.start_m, DATA.end_m)).sort((a, b) => a - b);
  for (const edge of DATA.boundaries_m) if (panel.shows(edge)) panel.mark(edge, SOFT, { "stroke-dasharray": "1.5 2" });
  panel.line(within(train.permitted, ...ends), SOFT, DASHED);
  panel.mark(at(train.edges_m[target]), INK, { "stroke-width": 2 });
  sheet.label("Stop target", panel.x(at(train.edges_m[target])) - 6, panel.top + 13, { anchor: "end", bold: true, halo: true });
  panel.along = (points) => points.map(([distance, speed]) => [at(distance), speed]);
  return panel;
}

function drawCodes(train, target) {
  const steps = codeSteps(train, target), edges = train.edges_m, byBlock = DATA.rules.braking_rule === "block";
  const braking = steps.filter((step) => step.points), beyond = edges[Math.min(target + DATA.rules.overrun_blocks, edges.length - 1)];
  const range = [steps[0].from, highest([beyond, ...braking.map((step) => last(step.points)[0])])];
  const fastest = highest(steps.flatMap((step) => [step.code, step.entry]));
  const panel = stopPanel(train, target, range, fastest, [["code", NAVY, "line"], ["braking", CURVE, "line"]]);
  const stairs = [...steps.flatMap((step) => [[step.from, step.code], [edges[step.boundary + 1], step.code]]), [edges[target], 0]];
  panel.area(panel.along([[steps[0].from, 0], ...stairs]), NAVY, { opacity: 0.06 });
  panel.line(panel.along(stairs), NAVY, { "stroke-width": 2, class: "codes" });
  for (const step of steps) {
    const ends = [step.from, edges[step.boundary + 1]].map((distance) => chainage(train, distance));
    panel.labelIn([`${step.code}`], ...ends, panel.y(step.code) - 5, { bold: true, fill: NAVY, halo: true });
  }
  for (const step of braking) panel.line(panel.along(smoothed(step.points)), step.fails ? RED : CURVE, { "stroke-width": 2, class: "braking" });
  const titles = ["Boundary", "Code (km/h)", "Permitted (km/h)", "Enters at (km/h)", byBlock ? "Brakes to (km/h)" : "Tightest step, to (km/h)"];
  titles.push("Needs (m)", "Has (m)", "Margin (m)", ...(byBlock ? [] : ["Stops past the target (m)"]));
  fillTable(titles, steps.map((step) => {
    const found = "margin" in step ? [step.to, step.room - step.margin, step.room, step.margin] : [step.points ? "past the line's end" : "no need", null, null, null];
    const cells = [place(chainage(train, step.from)), step.code, train.permitted_kmh[step.boundary], step.entry, ...found];
    return { fails: step.fails, cells: byBlock ? cells : [...cells, step.past > 0 ? step.past : null] };
  }));
  return byBlock
    ? "Each curve is that of a train which enters the block as fast as its code and the limits allow, and brakes to the next code."
    : "Each curve is that of a train which rides the code to that boundary, and then brakes to rest without a pause.";
}

function drawSupervised(train, target) {
  const { speeds_kmh, before_m } = train.supervised, end = train.edges_m[target];
  const rows = speeds_kmh.map((speed, i) => [before_m[target][i], speed]).filter(([before]) => before !== null);
  const from = rows.length === speeds_kmh.length ? Math.max(end - 1.15 * rows[0][0], 0) : 0;
  const panel = stopPanel(train, target, [from, end], speeds_kmh[0], [["supervised speed", CURVE, "line"]]);
  panel.line(panel.along(smoothed(rows.map(([before, speed]) => [end - before, speed]))), CURVE, { "stroke-width": 2, class: "braking" });
  fillTable(["Latest place", "Speed (km/h)", "Before the target (m)"],
    rows.map(([before, speed]) => ({ cells: [place(chainage(train, end - before)), speed, before] })));
  return DATA.rules.system === "etcs"
    ? `The curve is the ${DATA.rules.unhindered} curve, outside which the train is unhindered.`
    : "The curve is the highest speed from which it still stops, with its reaction time and margins.";
}

function drawStop() {
  const train = stopTrain(), sentence = (train.steps ? drawCodes : drawSupervised)(train, stopTarget());
  byId("stop-caption").textContent = `${train.name}, running ${train.direction}, to stop at ${place(stopTargetAt())}. ${sentence}`;
}

// The target whose braking has the least margin, or else the middle of the line.
function selectTightest() {
  const braked = DATA.blocks.filter((block) => "margin_m" in block), least = lowest(braked.map((block) => block.margin_m));
  const block = braked.find((each) => each.margin_m === least);
  if (block) byId("stop-train").selectedIndex = DATA.trains.findIndex((train) => train.name === block.train && train.direction === block.direction);
  listStopTargets();
  if (!block) return selectStopNear(DATA.start_m + LENGTH_M / 2);
  const count = DATA.blocks.length, entry = block.direction === "forward" ? block.block - 1 : count - block.block;
  const target = DATA.control[block.direction].stop_codes_kmh.findIndex((codes, at) => codes[at - entry] === block.step_from_kmh);
  byId("stop-target").selectedIndex = (target < 0 ? count : target) - 1;
}

function startStop() {
  offer("stop-train", DATA.trains.map((train) => train.label));
  selectTightest();
  startStepping("stop", byId("stop-target"), listStopTargets, showStop);
}
