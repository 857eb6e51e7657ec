// Saves a figure as SVG or PNG in the browser; Plotly's export on the server would need Chrome.
if (!window.pkbSavesFigures) {
  window.pkbSavesFigures = true;
  document.addEventListener("click", (event) => {
    const button = event.target.closest(".pkb-save");
    const plot = button?.closest('[class*="st-key-chart_"]')?.querySelector(".js-plotly-plot");
    if (!plot) return;
    const { format, name } = button.dataset;
    // The page's web font does not travel with the file, and labels measured in it would clip.
    const font = { ...plot.layout.font, family: "Arial, Helvetica, sans-serif" };
    const layout = { ...plot.layout, font, paper_bgcolor: "white" };
    window.Plotly.downloadImage(
      { data: plot.data, layout },
      {
        format,
        filename: name,
        width: layout.width,
        height: layout.height,
        scale: format === "png" ? 3 : 1,
      },
    );
  });
}

// Sorts a table of pkb/ui/tables.py by the heading that was clicked. Empty cells stay last.
if (!window.pkbSortsTables) {
  window.pkbSortsTables = true;
  document.addEventListener("click", (event) => {
    const heading = event.target.closest(".pkb-table th");
    if (!heading) return;
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.children) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const body = heading.closest("table").tBodies[0];
    const compare = (...rows) => {
      const [a, b] = rows.map((row) => row.cells[heading.cellIndex]);
      if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
      if (a.dataset.value) return sign * (a.dataset.value - b.dataset.value);
      return sign * a.textContent.localeCompare(b.textContent);
    };
    body.append(...[...body.rows].sort(compare));
  });
}
