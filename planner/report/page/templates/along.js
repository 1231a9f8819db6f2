// The panels on the one chainage axis.
const TITLE_HEIGHT = 26;
// With fewer pixels than this to a block, each block's worst headway is drawn instead of the saw-tooth.
const TOOTH_PIXELS = 6;
// More stations or violations than this would hide the panels, so they are only ticked along the top.
const MOST_MARKS = 40;
const inView = (rows, [from, to]) => rows.filter((row) => row.to_m > from && row.from_m < to);
const trainLegend = () => DATA.trains.map((train) => [train.label, train.colour, "line"]);
const TURNOUT = "#c0569b";
const CARRIER_COLOURS = ["#c9d8e8", "#7f9dbd", "#e3d9bd", "#b5a574"];

// Each stretch is named if there is room for most; if not, every second, fifth or tenth and so on.
function nameStretches(panel, rows, first, letter, y) {
  const pixels = (panel.right - LEFT) / rows.length, needed = textWidth(`${letter}${first + rows.length}`) + 5;
  const every = pixels >= needed ? 1 : roundStep((1.5 * needed) / pixels);
  rows.forEach((row, index) => {
    const name = `${letter}${row.label}`;
    if (every === 1) panel.labelIn([`${name} · ${figure(row.to_m - row.from_m, 1)} m`, name, name.slice(1)], row.from_m, row.to_m, y);
    else if ((first + index) % every === 0) panel.sheet.label(name, panel.x((row.from_m + row.to_m) / 2), y, { halo: true });
  });
}

function drawHeight(sheet, top, height, view) {
  const points = within(DATA.height, ...view), values = points.map(([, value]) => value);
  const low = lowest(values), span = Math.max(highest(values) - low, 4), zones = inView(DATA.zones, view);
  const range = [low - 0.12 * span, low + (zones.length ? 1.5 : 1.12) * span];
  const panel = new Panel(sheet, top, height, view, range).frame("Height over the start (m)" + (zones.length ? ", and zones" : ""));
  panel.area([[view[0], range[0]], ...points, [view[1], range[0]]], "#e4e0d5", { opacity: 0.85 });
  panel.line(points, "#6f6444");
  if (DATA.height.y.every((value) => value === 0)) sheet.label("The line is level.", LEFT + 8, panel.y(0) - 8, { anchor: "start", fill: SOFT });
  for (const zone of zones) {
    panel.bar(zone.from_m, zone.to_m, ...range, zone.colour, { opacity: 0.32 });
    const x = panel.x((Math.max(zone.from_m, view[0]) + Math.min(zone.to_m, view[1])) / 2);
    [12, 26].some((down) => sheet.label(shortened(zone.name), x, top + down, { halo: true, nudge: true }));
  }
  return panel;
}

function drawSpeed(sheet, top, height, view) {
  const fastest = highest(DATA.trains.map((train) => highest(train.permitted.y)));
  const panel = new Panel(sheet, top, height, view, [0, 1.1 * fastest]);
  panel.frame("Speed (km/h)", [...trainLegend(), ["permitted", SOFT, "dash"]]);
  for (const train of DATA.trains) {
    panel.line(within(train.permitted, ...view), train.colour, { ...DASHED, opacity: 0.75 });
    panel.line(within(train.run, ...view), train.colour);
  }
  return panel;
}

function drawBlocks(sheet, top, height, view) {
  const blocks = inView(DATA.blocks, view), longest = highest(blocks.map((block) => block.length_m));
  const legend = Object.entries(DATA.driver_colours).filter(([name]) => blocks.some((block) => block.driver === name));
  const panel = new Panel(sheet, top, height, view, [0, 1.08 * longest]);
  if (blocks.some((block) => block.fails)) legend.push(["breaks a rule", "#e58f88"]);
  panel.frame("Block length (m)", legend.map(([name, colour]) => [name in DATA.driver_colours ? `driven by ${name}` : name, colour]));
  for (const block of blocks) {
    const colour = block.fails ? "#e58f88" : (DATA.driver_colours[block.driver] ?? PLAIN);
    panel.bar(block.from_m, block.to_m, 0, block.length_m, colour, { class: "block" });
  }
  nameStretches(panel, blocks, blocks[0].block, "B", panel.bottom - 5);
  return panel;
}

