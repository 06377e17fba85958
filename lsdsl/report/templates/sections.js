// The sections of the page. Each is left out when its table is.
const PAGE = 6;

function addProgress(table) {
  const points = table.rows, costs = points.map((point) => point[1]).filter((cost) => cost !== null);
  const bounds = points.map((point) => point[2]).filter((bound) => bound !== null);
  if (!costs.length || points.length < 3) return;
  const { body } = card("progress", "Progress of the solve", [["best plan", BLUE], ["bound", AMBER]], document.getElementById("overview"));
  // The first plans and bounds can be far off, and would flatten the rest.
  const best = costs.at(-1), reach = Math.max(0.5 * Math.abs(best), 2 * (best - (bounds.at(-1) ?? best)));
  const near = [...costs, ...bounds].filter((value) => Math.abs(value - best) <= reach);
  const high = largest(near), low = -largest(near.map((value) => -value));
  const margin = high - low > 1e-6 * Math.abs(best) ? 0 : 0.05 * Math.abs(best);
  const { root, x, y, tick, shareAt } = frame(low - margin, high + margin, 590, 150);
  const seconds = ticks(0, points.at(-1)[0] * 1.02, 5), end = seconds.at(-1);
  for (const second of seconds) tick(second / end, `${figure(second)} s`);
  for (const [column, colour] of [[2, AMBER], [1, BLUE]]) {
    const known = points.filter((point) => point[column] !== null && point[column] >= low && point[column] <= high);
    if (!known.length) continue;
    const level = (point) => y(point[column]), steps = known.map((point) => `H${x(point[0] / end)}V${level(point)}`).join("");
    root.append(svg("path", { d: `M${x(known[0][0] / end)} ${level(known[0])}${steps}`, fill: "none", stroke: colour, "stroke-width": 2 }));
    root.append(svg("circle", { cx: x(known.at(-1)[0] / end), cy: level(known.at(-1)), r: 3.5, fill: colour }));
  }
  body.append(withTip(root, (across) => {
    const point = points.findLast(([second]) => second <= shareAt(across) * end);
    const said = (value) => (value === null ? "none yet" : figure(value));
    return point ? `after ${figure(point[0])} s\nbest plan ${said(point[1])}\nbound ${said(point[2])}` : "";
  }));
}

function addLoad(table) {
  const resources = [...grouped(table, textColumns(table))].map(([name, records]) => {
    const [capacity, load, setups] = ["capacity", "load", "setup_time"].map((column) => byPeriod(records, column));
    const values = load.map((amount, period) => (amount > 1e-9 ? amount / capacity[period] : 0));
    return { name, capacity, load, setups, values, share: sum(load) / (sum(capacity) || Infinity) };
  });
  const { controls, body } = card("load", "Load", [["running", BLUE], ["setups", DARK], ["over capacity", RED], ["capacity", AMBER]]);
  if (resources.length > PAGE) {
    resources.sort((one, other) => other.share - one.share);
    const colour = (share) => (share > 1.0001 ? "#cf4a3c" : blueShade(share ** 2));
    body.append(html("h3", { class: "quiet" }, "Share of capacity used, busiest first: darker is more, and red is over"));
    body.append(heatMap(resources, colour, (row, period) => `load ${figure(row.load[period])} of ${figure(row.capacity[period])}`));
  }
  const charts = body.appendChild(html("div", { class: "multiples" }));
  function chart({ name, capacity, load, setups, share }) {
    const within = load.map((amount, period) => Math.min(amount, capacity[period]));
    const setting = setups.map((amount, period) => Math.min(amount, within[period]));
    const bars = [
      { name: "setups", colour: DARK, values: setting },
      { name: "running", colour: BLUE, values: within.map((amount, period) => amount - setting[period]) },
      { name: "over capacity", colour: RED, values: load.map((amount, period) => amount - within[period]) },
    ];
    return titled(name, `${percent(share)} used`, barChart({ bars, steps: [{ name: "capacity", colour: AMBER, values: capacity }] }));
  }
  paged(controls, resources, PAGE, { label: "Find a resource", textOf: ({ name }) => name, draw: (page) => charts.replaceChildren(...page.map(chart)) });
}

function addStock(table) {
  const fans = data.tables.stock_fan ? grouped(data.tables.stock_fan, ["item"]) : new Map();
  const total = (records, column) => sum(records.map((record) => record[column] ?? 0));
  const items = [...grouped(table, textColumns(table))].map(([name, records]) => (
    { name, records, late: total(records, "backlog") + total(records, "lost"), held: total(records, "stock") }));
  if (items.length > PAGE) {
    items.sort((one, other) => other.late - one.late || other.held - one.held);
    const together = textColumns(table).length === 1 ? [items.flatMap(({ records }) => records)] : [];
    items.unshift(...together.map((records) => ({ name: `All ${figure(items.length)} items`, records })));
  }
  const losses = items.some(({ records }) => total(records, "lost"));
  const keys = [["closing stock", PALE], ["backlog", RED], ...(losses ? [["lost sales", DARK]] : []), ["demand and use", BLUE], ...(fans.size ? [["simulated range", AMBER]] : [])];
  const { controls, body } = card("stock", "Stock and backlog", keys), charts = body.appendChild(html("div", { class: "multiples" }));
  function chart({ name, records }) {
    const series = (column, sign = 1) => byPeriod(records, column).map((amount) => sign * amount), used = series("used"), fan = fans.get(name);
    const bars = [
      { name: "closing stock", colour: PALE, values: series("stock") },
      { name: "backlog", colour: RED, values: series("backlog", -1) },
      { name: "lost sales", colour: DARK, values: series("lost", -1) },
    ];
    const steps = [{ name: "demand and use", colour: BLUE, values: series("demand").map((amount, period) => amount + used[period]) }];
    if (fan) steps.push({ name: "simulated median", colour: AMBER, values: byPeriod(fan, "median") });
    const band = fan && { low: byPeriod(fan, "low"), high: byPeriod(fan, "high") };
    return titled(name, `mean stock ${figure(total(records, "stock") / horizon)}`, barChart({ bars, steps, band }));
  }
  paged(controls, items, PAGE, { label: "Find an item", textOf: ({ name }) => name, draw: (page) => charts.replaceChildren(...page.map(chart)) });
}

