// One product's history, its forecast and the range around that.
const forecastProduct = document.getElementById("forecast-product");

function drawForecast(element) {
  const { before, weeks, products } = data.forecast;
  offerItems(forecastProduct, products.map(({ product, family }) => ({ name: product, family })));
  const row = products.find(({ product }) => product === forecastProduct.value);
  document.getElementById("forecast-unit").textContent = row.unit ?? "Units";
  document.getElementById("forecast-method").textContent = row.method;
  const series = (name, y, first, look) => {
    const x = y.map((_, week) => before + first + week);
    return { type: "scatter", mode: "lines", name, x, y, text: x.map((at) => weeks[at]), hovertemplate: `%{text}: ${AMOUNT}`, ...look };
  };
  const marks = (symbol, color) => ({ mode: "markers", marker: { symbol, color, size: 8 } });
  const oneOffs = row.sold.map((units, week) => (row.one_offs.includes(row.first + week) ? units : null));
  // A one-off would flatten the rest, so it is marked at the top, with its size on hover.
  const usual = [...row.sold.filter((_, week) => oneOffs[week] === null), ...row.high, ...row.quantity, ...row.override];
  const top = 1.15 * Math.max(...usual) || 1;
  const traces = [
    series("Low", row.low, 0, { line: { width: 0 }, showlegend: false }),
    series("Range", row.high, 0, { line: { width: 0 }, fill: "tonexty", fillcolor: colour("pale-blue"), legendrank: 3 }),
    series("Sold", row.sold, row.first, { mode: row.sold.length > 1 ? "lines" : "markers", line: { width: 1.3, color: colour("setup") }, legendrank: 1 }),
    series("Forecast", row.quantity, 0, { line: { width: 2, color: colour("blue") }, legendrank: 2 }),
    series("Override", row.override, 0, marks("diamond", colour("amber"))),
    series("One-off, left out", oneOffs.map((units) => units && Math.min(units, 0.97 * top)), row.first, {
      ...marks("triangle-up", colour("red")),
      customdata: oneOffs,
      hovertemplate: "%{text}: %{customdata:,.2~f}",
    }),
  ];
  const [start, end] = [before + Math.min(row.first, 0), weeks.length - 1];
  const every = Math.ceil((end - start + 1) / Math.max(2, Math.floor(widthOf(element) / 110)));
  const ticks = places(weeks).filter((at) => (at - before) % every === 0);
  return plot(element, traces.filter(({ y }) => y.some((units) => units !== null)), {
    height: chartHeight() * 1.15,
    showlegend: true,
    xaxis: { ...labelled([]), tickvals: ticks, ticktext: ticks.map((at) => weeks[at]), tickangle: 0, ticks: "outside", automargin: true, range: [start - 0.5, end + 0.5] },
    yaxis: { ...amountsAxis(), range: [-0.02 * top, top] },
    shapes: [{ type: "line", x0: before - 0.5, x1: before - 0.5, yref: "paper", y0: 0, y1: 1, line: { width: 1, dash: "dot", color: colour("quiet") } }],
  });
}

chart(document.getElementById("forecast-chart"), drawForecast, { filtered: true });
forecastProduct.addEventListener("change", () => drawForecast(document.getElementById("forecast-chart")));
