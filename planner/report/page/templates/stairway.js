// The blocking times of a leader and its follower, which touch where the interval binds.
const STAIR_COLOURS = ["#0b5394", "#d98200"];

function chosenPair() {
  const row = DATA.intervals[byId("pair").selectedIndex];
  const [leader, follower] = [row.leader, row.follower].map((name) => DATA.trains.find((train) => train.name === name && train.direction === row.direction));
  return { row, leader, follower, touches: row.touches };
}

function showBinding() {
  const { leader, touches } = chosenPair();
  byId("stair-place").value = (1000 * (leader.edges_m[touches] + leader.edges_m[touches + 1])) / 2 / LENGTH_M;
  drawStairway();
}

// The blocks that the leader covers in a few of its own blocking times, around the slider's place.
function stairWindow(leader) {
  const edges = leader.edges_m, count = edges.length - 1, middle = Math.min(indexAt(edges, (byId("stair-place").value / 1000) * LENGTH_M), count - 1);
  const seconds = 1.8 * highest(leader.cleared_s.map((cleared, i) => cleared - leader.needed_s[i]));
  const now = leader.cleared_s[middle];
  const first = Math.min(indexAt(leader.cleared_s, now - seconds), middle - 3), end = Math.max(indexAt(leader.cleared_s, now + seconds), middle + 3) + 1;
  return [Math.max(first, 0), Math.min(end, count)];
}

function drawStairway() {
  const { row, leader, follower, touches } = chosenPair(), [first, end] = stairWindow(leader), edges = leader.edges_m;
  const at = (distance) => chainage(leader, distance), sheet = new Sheet(byId("stair-chart"), 440), stepped = DATA.blocks.length > 0;
  const times = [follower.cleared_s[end - 1] + row.headway_s, leader.needed_s[first]], pad = 0.03 * (times[0] - times[1]);
  const panel = new Panel(sheet, 24, 416 - AXIS_HEIGHT, [at(edges[first]), at(edges[end])], [times[0] + pad, times[1] - pad]);
  panel.frame("Time on the leader's clock (s)", [[`leader: ${leader.name}`, STAIR_COLOURS[0]], [`follower: ${follower.name}`, STAIR_COLOURS[1]]]);
  panel.axis(leader.direction === "forward" ? "" : ", falling in the direction of travel");
  const blocks = Array.from({ length: end - first }, (_, i) => first + i);
  [[leader, 0], [follower, row.headway_s]].forEach(([train, later], index) => {
    const colour = STAIR_COLOURS[index], look = { opacity: 0.3, class: "blocking" };
    const outline = (seconds) => [[at(edges[first]), seconds[first] + later], ...blocks.map((i) => [at(edges[i + 1]), seconds[i] + later])];
    if (stepped) for (const i of blocks) panel.bar(at(edges[i]), at(edges[i + 1]), train.needed_s[i] + later, train.cleared_s[i] + later, colour, look);
    else panel.area([...outline(train.needed_s), ...outline(train.cleared_s).reverse()], colour, look);
    const path = within(train.clock, edges[first], edges[end]).slice(first ? 1 : 0, -1);
    const whole = [[edges[first], valueAt(train.clock, edges[first] - 1e-3)], ...path, [edges[end], valueAt(train.clock, edges[end])]];
    panel.line(whole.map(([distance, seconds]) => [at(distance), seconds + later]), colour, { "stroke-width": 1.8 });
  });
  if (touches >= first && touches < end) {
    const middle = stepped ? (edges[touches] + edges[touches + 1]) / 2 : edges[touches + 1];
    const [x, y] = [panel.x(at(middle)), panel.y(leader.cleared_s[touches])];
    add(sheet.svg, "circle", { cx: x, cy: y, r: 4, fill: INK });
    sheet.label(stepped ? `block ${DATA.blocks[leader.direction === "forward" ? touches : edges.length - 2 - touches]?.label ?? "past the end"} binds` : "binds here", x, y - 9, { bold: true, halo: true, nudge: true });
  }
  for (const station of DATA.stations.filter((each) => panel.shows(each.at_m))) {
    panel.mark(station.at_m, SOFT, { "stroke-width": 0.6 });
    [13, 27].some((down) => sheet.label(shortened(station.name), panel.x(station.at_m), panel.top + down, { halo: true, nudge: true }));
  }
  byId("stair-caption").textContent = `${follower.name} enters ${row.headway_s.toFixed(1)} s behind ${leader.name}, running ${row.direction}. `
    + `The two touch when the follower's front is at ${place(row.binds_at_m)}. `
    + `${stepped ? "Each box is the time for which a block" : "Each band is the time for which the track"} is held for a train: from when it `
    + "must be clear for that train to run unhindered until its tail has left. The lines are the trains' fronts."
    + (leader.loops.length ? " Beside a loop, boxes may overlap, since the trains are then on different tracks." : "");
}

function startStairway() {
  const own = DATA.intervals.map((row) => (row.leader === row.follower ? row.headway_s : 0));
  offer("pair", DATA.intervals.map((row) => `${row.follower} behind ${row.leader}, ${row.direction}`));
  byId("pair").selectedIndex = own.indexOf(highest(own));
  byId("pair").onchange = byId("stair-binding").onclick = showBinding;
  byId("stair-place").oninput = drawStairway;
  showBinding();
}
