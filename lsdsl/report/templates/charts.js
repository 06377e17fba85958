// Charts that know nothing of planning.
const [BLUE, PALE, DARK, RED, AMBER, GREEN, LINE] = ["blue", "pale", "dark", "red", "amber", "green", "line"].map((name) => `var(--${name})`);

function ticks(low, high, count) {
  const rough = (high - low || Math.abs(high) || 1) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.floor(low / step + 1e-6), last = Math.max(first + 1, Math.ceil(high / step - 1e-6));
  return range(last - first + 1).map((index) => (first + index) * step);
}

// Axes with room for their labels. `x` takes a share of the width and `y` a value.
function frame(low, high, width, height) {
  const marks = ticks(low, high, 4), least = marks[0], most = marks.at(-1), left = 46, right = 14, top = 7, bottom = 19;
  const label = new Set(marks.map(compact.format)).size === marks.length ? compact.format : figure;
  const margin = Math.max(left, 8 + 6.5 * largest(marks.map((mark) => label(mark).length)));
  const x = (share) => margin + share * (width - margin - right);
  const y = (value) => top + ((most - value) / (most - least)) * (height - top - bottom);
  const root = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" });
  for (const mark of marks) {
    root.append(svg("path", { d: `M${x(0)} ${y(mark)}H${x(1)}`, stroke: LINE }));
    root.append(svg("text", { x: margin - 6, y: y(mark) + 4, "text-anchor": "end" }, label(mark)));
  }
  const tick = (share, text) => root.append(svg("text", { x: x(share), y: height - 4, "text-anchor": share < 1 ? "middle" : "end" }, text));
  return { root, x, y, tick, shareAt: (across) => (across * width - margin) / (width - margin - right) };
}

// Each series is { name, colour, values }. Bars stack, upwards or downwards; steps are lines; a band has low and high.
function barChart({ bars, steps = [], band = null, count = horizon, tickOf = periodTick, heading = when, width = 390, height = 130 }) {
  const stacked = (sign) => range(count).map((index) => sum(bars.map(({ values }) => Math.max(0, sign * values[index]))));
  const lines = [...steps.map(({ values }) => values), ...(band ? [band.low, band.high] : [])].flat();
  const low = -largest([...stacked(-1), ...lines.map((value) => -value)]);
  const { root, x, y, tick, shareAt } = frame(low, largest([...stacked(1), ...lines]), width, height);
  const gap = count > 80 ? 0 : 0.12, edge = (index) => x(index / count);
  const block = (index, from, to, inset) => `M${edge(index + inset)} ${y(from)}V${y(to)}H${edge(index + 1 - inset)}V${y(from)}Z`;
  const reached = { 1: new Array(count).fill(0), "-1": new Array(count).fill(0) };
  for (const { colour, values } of bars) {
    const blocks = values.map((value, index) => {
      const ends = reached[Math.sign(value)];
      return ends ? block(index, ends[index], (ends[index] += value), gap) : "";
    });
    root.append(svg("path", { d: blocks.join(""), fill: colour }));
  }
  if (band) root.append(svg("path", { class: "fan", d: range(count).map((index) => block(index, band.low[index], band.high[index], 0)).join(""), fill: AMBER, opacity: 0.3 }));
  for (const { colour, values } of steps) {
    const d = `M${edge(0)} ${y(values[0])}${values.map((value, index) => `V${y(value)}H${edge(index + 1)}`).join("")}`;
    root.append(svg("path", { d, fill: "none", stroke: colour, "stroke-width": 1.4 }));
  }
  const every = Math.ceil((count * (14 + 7 * tickOf(count - 1).length)) / (width - 60));
  for (let index = 0; index < count; index += every) tick((index + 0.5) / count, tickOf(index));
  return withTip(root, (across) => {
    const index = Math.floor(shareAt(across) * count);
    if (index < 0 || index >= count) return "";
    const amounts = [...bars, ...steps].filter(({ values }) => values[index]).map(({ name, values }) => `${name} ${figure(Math.abs(values[index]))}`);
    return [heading(index), ...amounts].join("\n");
  });
}

// One stripe for each of `rows`, which are { name, values }. Names are shown where they fit.
function heatMap(rows, colourOf, describe) {
  const named = rows.length <= 40, height = named ? 18 * rows.length : 420, pitch = named ? 9 : 1;
  const canvas = html("canvas", { width: horizon, height: rows.length * pitch, style: `height: ${height}px` });
  const context = canvas.getContext("2d");
  rows.forEach(({ values }, row) =>
    values.forEach((value, period) => {
      context.fillStyle = colourOf(value);
      context.fillRect(period, row * pitch, 1, named ? pitch - 1 : 1);
    }));
  withTip(canvas, (across, down) => {
    const row = rows[Math.floor(down * rows.length)], period = Math.floor(across * horizon);
    return row && period >= 0 && period < horizon ? `${row.name}\n${when(period)}\n${describe(row, period)}` : "";
  });
  const names = named ? rows : range(21).map((place) => rows[Math.floor(((place + 0.5) / 21) * rows.length)]);
  const labels = names.map(({ name }) => html("div", { title: name, style: `line-height: ${height / names.length}px` }, name));
  const ends = html("div", { class: "ends" }, html("span", {}, when(0)), html("span", {}, when(horizon - 1)));
  return html("div", { class: "heat" }, html("div", {}, labels), canvas, ends);
}
const blueShade = (share) => `hsl(210 58% ${97 - 62 * Math.min(1, share)}%)`;

const titled = (name, remark, chart) =>
  html("div", {}, html("h3", {}, html("span", { title: name }, name), html("span", { class: "quiet" }, remark)), chart);
