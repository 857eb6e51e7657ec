const PRESENTATION_FONT_SIZE = 19;
// Listing the buttons also leaves out Plotly's own, one of which sends the figure to its cloud.
const CONFIG = { displaylogo: false, showSendToCloud: false, modeBarButtons: [["resetScale2d"]] };

for (const chart of document.querySelectorAll(".chart")) {
  const plot = chart.querySelector(".plot");
  const { data, layout } = JSON.parse(chart.querySelector("script").textContent);
  const size = { width: plot.clientWidth, height: layout.height };
  Plotly.newPlot(plot, data, { ...layout, ...size, paper_bgcolor: "white" }, CONFIG);

  const filename = chart.querySelector("h3").textContent.replace(/\W+/g, "_").toLowerCase();
  for (const button of chart.querySelectorAll("figcaption button")) {
    const { format } = button.dataset;
    const scale = format === "png" ? 3 : 1;
    button.addEventListener("click", () =>
      Plotly.downloadImage(plot, { ...size, format, filename, scale }),
    );
  }
}

document.getElementById("present").addEventListener("change", ({ target }) => {
  document.body.classList.toggle("presenting", target.checked);
  for (const plot of document.querySelectorAll(".plot")) {
    Plotly.relayout(plot, { "font.size": target.checked ? PRESENTATION_FONT_SIZE : null });
  }
});

// Paper cannot be clicked, so it gets every explanation.
window.addEventListener("beforeprint", () => {
  for (const help of document.querySelectorAll(".help")) help.open = true;
});
