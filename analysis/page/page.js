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
  const elements = [...document.querySelectorAll(".chart")];
  elements.forEach((element, index) => {
    const { data, layout } = charts[index];
    const { height, ...rest } = layout;
    if (height) element.style.height = `${height}px`;
    // A task for each, so the findings show at once and one chart's fault spares the others.
    setTimeout(async () => {
      try {
        await Plotly.newPlot(element, data, { dragmode, ...rest, template }, config);
      } finally {
        element.removeAttribute("aria-busy");
      }
    });
    element.setAttribute("aria-busy", "true");
  });
}