function addRoutes(table) {
  const { controls, body } = card("routes", "Route flow and cycle times", [["units through a step: darker is more", BLUE]]);
  const cycles = data.tables.cycle_times ? grouped(data.tables.cycle_times, ["route"]) : new Map();
  function flow(records) {
    const steps = new Map();
    for (const record of records) steps.set(record.step, [...(steps.get(record.step) ?? []), record]);
    const rows = [...steps].map(([name, own]) => ({ name: String(name), values: byPeriod(own, "quantity"), waiting: byPeriod(own, "wip") }));
    const most = largest(rows.map(({ values }) => largest(values))) || 1;
    const describe = (row, period) => `${figure(row.values[period])} processed\n${figure(row.waiting[period])} waiting or on the way`;
    return heatMap(rows, (amount) => blueShade(Math.sqrt(amount / most)), describe);
  }
  function histogram(records) {
    const times = records.map((record) => record.cycle_time), shortest = -largest(times.map((time) => -time));
    const values = new Array(largest(times) - shortest + 1).fill(0);
    for (const record of records) values[record.cycle_time - shortest] += record.quantity;
    const mean = shortest + sum(values.map((amount, index) => amount * index)) / sum(values), tickOf = (index) => String(shortest + index);
    const bars = [{ name: "units", colour: BLUE, values }], heading = (index) => `cycle time ${tickOf(index)}`;
    return titled(`Units by cycle time, in ${data.unit}s`, `mean ${figure(mean)}`, barChart({ bars, count: values.length, tickOf, heading, width: 590 }));
  }
  function route([name, records]) {
    const waiting = barChart({ bars: [{ name: "work in process", colour: PALE, values: byPeriod(records, "wip") }], width: 590 });
    const charts = html("div", {}, titled("Work in process", "", waiting), cycles.has(name) && histogram(cycles.get(name)));
    return html("div", { class: "pair" }, titled(name, "", flow(records)), charts);
  }
  paged(controls, [...grouped(table, ["route"])], 2, { label: "Find a route", textOf: ([name]) => name, draw: (page) => body.replaceChildren(...page.map(route)) });
}

function addTables() {
  const names = Object.keys(data.tables).filter((name) => !["costs", "exceptions", "actions"].includes(name));
  if (!names.length) return;
  const { controls, body } = card("tables", "Tables");
  let table = data.tables[names[0]], order = { position: -1, sign: 1 };
  function sortBy(position) {
    order = { position, sign: order.position === position ? -order.sign : 1 };
    const compare = (one, other) => (one === other ? 0 : one === null || (other !== null && one < other) ? -1 : 1);
    reset([...table.rows].sort((one, other) => order.sign * compare(one[position], other[position])));
  }
  function draw(rows) {
    const columns = table.kinds.map(([name, kind], position) => ({ name, kind, position })).filter(({ position }) => table.rows.some((row) => row[position] !== null));
    const heading = ({ name, kind, position }) => html("th", { class: kind, scope: "col" },
      html("button", { onclick: () => sortBy(position) }, name.replaceAll("_", " "), order.position === position && (order.sign > 0 ? " ▲" : " ▼")));
    const line = (row) => html("tr", {}, columns.map(({ kind, position }) => html("td", { class: kind }, linkedCell(table, row, position))));
    body.replaceChildren(html("div", { class: "scroll" }, html("table", {}, html("thead", {}, html("tr", {}, columns.map(heading))), html("tbody", {}, rows.map(line)))));
  }
  function choose(event) {
    [table, order] = [data.tables[event.target.value], { position: -1, sign: 1 }];
    reset(table.rows);
  }
  controls.append(html("select", { "aria-label": "Table", onchange: choose }, names.map((name) => html("option", { value: name }, data.tables[name].title))));
  const reset = paged(controls, table.rows, 25, { label: "Find in the table", textOf: rowText, draw });
}

for (const [name, add] of [[null, addAgenda], ["progress", addProgress], ["orders", addOrders], [null, addGrid], [null, addGantt], ["cycles", addCycles], ["patterns", addPatterns], ["stops", addTours], ["packing", addPacking], ["queues", addQueues], ["load", addLoad], ["stock", addStock], ["route_flow", addRoutes], [null, addTables]])
  if (name === null || data.tables[name]) add(data.tables[name]);
document.body.dataset.ready = "true";
