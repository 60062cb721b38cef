// The load of the later weeks, an item's master schedule, and what falls short.
function weeksAxis(labels) {
  const every = Math.ceil(labels.length / (printing ? 13 : Math.max(4, Math.floor(document.body.clientWidth / 90))));
  return { ...labelled(labels.map((label, place) => (place % every ? "" : label))), tickangle: 0, ticks: "" };
}

function drawLaterLoad(element) {
  const { weeks, planned } = data.later;
  const chosen = data.later.lines.filter(({ line }) => filters.matches({ line }));
  const lines = chosen.length ? chosen : data.later.lines;
  const labels = lines.map(({ line }) => shortened(line, 24));
  const said = (load) => (load === null ? "closed" : `${Math.round(100 * load)}%`);
  const fits = (widthOf(element) - leftMargin(labels)) / weeks.length > textWidth("100%") + 3;
  const trace = {
    type: "heatmap",
    // A closed week is drawn as the lowest value, in grey.
    z: lines.map(({ load }) => load.map((share) => (share === null ? -0.1 : Math.min(share, 1.1)))),
    zmin: -0.1,
    zmax: 1.1,
    colorscale: [
      [0, "#d9dde1"],
      [0.08, "#d9dde1"],
      [0.081, "#ffffff"],
      [0.912, "#8fb6de"],
      [0.913, "#f2c38b"],
      [1, "#e59a63"],
    ],
    showscale: false,
    xgap: 2,
    ygap: 2,
    text: lines.map(({ load }) => load.map((share) => (share === null ? "–" : said(share)))),
    texttemplate: fits ? "%{text}" : "",
    textfont: { size: fontSize() - 1, color: colour("ink") },
    hoverinfo: "text",
    hovertext: lines.map(({ line, load }) => load.map((share, week) => asText(`${line}, ${weeks[week]}: ${said(share)}`))),
  };
  const edge = planned - 0.5;
  const note = (text, xanchor) => ({ text, xanchor, x: edge, yref: "paper", y: 1, yanchor: "bottom", showarrow: false });
  return plot(element, [trace], {
    height: 52 + labels.length * (printing ? 18 : 26),
    margin: { l: leftMargin(labels), r: 16, t: 22, b: 26 },
    xaxis: weeksAxis(weeks),
    yaxis: { ...rowsAxis(labels), ticks: "" },
    shapes: [{ type: "line", x0: edge, x1: edge, yref: "paper", y0: 0, y1: 1, line: { width: 2, color: colour("ink") } }],
    annotations: [note("timetabled ", "right"), note(" later", "left")],
  });
}

function drawLaterShortfalls(element) {
  const { weeks, planned, short } = data.later;
  const labels = weeks.slice(planned);
  const bars = (name, y, color) => ({ type: "bar", name, x: places(labels), y, marker: { color }, hovertemplate: AMOUNT });
  const traces = [bars("Demand not met", short.demand, colour("loss")), bars("Below safety stock", short.safety_stock, colour("setup"))];
  return plot(element, traces.filter(({ y }) => y.some(Boolean)), {
    height: chartHeight() * 0.8,
    showlegend: true,
    xaxis: { ...weeksAxis(labels), range: [-0.5, labels.length - 0.5] },
    yaxis: amountsAxis(),
  });
}

const masterItem = document.getElementById("master-item");

// As many weeks across as fit, and the rest in further grids below.
function drawMaster(element) {
  const { weeks, planned } = data.later;
  offerItems(masterItem, data.master.items);
  const item = data.master.items.find(({ name }) => name === masterItem.value);
  document.getElementById("master-about").textContent = [item.description, item.unit && `in ${item.unit}`].filter(Boolean).join(", ");
  const rows = data.master.rows.filter(([key]) => item[key] || key === "opening" || key === "closing");
  const said = (units) => (units ? units.toLocaleString("en") : "–");
  const widest = Math.max(...[...weeks, ...rows.flatMap(([key]) => (item[key] ?? []).map(said))].map(textWidth));
  const most = Math.max(2, Math.floor((widthOf(element) - 11 * fontSize()) / (1.2 * widest + 1.6 * fontSize())));
  const across = Math.ceil(weeks.length / Math.ceil(weeks.length / most));
  const grids = [];
  for (let first = 0; first < weeks.length; first += across) {
    const table = Object.assign(document.createElement("table"), { className: "even grid" });
    const fill = (row, tag, label, text) => {
      row.append(Object.assign(document.createElement("th"), { textContent: label }));
      for (let week = first; week < first + across; week++) {
        const cell = Object.assign(document.createElement(tag), { className: week < planned ? "n timetabled" : "n" });
        row.appendChild(cell).textContent = week < weeks.length ? text(week) : "";
      }
    };
    fill(table.createTHead().insertRow(), "th", "Week of", (week) => weeks[week]);
    const body = table.createTBody();
    for (const [key, label] of rows) fill(Object.assign(body.insertRow(), { className: key }), "td", label, (week) => said(item[key]?.[week]));
    grids.push(table);
  }
  element.replaceChildren(...grids);
}

chart(document.getElementById("master-grid"), drawMaster, { filtered: true });
masterItem?.addEventListener("change", () => drawMaster(document.getElementById("master-grid")));
chart(document.getElementById("later-load-chart"), drawLaterLoad, { filtered: true });
chart(document.getElementById("later-short-chart"), drawLaterShortfalls);