function drawCircuits(sheet, top, height, view) {
  const panel = new Panel(sheet, top, height, view), circuits = inView(DATA.circuits, view);
  const carriers = [...new Set(DATA.circuits.map((circuit) => circuit.carriers_hz[0]))];
  const colour = (hz) => CARRIER_COLOURS[carriers.indexOf(hz) % CARRIER_COLOURS.length];
  sheet.label(`${carriers[0] ? "Track circuits" : "Axle-counter sections"} and equipment rooms`, LEFT, top - 6, { anchor: "start", fill: NAVY, bold: true });
  sheet.legend([...carriers.filter(Boolean).map((hz) => [`${hz} Hz`, colour(hz)]), ...(DATA.turnouts.length ? [["turnout", TURNOUT]] : []), ["room, and what it serves", "#14683c", "line"]], top - 6);
  for (const circuit of circuits) panel.bar(circuit.from_m, circuit.to_m, 0.48, 1, colour(circuit.carriers_hz[0]));
  for (const row of inView(DATA.turnouts, view)) panel.bar(row.from_m, row.to_m, 0.48, 1, TURNOUT, { class: "turnout" });
  for (const [from, to] of DATA.side_tracks) panel.bar(from, to, 0.33, 0.42, TURNOUT, { class: "loop" });
  nameStretches(panel, circuits, DATA.circuits.indexOf(circuits[0]) + 1, "T", top + 0.26 * height + 4);
  for (const room of inView(DATA.rooms, view)) {
    panel.bar(room.from_m, room.to_m, 0.17, 0.22, "#14683c", { opacity: 0.7 });
    add(panel.group, "rect", { x: panel.x(room.at_m) - 3, y: panel.y(0.2) - 3, width: 6, height: 6, fill: "#14683c" });
  }
  return panel;
}

function drawHeadway(sheet, top, height, view) {
  const blocks = inView(DATA.blocks, view), byBlock = blocks.length * TOOTH_PIXELS > sheet.width;
  const targets = [...new Set(DATA.trains.map((train) => train.target_s).filter(Boolean))];
  const curves = DATA.trains.map((train) => byBlock
    ? blocks.flatMap((block) => [block.from_m, block.to_m].map((at) => [at, train.worst_s[block.block - 1]]))
    : within(train.headway, ...view));
  const most = highest([...targets, ...curves.flat().map(([, value]) => value)]);
  const legend = targets.length ? [[`target ${targets.map((each) => figure(each, 2)).join(" and ")} s`, INK, "dash"]] : [];
  const panel = new Panel(sheet, top, height, view, [0, 1.12 * most]);
  panel.frame(byBlock ? "Headway, worst of each block (s)" : "Headway (s)", [...trainLegend(), ...legend]);
  DATA.trains.forEach((train, index) => {
    panel.line(curves[index], train.colour, { "stroke-width": 1.1 });
    if (train.target_s) panel.line(view.map((at) => [at, train.target_s]), DATA.trains.length > 1 ? train.colour : INK, DASHED);
    const own = DATA.intervals.find((row) => row.direction === train.direction && row.leader === train.name && row.follower === train.name);
    if (panel.shows(own.binds_at_m)) add(sheet.svg, "circle", { cx: panel.x(own.binds_at_m), cy: panel.y(own.headway_s), r: 3.5, fill: train.colour });
  });
  return panel;
}

function drawMargins(sheet, top, height, view) {
  const blocks = inView(DATA.blocks, view).filter((block) => "margin_m" in block), margins = blocks.map((block) => block.margin_m);
  const panel = new Panel(sheet, top, height, view, [1.1 * lowest([0, ...margins]), 1.1 * highest([1, ...margins])]);
  panel.frame("Braking margin (m)");
  for (const block of blocks) panel.bar(block.from_m, block.to_m, 0, block.margin_m, block.margin_m < 0 ? RED : PLAIN);
  panel.line(view.map((at) => [at, 0]), SOFT, { "stroke-width": 1 });
  return panel;
}

