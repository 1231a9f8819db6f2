// Two repetitions of the study's pattern, pushed together until their blocking times touch.
function drawPattern() {
  const pattern = DATA.patterns[0];
  if (!pattern) return;
  const trains = pattern.trains.map((row) => DATA.trains.find((each) => each.name === row.train && each.direction === pattern.direction));
  const at = (distance) => chainage(trains[0], distance), sheet = new Sheet(byId("pattern-chart"), 560);
  const waited = (row, train, distance) => train.loops.reduce((sum, [stop], index) => sum + (stop !== null && distance > stop + 0.01 ? row.waits_s[index] : 0), 0);
  const latest = pattern.cycle_s + highest(pattern.trains.map((row, i) => row.enters_s + waited(row, trains[i], Infinity) + last(trains[i].cleared_s)));
  const panel = new Panel(sheet, 24, 536 - AXIS_HEIGHT, [at(0), at(LENGTH_M)], [1.02 * latest, lowest(trains.map((train) => train.needed_s[0])) - 0.02 * latest]);
  panel.frame("Time (s)", [...new Set(trains)].map((train) => [train.name, train.colour]));
  panel.axis(pattern.direction === "forward" ? "" : ", falling in the direction of travel");
  for (const lap of [0, 1]) {
    pattern.trains.forEach((row, index) => {
      const train = trains[index], edges = train.edges_m, later = (distance) => row.enters_s + lap * pattern.cycle_s + waited(row, train, distance);
      const stride = Math.ceil((edges.length - 1) / (DATA.blocks.length || 150));
      for (let i = 0; i < edges.length - 1; i += stride) {
        const end = Math.min(i + stride, edges.length - 1), loop = train.loops.find(([stop, from, to]) => stop !== null && edges[i] >= from - 0.01 && edges[i] < to - 0.01);
        const look = loop ? { "fill-opacity": 0.05, stroke: train.colour, "stroke-dasharray": "3 2" } : { opacity: 0.28 };
        panel.bar(at(edges[i]), at(edges[end]), train.needed_s[i] + later(loop ? loop[1] : edges[i] + 0.02), train.cleared_s[end - 1] + later(edges[end] + train.length_m), train.colour, { ...look, class: "blocking" });
      }
      const path = train.clock.x.map((distance, i) => [at(distance), train.clock.y[i] + later(distance + (distance === train.clock.x[i - 1] ? 0.02 : 0))]);
      panel.line(path, train.colour, { "stroke-width": 1.6, class: "path" });
    });
  }
  for (const station of DATA.stations) {
    panel.mark(station.at_m, SOFT, { "stroke-width": 0.6 });
    [13, 27].some((down) => sheet.label(shortened(station.name), panel.x(station.at_m), panel.top + down, { halo: true, nudge: true }));
  }
  byId("pattern-caption").textContent = `Running ${pattern.direction}, the pattern repeats every ${pattern.cycle_s.toFixed(1)} s`
    + (pattern.overtaking_at.length ? `, with overtaking at ${pattern.overtaking_at.join(" and ")}.` : ".")
    + " Each box is the time for which a block is held" + (trains[0].loops.length ? "; a dashed one lies in a loop, and leaves the main line free." : ".");
}
