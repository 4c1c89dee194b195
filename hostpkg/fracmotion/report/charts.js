// The charts, in the page's own colours, with a cursor that follows the animation.
(() => {
  const places = [...document.querySelectorAll(".chart")];
  const margin = { l: 54, r: 8, t: 46, b: 36, autoexpand: false };

  function coloured(trace) {
    if (trace.type === "heatmap") {
      const colorscale = [[0, colourOf(1)], [1, colourOf(0)]];
      return { ...trace, colorscale, zmin: 1, zmax: 2, showscale: false, hoverinfo: "x+y", hoverongaps: false };
    }
    const color = colourOf(trace.colour);
    return { ...trace, line: { ...trace.line, color }, marker: { color } };
  }

  function drawCharts() {
    const axis = (text) => ({ title: { text, standoff: 4 }, gridcolor: styleOf("grid"), zerolinecolor: styleOf("grid") });
    data.charts.forEach((chart, i) => {
      const layout = {
        margin,
        paper_bgcolor: "transparent",
        plot_bgcolor: "transparent",
        font: { color: styleOf("faint"), family: "system-ui, sans-serif" },
        legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
        // On a touch screen a drag has to scroll the page.
        dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
        xaxis: axis(chart.x_title),
        yaxis: { ...axis(chart.y_title), scaleanchor: chart.kind === "map" ? "x" : undefined },
      };
      Plotly.react(places[i], chart.traces.map(coloured), layout, { responsive: true, displayModeBar: false });
    });
  }

  drawCharts();
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawCharts);
  const timed = places.filter((_, i) => data.charts[i].kind === "time");
  const cursors = timed.map((place) => place.appendChild(Object.assign(document.createElement("div"), { className: "cursor" })));
  player.onTime = () =>
    timed.forEach((place, i) => {
      const [start, end] = place.layout.xaxis.range;
      const share = (player.time - start) / (end - start);
      cursors[i].hidden = share < 0 || share > 1;
      const left = margin.l + share * (place.clientWidth - margin.l - margin.r);
      Object.assign(cursors[i].style, { left: left + "px", top: margin.t + "px", bottom: margin.b + "px" });
    });
})();
