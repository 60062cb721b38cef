// A chart per week, with a row per line and a bar per row of plan_schedule.
const MINUTE = 60_000;
const BAR_HEIGHT = { run: 0.72, setup: 0.72, changeover: 0.9, wait: 0.2 };
const FILL = { setup: "setup", wait: "amber" };
const isPicked = (bar) => filters.matches({ name: bar.product ?? "", family: bar.family });
const shownLines = (element) => data.gantt.weeks[element.dataset.week].filter(({ line }) => filters.matches({ line }));

// The plant's clock is held as if it were UTC, so the reader's time zone cannot shift it.
const mondayOf = (element) => Date.parse(`${element.dataset.week}T00:00Z`);
const timeAt = (element, minute) => new Date(mondayOf(element) + minute * MINUTE).toISOString().slice(0, 19);

function barTrace(element, lines, activity) {
  const bars = lines.flatMap((line, row) =>
    line.bars.filter((bar) => bar.activity === activity).map((bar) => ({ ...bar, row })),
  );
  const fill = colour(FILL[activity] ?? "ink");
  return {
    type: "bar",
    name: activity,
    orientation: "h",
    y: bars.map((bar) => bar.row),
    base: bars.map((bar) => timeAt(element, bar.start)),
    x: bars.map((bar) => (bar.end - bar.start) * MINUTE),
    width: BAR_HEIGHT[activity],
    marker: {
      color: bars.map((bar) => bar.colour ?? fill),
      opacity: bars.map((bar) => (isPicked(bar) ? 1 : 0.12)),
      // The outline parts two runs, and keeps a setup of a few minutes visible.
      line: { width: 0.6, color: activity === "run" ? "white" : fill },
    },
    hoverinfo: "text",
    hovertext: bars.map(({ hover: [title, ...rest] }) => [`<b>${asText(title)}</b>`, ...rest.map(asText)].join("<br>")),
  };
}

// Each run's name where it fits: in its widest working stretch in view, else across its pauses.
function labelsOf(element, lines, [from, to], pixels) {
  const labels = { x: [], y: [], text: [] };
  lines.forEach((line, row) => {
    const edges = [0, ...line.pauses.flat(), Infinity];
    for (const bar of line.bars.filter((bar) => bar.activity === "run" && isPicked(bar))) {
      let widest = [0, 0];
      for (let edge = 0; edge < edges.length; edge += 2) {
        const start = Math.max(edges[edge], bar.start, from);
        const end = Math.min(edges[edge + 1], bar.end, to);
        if (end - start > widest[1] - widest[0]) widest = [start, end];
      }
      const roomIn = ([start, end]) => ((end - start) / (to - from)) * pixels - 3;
      if (textWidth(bar.product) > roomIn(widest)) widest = [Math.max(bar.start, from), Math.min(bar.end, to)];
      const room = roomIn(widest);
      let most = [...bar.product].length;
      while (most > 7 && textWidth(shortened(bar.product, most)) > room) most -= 1;
      if (textWidth(shortened(bar.product, most)) > room) continue;
      labels.x.push(timeAt(element, (widest[0] + widest[1]) / 2));
      labels.y.push(row);
      labels.text.push(asText(shortened(bar.product, most)));
    }
  });
  return labels;
}

// A trace and not a shape, so that it lies over the bars but under their names.
function closedTrace(element, lines) {
  const corners = lines.flatMap((line, row) =>
    [...line.pauses, [line.closes, data.gantt.minutes]]
      .filter(([from, to]) => from < to)
      .flatMap(([from, to]) => [[from, row - 0.46], [to, row - 0.46], [to, row + 0.46], [from, row + 0.46], null]),
  );
  return {
    type: "scatter",
    mode: "none",
    x: corners.map((corner) => corner && timeAt(element, corner[0])),
    y: corners.map((corner) => corner && corner[1]),
    fill: "toself",
    fillcolor: colour("closed"),
    opacity: 0.88,
    hoverinfo: "skip",
  };
}

function overtimeMarks(element, lines) {
  const at = (minute, y) => `${timeAt(element, minute).replace("T", "_")},${y}`;
  const path = lines
    .map((line, row) => (line.overtime === null ? "" : `M${at(line.overtime, row - 0.5)}L${at(line.overtime, row + 0.5)}`))
    .join("");
  return path ? [{ type: "path", path, line: { width: 2.5, color: colour("red") } }] : [];
}

function minutesInView(element) {
  const whole = [0, data.gantt.minutes];
  // Plotly leaves off the parts of a time that are zero.
  const parse = (text) => Date.parse(`${text.replace(" ", "T")}${"0000-01-01T00:00".slice(text.length)}Z`);
  return element.layout?.xaxis.range.map((text) => (parse(text) - mondayOf(element)) / MINUTE) ?? whole;
}

async function drawGantt(element) {
  const lines = shownLines(element);
  const names = lines.map(({ line }) => shortened(line, 24));
  const margin = { l: leftMargin(names), r: 8, t: 22, b: 2 };
  const pixels = widthOf(element) - margin.l - margin.r;
  const inView = minutesInView(element);
  const isNew = !element.layout;
  const rowHeight = (lines.length > 8 ? 28 : 38) * (printing ? 0.72 : 1);
  const traces = [
    ...Object.keys(BAR_HEIGHT).map((activity) => barTrace(element, lines, activity)),
    closedTrace(element, lines),
    { type: "scatter", mode: "text", hoverinfo: "skip", ...labelsOf(element, lines, inView, pixels) },
  ];
  const layout = {
    height: margin.t + margin.b + Math.max(lines.length, 1) * rowHeight,
    margin,
    barmode: "overlay",
    showlegend: false,
    hovermode: "closest",
    shapes: overtimeMarks(element, lines),
    yaxis: rowsAxis(names),
    xaxis: {
      type: "date",
      side: "top",
      range: inView.map((minute) => timeAt(element, minute)),
      minallowed: timeAt(element, 0),
      maxallowed: timeAt(element, data.gantt.minutes),
      showgrid: true,
      gridcolor: colour("rule"),
      nticks: printing ? 8 : 9,
      tickangle: 0,
      ticklabelposition: "outside right",
      tickfont: { color: colour("quiet") },
      tickformatstops: [
        { dtickrange: [null, MINUTE - 1], value: "%H:%M:%S" },
        { dtickrange: [MINUTE - 1, 1439 * MINUTE], value: "%a %H:%M" },
        { dtickrange: [1439 * MINUTE, null], value: "%a %-d %b" },
      ],
    },
  };
  await plot(element, traces, layout);
  if (isNew) element.on("plotly_relayout", () => drawGantt(element));
}

for (const element of document.querySelectorAll(".gantt")) chart(element, drawGantt, { filtered: true });
