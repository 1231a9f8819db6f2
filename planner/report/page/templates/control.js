// The control lines of the blocks about a chosen one, and the braking that justifies its own.
const controlTrain = () => DATA.trains[byId("control-train").selectedIndex];
const controlBlock = () => byId("control-block").selectedIndex;
const LINE_PITCH = 13, BLOCKS_BEFORE = 2;
const blockAt = (train, index) => DATA.blocks[train.direction === "forward" ? index : DATA.blocks.length - 1 - index];
// Each is [block, text, stop target, the last boundary that must be clear], counted in the order of travel.
const linesOf = (train, first, end) => DATA.control_lines[train.direction].filter(([block]) => block >= first && block < end);

// A block's lines stay together, in the first lanes that are free for all of them.
function inLanes(lines) {
  const taken = [], found = [];
  for (const block of new Set(lines.map(([each]) => each))) {
    const own = lines.filter(([each]) => each === block);
    let first = 0;
    while (taken.slice(Math.max(first - 1, 0), first + own.length).some((end) => end >= block)) first++;
    own.forEach((line, index) => {
      taken[first + index] = line[3];
      found.push([line, first + index]);
    });
  }
  return found;
}

function drawControlLines(svg, train, lines, [first, end], chosen, over = 0) {
  const edges = train.edges_m, at = (index) => chainage(train, edges[index]), laid = inLanes(lines);
  const height = 40 + LINE_PITCH * (highest([0, ...laid.map(([, lane]) => lane)]) + 1), pad = 0.01 * (at(end) - at(first));
  const sheet = new Sheet(svg, over + height + AXIS_HEIGHT + 4), panel = new Panel(sheet, over + 2, height, [at(first) - pad, at(end) + pad]);
  const track = panel.top + 18;
  for (const row of DATA.stations.filter((each) => each.from_m !== null)) panel.bar(row.from_m, row.to_m, 0, 1, SOFT, { opacity: 0.1 });
  sheet.rule(LEFT, track, panel.right, track, INK, { "stroke-width": 2 });
  for (let index = first; index <= end; index++) {
    panel.mark(at(index), "#b9c2cb", { "stroke-width": 0.7, y1: track - 6 });
    if (index < end) panel.labelIn([`B${blockAt(train, index).label}`], at(index), at(index + 1), track - 5, { bold: index === chosen });
  }
  for (const [[block, text, , clear], lane] of laid) {
    const y = track + 19 + LINE_PITCH * lane, [from, to] = [block, clear].map((index) => panel.x(at(index)));
    const colour = chosen === undefined || block === chosen ? NAVY : "#a5b0bb", own = block === chosen ? " chosen" : "";
    add(panel.group, "path", { d: `M${from} ${y - 3}v6m0 -3H${to}m-6 -2.5l6 2.5l-6 2.5`, fill: "none", stroke: colour, "stroke-width": own ? 2 : 1, class: `control-line${own}` });
    if (from >= LEFT) add(sheet.texts, "text", { x: from + 3, y: y - 2, fill: colour, "font-size": 10 }, text);
  }
  panel.axis(train.direction === "forward" ? "" : ", falling in the direction of travel");
  return panel;
}

function drawControl() {
  const SPEED_HEIGHT = 200, train = controlTrain(), block = controlBlock(), own = linesOf(train, block, block + 1);
  const range = [Math.max(block - BLOCKS_BEFORE, 0), Math.min(highest([block + 2, ...own.map((line) => line[3])]) + 1, DATA.blocks.length)];
  const below = drawControlLines(byId("control-chart"), train, linesOf(train, range[0], range[1] - 1), range, block, SPEED_HEIGHT + 36);
  const steps = own.flatMap(([, , target]) => codeSteps(train, target).filter((step) => step.boundary > block && step.points)
    .filter((step) => DATA.rules.braking_rule === "block" || step.boundary === block + 1));
  const panel = new Panel(below.sheet, 24, SPEED_HEIGHT, [below.from, below.to], [0, 1.15 * highest(DATA.control[train.direction].clear_kmh)]);
  panel.frame("Speed (km/h)", [["braking from each code", CURVE, "line"], ["permitted", SOFT, "dash"]]);
  panel.line(within(train.permitted, ...[panel.from, panel.to].map((at) => clamp(at, DATA.start_m, DATA.end_m)).sort((a, b) => a - b)), SOFT, DASHED);
  for (let index = range[0]; index <= range[1]; index++) panel.mark(chainage(train, train.edges_m[index]), "#b9c2cb", { "stroke-width": 0.7 });
  for (const step of steps) {
    panel.line(smoothed(step.points).map(([distance, speed]) => [chainage(train, distance), speed]), step.fails ? RED : CURVE, { "stroke-width": 2, class: "braking" });
  }
  const sends = own.map(([, text, , clear]) => `${text} up to ${place(chainage(train, train.edges_m[clear]))}`);
  byId("control-caption").textContent = `Block ${blockAt(train, block).label}, running ${train.direction}`
    + (own.length ? `, sends each code while the line is clear: ${sends.join("; ")}. The curves start where a train leaves it at each of them.` : ", ends at the line's end, so its lines lie beyond.");
}

function startControl() {
  const list = byId("control-block"), fill = () => offer("control-block", DATA.blocks.map((_, index) => `B${blockAt(controlTrain(), index).label}`));
  offer("control-train", DATA.trains.map((train) => train.label));
  fill();
  list.selectedIndex = Math.floor(DATA.blocks.length / 2);
  startStepping("control", list, fill, drawControl);
}

// On paper, the whole diagram of the track in use. A long line's is left to the drawing.
function printControlLines(addFigure) {
  const BLOCKS_ACROSS = 20, MOST_FIGURES = 10, count = DATA.blocks.length, figures = Math.ceil(count / BLOCKS_ACROSS);
  for (const direction of figures <= MOST_FIGURES ? Object.keys(DATA.control) : []) {
    const train = DATA.trains.find((each) => each.direction === direction), edge = (index) => Math.round((index * count) / figures);
    for (let index = 0; index < figures; index++) {
      const lines = linesOf(train, 0, edge(index + 1)).filter((line) => line[3] > edge(index));
      const title = `Control lines${onTrack()}, ${direction}` + (figures > 1 ? `: ${index + 1} of ${figures}` : "");
      drawControlLines(addFigure(title, "control"), train, lines, [edge(index), edge(index + 1)]);
    }
  }
}
