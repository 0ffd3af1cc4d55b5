"use strict";
{
  const { template, charts } = JSON.parse(document.getElementById("drawings").textContent);
  const config = {
    responsive: true,
    displaylogo: false,
    // Named one by one, so that no version of plotly.js can add a button that uploads the chart.
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  };
  // On a touch screen a drag must scroll the page, not zoom a chart.
  const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
  document.querySelectorAll(".chart").forEach((element, index) => {
    const { data, layout } = charts[index];
    if (layout.height) element.style.height = `${layout.height}px`;
    Plotly.newPlot(element, data, { dragmode, ...layout, template }, config);
  });
}
