// Demand, stock and profit.
const AMOUNT = "%{y:,.2~f}";
const sumOver = (rows, column) => data.weeks.map((_, week) => rows.reduce((sum, row) => sum + row[column][week], 0));
const places = (labels) => labels.map((_, place) => place);
const chartHeight = () => (printing ? 170 : 250);

// A level across each week's column.
function levelTrace(name, levels, line, first = 0) {
  return {
    type: "scatter",
    mode: "lines",
    name,
    x: levels.flatMap((_, week) => [-0.42, 0, 0.42, 0.5].map((side) => first + week + side)),
    y: levels.flatMap((level) => [level, level, level, null]),
    line: { width: 2, ...line },
    hovertemplate: AMOUNT,
  };
}

function drawDemand(element) {
  const rows = data.demand.filter((row) => filters.matches({ name: row.product, family: row.family }));
  const which = rows.length === data.demand.length ? "all products" : `${rows.length} products`;
  const unit = rows.every((row) => row.unit === rows[0].unit) && rows[0]?.unit;
  document.getElementById("demand-title").textContent =
    `${unit || "Units"} of ${rows.length === 1 ? rows[0].product : which}, by week`;
  const bars = (name, column, color) => ({
    type: "bar",
    name,
    x: places(data.weeks),
    y: sumOver(rows, column),
    marker: { color },
    hovertemplate: AMOUNT,
  });
  const traces = [
    bars("Accepted", "accepted", "#a9c9ea"),
    bars("Delivered", "delivered", "#5b8fc4"),
    levelTrace("Least demand", sumOver(rows, "min_quantity"), { color: colour("ink") }),
    levelTrace("Most demand", sumOver(rows, "max_quantity"), { color: colour("quiet"), dash: "dot" }),
  ];
  const xaxis = { ...labelled(data.weeks), automargin: true };
  return plot(element, traces, { height: chartHeight(), bargap: 0.45, xaxis, yaxis: amountsAxis() });
}

const stockItem = document.getElementById("stock-item");

function offerItems(select, items) {
  const matching = items.filter(filters.matches);
  const offered = (matching.length ? matching : items).map(({ name }) => name);
  const chosen = offered.includes(select.value) ? select.value : offered[0];
  select.replaceChildren(...offered.sort(filters.byName).map((name) => new Option(name, name)));
  select.value = chosen;
}

function drawStock(element) {
  offerItems(stockItem, data.stock.map(({ item, family }) => ({ name: item, family: family ?? "" })));
  const row = data.stock.find(({ item }) => item === stockItem.value);
  document.getElementById("stock-unit").textContent = row.unit ?? "Units";
  const labels = ["Opening", ...data.weeks];
  const fills = row.state.map((state) => (state === "short" || state === "over" ? colour("loss") : colour("gain")));
  const bars = { type: "bar", x: places(labels), hovertemplate: AMOUNT };
  const traces = [
    { ...bars, name: "Stock", y: [row.opening, ...row.closing], marker: { color: [colour("gain"), ...fills] } },
    row.backlog.some(Boolean) && {
      ...bars,
      name: "Backlog",
      y: [0, ...row.backlog.map((units) => -units)],
      marker: { color: colour("setup") },
    },
    row.safety_stock.some(Boolean) && levelTrace("Safety stock", row.safety_stock, { color: colour("red") }, 1),
    row.buffer.some(Boolean) && levelTrace("Buffer", row.buffer, { color: colour("blue"), dash: "dash" }, 1),
    row.max_stock.some((room) => room !== null) &&
      levelTrace("Storage limit", row.max_stock, { color: colour("quiet"), dash: "dot" }, 1),
  ];
  return plot(element, traces.filter(Boolean), {
    height: chartHeight(),
    barmode: "relative",
    bargap: 0.6,
    showlegend: true,
    xaxis: { ...labelled(labels), automargin: true },
    yaxis: { ...amountsAxis(), rangemode: row.backlog.some(Boolean) ? "tozero" : "nonnegative" },
  });
}

function drawProfit(element) {
  const labels = data.profit.map((row) => row.label);
  const trace = {
    type: "waterfall",
    orientation: "h",
    y: places(labels),
    x: data.profit.map((row) => row.amount),
    measure: labels.map((_, place) => (place === labels.length - 1 ? "total" : "relative")),
    increasing: { marker: { color: colour("gain") } },
    decreasing: { marker: { color: colour("loss"), line: { color: colour("loss"), width: 1 } } },
    totals: { marker: { color: colour("blue") } },
    connector: { line: { color: colour("setup"), width: 0.6 } },
    hoverinfo: "text",
    hovertext: data.profit.map((row) => asText(`${row.label}: ${row.text} ${data.currency}`)),
  };
  return plot(element, [trace], {
    height: 34 + labels.length * (printing ? 22 : 31),
    margin: { l: leftMargin(labels), r: 16, t: 8, b: 26 },
    xaxis: { ...amountsAxis(), tickformat: "", exponentformat: "B", separatethousands: true, nticks: 6 },
    yaxis: rowsAxis(labels),
  });
}

chart(document.getElementById("demand-chart"), drawDemand, { filtered: true });
chart(document.getElementById("stock-chart"), drawStock, { filtered: true });
chart(document.getElementById("profit-chart"), drawProfit);
stockItem?.addEventListener("change", () => drawStock(document.getElementById("stock-chart")));
