function drawAll() {
  drawChart();
  if (DATA.blocks.length) drawStop();
  if (byId("control-chart")) drawControl();
  drawStairway();
  drawPattern();
  if (DATA.map) drawMap();
}

function showTrack() {
  useTrack(byId("track").selectedIndex);
  for (const span of document.querySelectorAll(".on-track")) span.textContent = onTrack();
  if (DATA.blocks.length) startStop();
  if (byId("control-chart")) startControl();
  startStairway();
  drawAll();
}

offer("track", DATA.tracks.map((each) => each.track));
byId("track").onchange = showTrack;
startChart();
showTrack();
addEventListener("resize", () => printing || drawAll());
addEventListener("beforeprint", () => {
  printing = true;
  drawAll();
  drawDetails();
});
addEventListener("afterprint", () => {
  printing = false;
  byId("details").replaceChildren();
  drawAll();
});
