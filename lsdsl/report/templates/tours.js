// Each period's tours on a map, and the lots in each packed vehicle.
const distinctHue = (index, lightness) => `hsl(${(210 + 137.5 * index) % 360} 55% ${lightness}%)`;

// A small chart for each period of each fleet or lane, from its rows.
function byCarrierAndPeriod(table, carrier, { controls, body }, chart) {
  const charts = body.appendChild(html("div", { class: "multiples" }));
  const keys = [...textColumns(table).filter((name) => name === "scenario"), carrier];
  const entries = [...grouped(table, [...keys, "period"]).values()].map((records) => (
    { records, name: `${keys.map((key) => records[0][key]).join(" · ")}, ${when(records[0].period - 1)}` }));
  paged(controls, entries, PAGE, { label: `Find a ${carrier}`, textOf: ({ name }) => name, draw: (page) => charts.replaceChildren(...page.map(chart)) });
}

function addTours(table) {
  const maps = new Map(data.maps), width = 390, margin = 34;
  byCarrierAndPeriod(table, "fleet", card("tours", "Tours", [["depot", DARK], ["not visited", LINE]]), ({ name, records }) => {
    const sites = maps.get(records[0].fleet), tall = largest(sites.map(([, , y]) => y));
    const scale = Math.min(width - 2 * margin, 240 / (tall || 1)), left = (width - scale * largest(sites.map(([, x]) => x))) / 2;
    const places = new Map(sites.map(([site, x, y]) => [site, [left + scale * x, 20 + scale * y]])), depot = sites[0][0];
    const root = svg("svg", { viewBox: `0 0 ${width} ${32 + scale * tall}`, role: "img" }), described = new Map();
    const stops = new Map(records.map((record) => [record.site, record])), tours = new Set(records.map((record) => record.tour));
    for (const tour of tours) {
      const way = [depot, ...records.filter((record) => record.tour === tour).map((record) => record.site)];
      const points = way.filter((site) => places.has(site)).map((site) => places.get(site).join(",")).join(" ");
      root.append(svg("polygon", { points, fill: "none", stroke: distinctHue(tour - 1, 50), "stroke-width": 1.8, "stroke-linejoin": "round" }));
    }
    for (const [site, [x, y]] of places) {
      const stop = stops.get(site), fill = site === depot ? DARK : stop ? distinctHue(stop.tour - 1, 50) : LINE;
      const dot = root.appendChild(svg("circle", { cx: x, cy: y, r: site === depot ? 6.5 : sites.length > 30 ? 3 : 4.5, fill }));
      described.set(dot, stop ? `${site}\nstop ${stop.stop} of tour ${stop.tour}\n${figure(stop.delivered)} delivered` : site);
      if (sites.length <= 20) root.append(svg("text", { x, y: y - 9, "text-anchor": "middle" }, clipped(site, 12)));
    }
    const remark = `${tours.size} tour${tours.size > 1 ? "s" : ""}, ${figure(sum(records.map((record) => record.delivered)))} delivered`;
    return titled(name, remark, withTip(root, (across, down, target) => described.get(target)));
  });
}

function addPacking(table) {
  const items = [...grouped(table, ["item"]).keys()], width = 390, left = 26, pitch = 22, most = 20;
  byCarrierAndPeriod(table, "lane", card("packing", "Lots in each vehicle"), ({ name, records }) => {
    const vehicles = [...new Set(records.map((record) => record.vehicle))], described = new Map();
    const root = svg("svg", { viewBox: `0 0 ${width} ${pitch * Math.min(vehicles.length, most)}`, role: "img" });
    vehicles.slice(0, most).forEach((vehicle, row) => {
      const y = row * pitch, height = pitch - 4;
      let x = left;
      root.append(svg("text", { x: 0, y: y + 13 }, String(vehicle)), svg("rect", { x, y, width: width - left, height, fill: LINE }));
      for (const { item, quantity, fill } of records.filter((record) => record.vehicle === vehicle)) {
        const length = fill * (width - left);
        const bar = root.appendChild(svg("rect", { x, y, width: Math.max(length - 1, 1), height, fill: distinctHue(items.indexOf(item), 72) }));
        described.set(bar, `${figure(quantity)} of ${item}\n${percent(fill)} of vehicle ${vehicle}`);
        if (length > 30) root.append(svg("text", { class: "inside", x: x + 4, y: y + 13 }, clipped(item, Math.floor(length / 7))));
        x += length;
      }
    });
    const remark = `${percent(sum(records.map((record) => record.fill)) / vehicles.length)} full${vehicles.length > most ? `, first ${most} of ${vehicles.length}` : ""}`;
    return titled(name, remark, withTip(root, (across, down, target) => described.get(target)));
  });
}
