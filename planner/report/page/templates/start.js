function drawAll() {
  drawChart();
  if (DATA.blocks.length) drawStop();
  drawStairway();
  if (DATA.map) drawMap();
}

if (DATA.blocks.length) startStop();
startStairway();
startChart();
drawAll();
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
