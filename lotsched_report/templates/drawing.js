// What all charts share: their data, their look, and being redrawn for filters, windows and paper.
const data = JSON.parse(document.getElementById("chart-data").textContent);
const style = getComputedStyle(document.body);
const colour = (name) => style.getPropertyValue(`--${name}`).trim();
const FONT = style.fontFamily;
// What fits between the margins of A4 and of US Letter.
const PAPER_WIDTH = 700;
const charts = [];
let printing = false;

// Plotly reads tags and entities in any text. Templates, which also read %{...}, never get names.
const asText = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const shortened = (name, most) => ([...name].length > most ? `${[...name].slice(0, most - 1).join("")}…` : name);
const fontSize = () => (printing ? 9.5 : 12);
const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text) {
  ruler.font = `${fontSize()}px ${FONT}`;
  return ruler.measureText(text).width;
}

function widthOf(element) {
  if (!printing) return element.parentElement.clientWidth;
  return element.closest(".pair") ? PAPER_WIDTH * 0.39 : PAPER_WIDTH;
}

// Places are numbered and then labelled, so that a name like 0042 is never read as a number.
const labelled = (labels) => ({
  tickmode: "array",
  tickvals: labels.map((_, place) => place),
  ticktext: labels.map(asText),
  zeroline: false,
  showgrid: false,
  fixedrange: true,
});
const rowsAxis = (labels) => ({ ...labelled(labels), range: [labels.length - 0.5, -0.5], ticklabelstandoff: 6 });
const amountsAxis = () => ({
  tickformat: ",~f",
  gridcolor: colour("rule"),
  zerolinecolor: colour("setup"),
  rangemode: "tozero",
  automargin: true,
  fixedrange: true,
});
const leftMargin = (labels) => Math.max(16, ...labels.map(textWidth)) + 14;

function plot(element, traces, layout) {
  const look = {
    width: widthOf(element),
    font: { family: FONT, size: fontSize(), color: colour("ink") },
    hoverlabel: { align: "left", bgcolor: "white", bordercolor: colour("setup"), font: { color: colour("ink") } },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    margin: { l: 10, r: 10, t: 30, b: 26 },
  };
  const config = { displayModeBar: false, showTips: false, doubleClick: "reset" };
  return Plotly.react(element, traces, { ...look, ...layout }, config);
}

function chart(element, draw, { filtered = false } = {}) {
  if (element) charts.push({ draw: () => draw(element), filtered });
}

// One chart at a time, so that a large plant's page answers while the rest are drawn.
async function drawEach(some) {
  document.body.ariaBusy = "true";
  for (const { draw } of some) {
    await new Promise((resume) => setTimeout(resume));
    await draw();
  }
  document.body.ariaBusy = "false";
}

function drawAll() {
  let width = document.body.clientWidth;
  let waiting;
  filters.onChange(() => drawEach(charts.filter(({ filtered }) => filtered)));
  addEventListener("resize", () => {
    clearTimeout(waiting);
    waiting = setTimeout(() => {
      if (width !== document.body.clientWidth) drawEach(charts);
      width = document.body.clientWidth;
    }, 200);
  });
  addEventListener("beforeprint", () => {
    printing = true;
    for (const { draw } of charts) draw();
  });
  addEventListener("afterprint", () => {
    printing = false;
    drawEach(charts);
  });
  drawEach(charts);
}
