// The Gantt chart. It draws a page of resources and a window of periods, so its cost does not grow with the plant.
function addGantt() {
  const lanes = data.lanes.map(([name, sequenced, bars]) => ({ name, sequenced, bars }));
  if (!lanes.length) return;
  const outages = lanes.some(({ bars }) => bars.some((bar) => bar[2] === "outage"));
  const keys = [["setup", DARK], ["run, coloured by item", "hsl(210 62% 74%)"], ...(outages ? [["outage", RED]] : [])];
  const { controls, body } = card("gantt", "Setups and campaigns", keys);
  const hues = new Map();
  for (const { bars } of lanes) for (const bar of bars) if (!hues.has(bar[3])) hues.set(bar[3], (210 + 137.5 * hues.size) % 360);

  const busiest = largest(lanes.map(({ bars }) => bars.filter((bar) => bar[2] === "run").length));
  const view = { first: 0, span: Math.max(1, Math.min(horizon, Math.round((horizon * 70) / (busiest || 1)))), query: "", lanes: [] };
  const place = html("span", { class: "quiet" }), chart = html("div");
  const button = (text, name, change) => html("button", { "aria-label": name, title: name, onclick: () => (change(), draw()) }, text);
  const earlier = button("‹", "Earlier", () => (view.first -= view.span)), later = button("›", "Later", () => (view.first += view.span));
  const closer = button("+", "Zoom in", () => (view.span = Math.ceil(view.span / 2))), wider = button("−", "Zoom out", () => (view.span *= 2));

  function draw() {
    view.span = Math.min(view.span, horizon);
    view.first = Math.max(0, Math.min(view.first, horizon - view.span));
    place.textContent = `${data.unit}s ${view.first + 1}–${view.first + view.span} of ${horizon}`;
    [earlier.disabled, later.disabled] = [view.first === 0, view.first + view.span === horizon];
    [closer.disabled, wider.disabled] = [view.span === 1, view.span === horizon];
    chart.replaceChildren(ganttChart(view, hues));
  }
  const pages = html("div", { class: "controls", style: "justify-content: end" });
  controls.append(searchBox("Highlight an item", (text) => ((view.query = text), draw())), place, earlier, later, closer, wider);
  body.append(chart, pages);
  paged(pages, lanes, 20, { label: "Find a resource", textOf: ({ name }) => name, draw: (page) => ((view.lanes = page), draw()) });
  if (lanes.some(({ sequenced }) => !sequenced))
    body.append(html("p", { class: "quiet" }, "Where setups do not carry over, the plan leaves the order within a period open."));
}

function ganttChart({ first, span, query, lanes }, hues) {
  const width = 1230, top = 20, pitch = lanes.length > 8 ? 26 : 36, height = top + pitch * lanes.length;
  const left = 14 + 7.2 * Math.min(22, Math.max(4, largest(lanes.map(({ name }) => name.length))));
  const x = (time) => left + ((Math.max(first, Math.min(first + span, time)) - first) / span) * (width - left - 1);
  const root = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" }), described = new Map();
  const every = Math.ceil((span * (14 + 7 * periodTick(horizon - 1).length)) / (width - left));
  for (let period = first; period <= first + span; period += span > 120 ? every : 1) {
    root.append(svg("path", { d: `M${x(period)} ${top - 4}V${height}`, stroke: "#c9d1da" }));
    if ((period - first) % every === 0 && period < first + span)
      root.append(svg("text", { x: x(period + 0.5), y: 12, "text-anchor": "middle" }, periodTick(period)));
  }
  lanes.forEach((lane, row) => {
    const y = top + row * pitch + 4, labels = [];
    root.append(svg("text", { class: "name", x: 0, y: y + pitch / 2 }, clipped(lane.name, 22)));
    const visible = lane.bars.filter(([start, end]) => start < first + span + (span === horizon) && (end > first || start === first));
    // A thin line joins the parts of a campaign across its pauses.
    for (const [place, [start, , kind, name]] of lane.sequenced ? lane.bars.entries() : []) {
      const paused = x(lane.bars[place - 1]?.[1] ?? 0);
      if (kind === "run" && x(start) > paused)
        root.append(svg("path", { d: `M${paused} ${y + pitch / 2 - 4}H${x(start)}`, stroke: `hsl(${hues.get(name)} 62% 74%)`, "stroke-width": 3 }));
    }
    // Setups come last, so that one which takes no time still shows.
    for (const bar of visible.sort((one, other) => (one[2] === "setup") - (other[2] === "setup"))) {
      const [start, end, kind, name] = bar, length = x(end) - x(start);
      const fill = kind === "run" ? `hsl(${hues.get(name)} 62% 74%)` : kind === "setup" ? DARK : RED;
      const faded = query && !name.toLowerCase().includes(query) ? "faded" : "";
      const least = visible.length > 600 ? 0.2 : 1.2;
      const rectangle = svg("rect", { class: `${kind} ${faded}`, x: x(start), y, width: Math.max(length, least), height: pitch - 8, fill });
      described.set(rectangle, [lane, bar]);
      root.append(rectangle);
      if (kind === "run" && length > 30 && !faded)
        labels.push(svg("text", { class: "inside", x: x(start) + 4, y: y + pitch / 2 }, clipped(name, Math.floor((length - 5) / 6.6))));
    }
    root.append(...labels);
  });
  return withTip(root, (_across, _down, target) => {
    if (!described.has(target)) return "";
    const [lane, [start, end, kind, name, quantity, time]] = described.get(target);
    const what = { run: `${figure(quantity)} of ${name}`, setup: `setup for ${name}`, outage: `outage ${name}` }[kind];
    return `${what}\non ${lane.name}, taking ${figure(time)}\n${when(Math.min(horizon - 1, Math.floor(Math.max(start, end - 1e-4))))}`;
  });
}
