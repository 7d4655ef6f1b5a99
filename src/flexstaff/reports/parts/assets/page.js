"use strict";
(() => {
  const PRINT_WIDTH = 660; // pixels: fits A4 and Letter inside the page's margins
  const MOST_PRINTED_ROWS = 30;
  const LONG_TEXT = 24; // letters, as in table.html
  const charts = JSON.parse(document.getElementById("charts").textContent);
  const plots = [];
  const pickers = [];
  let unfolded = [];
  let printing = false;

  function fillTable(table, { columns, rows }) {
    const cell = (tag, text, className) => Object.assign(document.createElement(tag), { textContent: text, className });
    const headings = columns.map(([heading, kind]) => Object.assign(cell("th", heading, kind), { scope: "col" }));
    table.tHead.rows[0].replaceChildren(...headings);
    table.tBodies[0].replaceChildren();
    for (const texts of rows) {
      const kinds = columns.map(([, kind], at) => (kind === "text" && texts[at].length > LONG_TEXT ? "text long" : kind));
      table.tBodies[0].insertRow().append(...texts.map((text, at) => cell("td", text, kinds[at])));
    }
  }

  function show(section, plot, choice) {
    section.querySelector(".picked").textContent = choice.text;
    const table = section.querySelector("table");
    if (table) fillTable(table, choice);
    if (!plot) return;
    if (choice.layout) {
      const { template, width } = plot.layout;
      Plotly.react(plot, choice.traces, { ...choice.layout, template, width });
    } else {
      Plotly.react(plot, plot.data.map((trace, index) => ({ ...trace, ...choice.traces[index] })), plot.layout);
    }
  }

  // Pickers of one name follow each other, and the one in use stays where it is on the screen.
  function pick(used) {
    const top = used.getBoundingClientRect().top;
    for (const { select, redraw } of pickers) {
      if (select.name !== used.name || ![...select.options].some((option) => option.value === used.value)) continue;
      if (select !== used) select.value = used.value;
      redraw();
    }
    scrollBy(0, used.getBoundingClientRect().top - top);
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
    if (plot) {
      Plotly.newPlot(plot, figure.data, { ...figure.layout, width: plot.clientWidth }, { displayModeBar: false });
      plots.push(plot);
    }
    const select = section.querySelector("select");
    if (select) {
      pickers.push({ select, redraw: () => show(section, plot, choices[select.selectedIndex]) });
      select.addEventListener("change", () => pick(select));
    }
  }

  new ResizeObserver(() => requestAnimationFrame(fit)).observe(document.querySelector("main"));
  addEventListener("beforeprint", () => {
    printing = true;
    unfolded = [...document.querySelectorAll("details:not([open])")].filter(
      (details) => details.querySelector("tbody")?.rows.length <= MOST_PRINTED_ROWS,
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
