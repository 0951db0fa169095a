// Draws any two of a closed loop's metrics against each other, as the reader chooses them.

const WIDTH = 420;
const HEIGHT = 400;
const FRAME = { left: 52, right: WIDTH - 18, top: 12, bottom: HEIGHT - 44 };

function draw(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// An axis runs from 0, and for a share to 1. It is the same in every case, so they can be compared.
function axisOf(data, index, from, to) {
  const metric = data.metrics[index];
  const values = data.cases.flatMap((each) => each.points.map((point) => point.values[index]));
  const highest = metric.kind === "share" ? 1 : 1.05 * Math.max(metric.limit, ...values) || 1;
  const power = 10 ** Math.floor(Math.log10(highest / 5));
  const step = power * [1, 2, 5, 10].find((times) => 5 * times * power >= highest);
  const steps = Math.ceil(highest / step);
  const end = steps * step;
  const unit = metric.kind === "years" ? { times: 1, sign: "" } : { times: 100, sign: "%" };
  return {
    ...metric,
    ticks: Array.from({ length: steps + 1 }, (_, count) => count * step),
    text: (value) => Number((unit.times * value).toFixed(1)) + unit.sign,
    at: (value) => from + ((to - from) * Math.min(Math.max(value, 0), end)) / end,
  };
}

function drawAxes(svg, x, y) {
  const { left, right, top, bottom } = FRAME;
  if (x.limit !== null) {
    const [from, to] = x.moreIsBetter ? [left, x.at(x.limit)] : [x.at(x.limit), right];
    draw(svg, "path", { class: "failing", d: `M${from} ${top}H${to}V${bottom}H${from}Z` });
  }
  if (y.limit !== null) {
    const [from, to] = y.moreIsBetter ? [bottom, y.at(y.limit)] : [y.at(y.limit), top];
    draw(svg, "path", { class: "failing", d: `M${left} ${from}V${to}H${right}V${from}Z` });
  }
  draw(svg, "path", { class: "axis", d: `M${left} ${top}V${bottom}H${right}` });
  for (const tick of x.ticks) draw(svg, "text", { class: "x", x: x.at(tick), y: bottom + 14 }, x.text(tick));
  for (const tick of y.ticks) draw(svg, "text", { class: "y", x: left - 6, y: y.at(tick) }, y.text(tick));
  draw(svg, "text", { class: "x", x: (left + right) / 2, y: HEIGHT - 10 }, x.name);
  draw(svg, "text", { class: "x", transform: `translate(8 ${(top + bottom) / 2}) rotate(-90)` }, y.name);
}

// The nearest spot in the frame that covers none of the boxes taken, as mse/figures/labels.py finds it.
function freeSpot(point, half, taken) {
  const covers = (spot, box) =>
    Math.abs(spot.x - box.x) < half.x + box.half.x && Math.abs(spot.y - box.y) < half.y + box.half.y;
  for (let distance = 8; distance < 200; distance += 8) {
    for (const degrees of [0, 180, 30, -30, 150, -150, 60, -60, 120, -120]) {
      const dx = distance * Math.cos((degrees * Math.PI) / 180);
      const dy = distance * Math.sin((degrees * Math.PI) / 180);
      const spot = { x: point.x + dx + Math.sign(dx) * half.x, y: point.y + dy, half };
      const inside = spot.x - half.x > FRAME.left && spot.x + half.x < WIDTH
        && spot.y - half.y > 0 && spot.y + half.y < FRAME.bottom;
      if (inside && !taken.some((box) => covers(spot, box))) return spot;
    }
  }
  return { ...point, half };
}

function drawTradeOff(svg, data, across, up, points) {
  const x = axisOf(data, across, FRAME.left, FRAME.right);
  const y = axisOf(data, up, FRAME.bottom, FRAME.top);
  svg.replaceChildren();
  drawAxes(svg, x, y);
  const shown = points.filter(({ values }) => values[across] !== null && values[up] !== null);
  const taken = shown.map(({ values }) => ({ x: x.at(values[across]), y: y.at(values[up]), half: { x: 6, y: 6 } }));
  shown.forEach(({ name, colour, sign, values, errors }, number) => {
    const point = taken[number];
    const ends = (axis, index) => [-2, 2].map((times) => axis.at(values[index] + times * errors[index]));
    const [[left, right], [low, high]] = [ends(x, across), ends(y, up)];
    draw(svg, "path", { class: "cross", d: `M${left} ${point.y}H${right}M${point.x} ${low}V${high}` });
    const label = draw(svg, "text", { class: "name" }, name.length > 28 ? `${name.slice(0, 27)}…` : name);
    const spot = freeSpot(point, { x: label.getComputedTextLength() / 2 + 1, y: 6.5 }, taken);
    taken.push(spot);
    label.setAttribute("transform", `translate(${spot.x} ${spot.y})`);
    const edge = spot.x - Math.sign(spot.x - point.x) * spot.half.x;
    draw(svg, "path", { class: "leader", d: `M${point.x} ${point.y}L${edge} ${spot.y}` });
    const mark = draw(svg, "text", { class: "point", x: point.x, y: point.y, fill: colour }, sign);
    draw(mark, "title", {}, `${name}: ${x.text(values[across])}, ${y.text(values[up])}`);
  });
}

for (const box of document.querySelectorAll("[data-trade-offs]")) {
  const data = JSON.parse(box.dataset.tradeOffs);
  const controls = make("div", { className: "controls" });
  const menu = (words, items, selectedIndex) => {
    const select = make("select", {}, ...items.map(({ name }) => make("option", {}, name)));
    controls.append(make("label", { hidden: items.length < 2 }, `${words} `, select));
    return Object.assign(select, { selectedIndex });
  };
  const menus = [menu("Across", data.metrics, data.x), menu("Up", data.metrics, data.y), menu("Case", data.cases, 0)];
  const meanings = make("p", { className: "note" });
  box.append(make("h3", {}, "Any two metrics"), controls);
  const svg = draw(box, "svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "The chosen trade-off" });
  box.append(meanings);
  const redraw = () => {
    const [across, up, chosen] = menus.map((select) => select.selectedIndex);
    drawTradeOff(svg, data, across, up, data.cases[chosen].points);
    const metrics = [across, up].map((index) => data.metrics[index]);
    const sentences = metrics.map(({ name, definition }) => `${name}: ${definition}`);
    meanings.textContent = [data.cases[chosen].note, ...sentences].join(" ");
  };
  controls.addEventListener("input", redraw);
  redraw();
}
