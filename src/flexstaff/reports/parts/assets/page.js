"use strict";
(() => {
  const PRINT_WIDTH = 660; // pixels: fits A4 and Letter inside the page's margins
  const MOST_PRINTED_ROWS = 30;
  const charts = JSON.parse(document.getElementById("charts").textContent);
  const plots = [];
  let unfolded = [];
  let printing = false;

  function show(section, plot, choice) {
    section.querySelector(".picked").textContent = choice.text;
    const kinds = [...section.querySelectorAll("th")].map((heading) => heading.className);
    const body = section.querySelector("tbody");
    body.replaceChildren();
    for (const cells of choice.rows) {
      const row = body.insertRow();
      cells.forEach((text, column) => Object.assign(row.insertCell(), { textContent: text, className: kinds[column] }));
    }
    Plotly.react(plot, plot.data.map((trace, index) => ({ ...trace, ...choice.traces[index] })), plot.layout);
  }

  function fit() {
    for (const plot of plots) {
      const width = printing ? PRINT_WIDTH : plot.clientWidth;
      if (width && width !== plot.layout.width) Plotly.relayout(plot, { width });
    }
  }

  for (const [number, { figure, choices }] of Object.entries(charts)) {
    const section = document.getElementById(`section-${number}`);
    const plot = section.querySelector(".chart");
    Plotly.newPlot(plot, figure.data, { ...figure.layout, width: plot.clientWidth }, { displayModeBar: false });
    plots.push(plot);
    const picker = section.querySelector("select");
    picker?.addEventListener("change", () => show(section, plot, choices[picker.selectedIndex]));
  }

  new ResizeObserver(() => requestAnimationFrame(fit)).observe(document.querySelector("main"));
  addEventListener("beforeprint", () => {
    printing = true;
    unfolded = [...document.querySelectorAll("details:not([open])")].filter(
      (details) => details.querySelector("tbody").rows.length <= MOST_PRINTED_ROWS,
    );
    unfolded.forEach((details) => (details.open = true));
    fit();
  });
  addEventListener("afterprint", () => {
    printing = false;
    unfolded.forEach((details) => (details.open = false));
    fit();
  });
})();