function drawBrakingZones(sheet, top, height, view) {
  const blocks = inView(DATA.blocks, view), zones = [["yellow_zone_m", "yellow zone", "#efd26a"], ["red_zone_m", "red zone", "#dd8b80"]];
  const panel = new Panel(sheet, top, height, view, [0, 1.1 * highest(blocks.map((block) => block.yellow_zone_m))]);
  panel.frame("Braking zones from each block's entry (m)", zones.map((zone) => zone.slice(1)));
  for (const [key, , colour] of zones) for (const block of blocks) panel.bar(block.from_m, block.to_m, 0, block[key], colour);
  return panel;
}

// Each panel with its share of the height.
const PANELS = [
  [drawHeight, 1], [drawSpeed, 1],
  ...(DATA.blocks.length ? [[drawBlocks, 1], [drawCircuits, 0.34]] : []),
  [drawHeadway, 1.15],
  ...(DATA.blocks.some((block) => "margin_m" in block) ? [[drawMargins, 0.8]] : []),
  ...(DATA.blocks.some((block) => "red_zone_m" in block) ? [[drawBrakingZones, 0.8]] : []),
];

function drawAlong(svg, view) {
  const stations = DATA.stations.filter((row) => row.at_m >= view[0] && row.at_m <= view[1]);
  const head = DATA.stations.length ? 30 : 0, height = printing ? 630 : 400 + 60 * PANELS.length;
  const sheet = new Sheet(svg, height), shares = PANELS.reduce((sum, [, share]) => sum + share, 0);
  const unit = (height - head - AXIS_HEIGHT - TITLE_HEIGHT * PANELS.length) / shares;
  let top = head;
  const panels = PANELS.map(([draw, share]) => {
    const panel = draw(sheet, top + TITLE_HEIGHT, share * unit, view);
    top = panel.bottom;
    return panel;
  });
  const violations = DATA.violations.filter((row) => panels[0].shows(row.at_m));
  for (const row of DATA.stations.filter((each) => each.from_m !== null)) {
    for (const panel of panels) panel.bar(row.from_m, row.to_m, panel.low, panel.high, SOFT, { opacity: 0.16, class: "platform" });
  }
  for (const [rows, colour] of [[stations.filter((row) => row.from_m === null), SOFT], [violations, RED]]) {
    const look = { "stroke-width": 0.7, ...(rows.length > MOST_MARKS ? { y2: panels[0].top + 6 } : {}) };
    for (const panel of rows.length > MOST_MARKS ? panels.slice(0, 1) : panels) for (const row of rows) panel.mark(row.at_m, colour, look);
  }
  for (const row of stations) {
    const x = panels[0].x(row.at_m);
    add(svg, "path", { d: `M${x} ${head + 6}l-3.5 -6h7z`, fill: INK });
    [head - 4, head - 18].some((y) => sheet.label(shortened(row.name), x, y, { nudge: true }));
  }
  last(panels).axis(violations.length ? "; red lines mark the violations" : "");
  return panels;
}

// On paper there is no zoom and no choice of track, so each further track and each stretch of a long line gets a page.
function drawDetails() {
  const BLOCKS_ON_A_PAGE = 45, MOST_PAGES = 40, holder = byId("details"), shown = byId("track").selectedIndex;
  const addFigure = (title, kind = "") => {
    const section = add(holder, "section", { class: `figure ${kind}` });
    add(section, "h2", {}, title);
    return section.appendChild(document.createElementNS(byId("chart").namespaceURI, "svg"));
  };
  const addPage = (title, view) => drawAlong(addFigure(title), view);
  holder.replaceChildren();
  DATA.tracks.forEach((_, index) => {
    useTrack(index);
    const pages = Math.min(Math.ceil(DATA.blocks.length / BLOCKS_ON_A_PAGE), MOST_PAGES);
    const edge = (page) => DATA.boundaries_m[Math.round((page * DATA.blocks.length) / pages)];
    if (index !== shown) addPage(`Along the line${onTrack()}`, [DATA.start_m, DATA.end_m]);
    for (let page = 0; pages > 1 && page < pages; page++) {
      addPage(`Detail ${page + 1} of ${pages}${onTrack()}: ${place(edge(page))} to ${place(edge(page + 1))}`, [edge(page), edge(page + 1)]);
    }
    printControlLines(addFigure);
  });
  useTrack(shown);
}
