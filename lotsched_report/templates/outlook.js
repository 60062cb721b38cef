// The tornado of the scenarios, and the spread of the sampled futures.
function drawTornado(element) {
  const most = printing ? 24 : 36;
  const labels = data.tornado.map(({ parameter }) => shortened(parameter, most));
  const ends = data.tornado.flatMap(({ parameter, ends }, row) =>
    (ends.length ? ends : [{ scenario: parameter, amount: 0, text: "no proven change" }]).map((end) => {
      const name = end.scenario.startsWith(parameter) ? end.scenario.slice(parameter.length).trim() : end.scenario;
      return { ...end, row, name: name && (name === end.scenario ? shortened(name, most) : `at ${name}`) };
    }),
  );
  const trace = {
    type: "bar",
    orientation: "h",
    y: ends.map((end) => end.row),
    x: ends.map((end) => end.amount),
    width: 0.62,
    marker: { color: ends.map((end) => colour(end.amount < 0 ? "loss" : "gain")) },
    text: ends.map((end) => [`<b>${end.text}</b>`, asText(end.name)].filter(Boolean).join("<br>")),
    textposition: "outside",
    textfont: { size: fontSize() - 1 },
    constraintext: "none",
    cliponaxis: false,
    hoverinfo: "text",
    hovertext: ends.map((end) => asText(`${end.scenario}: ${end.text} ${end.amount ? data.currency : ""}`)),
  };
  // The axis ends with the longest bars, so their labels stand in the margins.
  const room = (side) => Math.max(0, ...side.flatMap((end) => [end.name, end.text]).map(textWidth)) + 16;
  const left = room(ends.filter((end) => end.amount < 0));
  const [low, high] = [Math.min(0, ...trace.x), Math.max(0, ...trace.x)];
  return plot(element, [trace], {
    height: 12 + labels.length * (printing ? 32 : 46),
    margin: { l: leftMargin(labels) + left, r: room(ends.filter((end) => end.amount >= 0)), t: 6, b: 6 },
    barmode: "overlay",
    xaxis: { ...amountsAxis(), range: [low, low === high ? 1 : high], showgrid: false, showticklabels: false },
    yaxis: { ...rowsAxis(labels), ticklabelstandoff: Math.round(left) + 6 },
  });
}

function drawRisk(element) {
  const { profits, planned_profit, profit_p5, profit_p95 } = data.risk;
  const mark = (name, x, line) => ({
    type: "line",
    name,
    showlegend: true,
    x0: x,
    x1: x,
    yref: "paper",
    y0: 0,
    y1: 1,
    line: { width: 2, ...line },
  });
  const trace = {
    type: "histogram",
    name: "Futures",
    x: profits,
    nbinsx: Math.min(40, 2 * Math.ceil(Math.sqrt(profits.length))),
    marker: { color: colour("gain") },
    hovertemplate: "%{y} of the futures<extra></extra>",
  };
  return plot(element, [trace], {
    height: chartHeight(),
    bargap: 0.06,
    showlegend: true,
    shapes: [
      mark("5th percentile", profit_p5, { color: colour("red"), dash: "dash" }),
      mark("The plan", planned_profit, { color: colour("ink") }),
      mark("95th percentile", profit_p95, { color: colour("blue"), dash: "dot" }),
    ],
    xaxis: { ...amountsAxis(), rangemode: "normal", showgrid: false, nticks: 7 },
    yaxis: { ...amountsAxis(), dtick: profits.length < 20 ? 1 : undefined },
  });
}

chart(document.getElementById("tornado-chart"), drawTornado);
chart(document.getElementById("risk-chart"), drawRisk);
