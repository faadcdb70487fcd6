// Draws each chart in the reader's theme, and again when that changes or the report is printed.
const draw = () => {
  const style = getComputedStyle(document.documentElement);
  const [text, grid, page] = ["--text", "--rule", "--page"].map((name) => style.getPropertyValue(name).trim());
  const axis = { gridcolor: grid, zerolinecolor: grid, ticklabelstandoff: 4, title: { standoff: 12 } };
  const layout = {
    font: { family: getComputedStyle(document.body).fontFamily, color: text },
    title: { x: 0, xanchor: "left", font: { weight: 600 } },
    paper_bgcolor: page,
    plot_bgcolor: page,
    xaxis: { ...axis, showgrid: false },
    yaxis: axis,
    // On a touch screen, a drag must scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  // Only buttons that work offline, and send nothing anywhere.
  const config = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]] };
  for (const figure of document.querySelectorAll("figure")) {
    const chart = JSON.parse(figure.dataset.chart);
    // On a phone a legend takes several rows.
    const height = chart.layout.height + (figure.clientWidth < 420 && chart.data.length > 3 ? 60 : 0);
    figure.style.height = `${height}px`;
    Plotly.react(figure, chart.data, { ...chart.layout, height, template: { layout } }, config);
  }
};
for (const query of ["(prefers-color-scheme: dark)", "print"]) matchMedia(query).addEventListener("change", draw);
draw();
