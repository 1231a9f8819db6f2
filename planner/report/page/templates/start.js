function drawAll() {
  drawChart();
  if (DATA.blocks.length) drawStop();
  drawStairway();
  if (DATA.map) drawMap();
}

function showTrack() {
  useTrack(byId("track").selectedIndex);
  for (const span of document.querySelectorAll(".on-track")) span.textContent = onTrack();
  if (DATA.blocks.length) startStop();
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
