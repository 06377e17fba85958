// A cyclic schedule: each resource's sequence, and each item's stock over its cycle.
function addCycles(table) {
  const lots = grouped(data.tables.cycle_lots, ["cycle"]), hues = new Map();
  const hue = (item) => hues.get(item) ?? hues.set(item, `hsl(${(210 + 137.5 * hues.size) % 360} 62% 74%)`).get(item);
  const marks = (length, count) => ticks(0, length, count).filter((time) => time <= length);
  function sequence({ cycle, resource, length, idle }) {
    const width = 1230, root = svg("svg", { viewBox: `0 0 ${width} 56`, role: "img" }), described = new Map();
    const x = (time) => 4 + (time / length) * (width - 24), labels = [];
    for (const time of marks(length, 12)) {
      root.append(svg("path", { d: `M${x(time)} 0V40`, stroke: LINE }));
      root.append(svg("text", { x: x(time), y: 53, "text-anchor": "middle" }, figure(time)));
    }
    for (const lot of lots.get(String(cycle))) {
      // The last lot may run on into the start of the cycle.
      for (const [from, to, kind] of [[lot.run_start, lot.end, "run"], [lot.start, lot.run_start, "setup"]])
        for (const shift of to > length * (1 + 1e-6) ? [0, length] : [0]) {
          const left = x(Math.min(length, Math.max(0, from - shift))), size = x(Math.min(length, to - shift)) - left;
          const bar = svg("rect", { class: kind, x: left, y: 4, width: Math.max(size, 0.6), height: 32, fill: kind === "run" ? hue(lot.item) : DARK });
          described.set(root.appendChild(bar), lot);
          if (kind === "run" && size > 18) labels.push(svg("text", { class: "inside", x: left + 4, y: 24 }, clipped(lot.item, Math.floor((size - 5) / 6.6))));
        }
    }
    root.append(...labels);
    const describe = (lot) => (lot ? `${figure(lot.quantity)} of ${lot.item}\nsetup from ${figure(lot.start)}\nrun from ${figure(lot.run_start)} to ${figure(lot.end)}` : "");
    return titled(resource, `repeats every ${figure(length)}; ${percent(idle)} idle`, withTip(root, (_across, _down, target) => describe(described.get(target))));
  }
  function sawtooth([name, points]) {
    const levels = points.map(({ stock }) => stock), length = points.at(-1).time;
    const { root, x, y, tick } = frame(-largest([0, ...levels.map((level) => -level)]), largest(levels), 390, 130);
    const line = points.map(({ time, stock }) => `L${x(time / length)} ${y(stock)}`).join("");
    root.append(svg("path", { class: "sawtooth", d: `M${x(0)} ${y(0)}${line}V${y(0)}Z`, fill: hue(name), stroke: DARK, "stroke-width": 0.6 }));
    for (const time of marks(length, 6)) tick(time / length, figure(time));
    return titled(name, `peak ${figure(largest(levels))}`, root);
  }
  const cycles = [...grouped(table, ["cycle"]).values()].map(([cycle]) => cycle).filter(({ resource }) => resource !== null);
  if (cycles.length) {
    const { controls, body } = card("cycles", "Cycles", [["setup", DARK], ["run, coloured by item", "hsl(210 62% 74%)"]]);
    paged(controls, cycles, 10, { label: "Find a resource", textOf: ({ resource }) => resource, draw: (page) => body.replaceChildren(...page.map(sequence)) });
  }
  const { controls, body } = card("stock", "Stock over the cycle"), charts = body.appendChild(html("div", { class: "multiples" }));
  paged(controls, [...grouped(data.tables.cycle_stock, ["item"])], 12, { label: "Find an item", textOf: ([name]) => name, draw: (page) => charts.replaceChildren(...page.map(sawtooth)) });
}
