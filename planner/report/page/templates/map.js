// A key map of the line, without a background, so that nothing is fetched.
function drawMap() {
  const { at_m, x, y, north_up } = DATA.map, MARGIN = 50, sheet = new Sheet(byId("map"), 480);
  const [west, east, south, north] = [lowest(x), highest(x), lowest(y), highest(y)];
  const scale = Math.min((sheet.width - 4 * MARGIN) / Math.max(east - west, 1), (sheet.height - 2 * MARGIN) / Math.max(north - south, 1));
  const point = (at) => [
    sheet.width / 2 + (valueAt({ x: at_m, y: x }, at) - (west + east) / 2) * scale,
    sheet.height / 2 - (valueAt({ x: at_m, y }, at) - (south + north) / 2) * scale,
  ];
  const mapped = (at) => at >= at_m[0] - 1 && at <= last(at_m) + 1;
  const stretch = (from, to, look) => add(sheet.svg, "polyline", {
    points: [from, ...at_m.filter((at) => at > from && at < to), to].map(point).join(" "), fill: "none", "stroke-linejoin": "round", ...look,
  });
  const dot = (at, r, look) => mapped(at) && add(sheet.svg, "circle", { cx: point(at)[0], cy: point(at)[1], r, ...look });
  const name = (text, at, options) => mapped(at) && [[9, -7, "start"], [-9, 16, "end"], [9, 16, "start"], [-9, -7, "end"]]
    .some(([right, down, anchor]) => sheet.label(text, point(at)[0] + right, point(at)[1] + down, { anchor, halo: true, ...options }));
  const zoomed = !printing && view[1] - view[0] < LENGTH_M - 1e-6;
  const spaced = DATA.blocks.length > 0 && ((last(at_m) - at_m[0]) * scale) / DATA.blocks.length > 5;

  add(sheet.svg, "rect", { y: 22, width: sheet.width, height: sheet.height - 22, fill: "#f3f6f9" });
  sheet.label(north_up ? "North is up" : "On the line's own grid", 0, 14, { anchor: "start", fill: SOFT });
  sheet.legend([...(zoomed ? [["stretch in view above", "#ffd966"]] : []), [spaced ? "line, with its boundaries" : "line", NAVY, "line"]], 14);
  if (zoomed) stretch(...view, { stroke: "#ffd966", "stroke-width": 14 });
  for (const zone of DATA.zones) stretch(zone.from_m, zone.to_m, { stroke: zone.colour, "stroke-width": 8, opacity: 0.6 });
  stretch(at_m[0], last(at_m), { stroke: NAVY, "stroke-width": 1.8 });
  if (spaced) for (const at of DATA.boundaries_m) dot(at, 2.2, { fill: NAVY });
  for (const row of DATA.violations) dot(row.at_m, 3.5, { fill: RED });
  for (const row of DATA.stations) {
    dot(row.at_m, 4.5, { fill: "#fff", stroke: INK, "stroke-width": 1.6 });
    name(shortened(row.name), row.at_m, { bold: true });
  }
  for (const at of [at_m[0], last(at_m)]) name(place(at), at, { fill: SOFT });
  for (const at of ticks(at_m[0], last(at_m), 8)) {
    if (Math.min(at - at_m[0], last(at_m) - at) * scale > 40 && name((IN_KM ? place(at).replace(".000", "") : place(at)), at, { fill: SOFT })) dot(at, 3, { fill: "#fff", stroke: NAVY });
  }
  const metres = roundStep(70 / scale);
  sheet.rule(16, sheet.height - 14, 16 + metres * scale, sheet.height - 14, INK, { "stroke-width": 3 });
  sheet.label(metres < 1000 ? `${figure(metres, 1)} m` : `${figure(metres / 1000)} km`, 16, sheet.height - 21, { anchor: "start" });
}
