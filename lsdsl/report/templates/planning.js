// What to do now, the planner's grid, the customer orders, and the pegging of whatever is clicked among them.
const cellText = (value, kind) =>
  value === null ? "" : typeof value !== "number" || kind === "period" ? String(value) : kind === "share" ? `${figure(100 * value)}%` : figure(value);
const rowText = (row) => row.filter((value) => typeof value === "string").join(" ");
const pegButton = (text, key, title) => html("button", { class: "link", title: "Show the pegging", onclick: () => showPegging(key, title) }, text);

// The cell's content. The name of a customer order opens its pegging.
function linkedCell(table, row, position) {
  const [name, kind] = table.kinds[position], value = row[position];
  const order = name === "order" || (name === "name" && table === data.tables.exceptions && row[0].endsWith(" order"));
  return order && value !== null ? pegButton(value, `order ${value}`, `Order ${value}`) : cellText(value, kind);
}

function plainTable(headings, rows) {
  const head = html("tr", {}, headings.map(([name, kind]) => html("th", { class: kind, scope: "col" }, name.replaceAll("_", " "))));
  return html("div", { class: "scroll" }, html("table", {}, html("thead", {}, head), html("tbody", {}, rows)));
}

function addList(id, title, table, size, parent, hidden = []) {
  const { controls, body } = card(id, title, [], parent);
  const shown = range(table.kinds.length).filter((at) => !hidden.includes(table.kinds[at][0]) && table.rows.some((row) => row[at] !== null));
  const line = (row) => html("tr", {}, shown.map((at) => html("td", { class: table.kinds[at][1] }, linkedCell(table, row, at))));
  const list = body.appendChild(html("div"));
  paged(controls, table.rows, size, { label: "Find", textOf: rowText, draw: (rows) => list.replaceChildren(plainTable(shown.map((at) => table.kinds[at]), rows.map(line))) });
  return body;
}

function addAgenda() {
  if (!data.agenda) return;
  const parent = document.getElementById("agenda");
  for (const [id, title, remark] of data.agenda) {
    const body = data.tables[id] ? addList(id, title, data.tables[id], 8, parent, ["date"]) : card(id, title, [], parent).body;
    if (remark) body.prepend(html("p", { class: data.tables[id] ? "brief" : "quiet" }, remark));
  }
}

const addOrders = (table) => addList("orders", "Customer orders", table, 10);

function addGrid() {
  if (!data.grid.length) return;
  const { controls, body } = card("grid", "Planner's grid"), sheet = body.appendChild(html("div"));
  body.append(html("p", { class: "quiet" }, `Demand includes use as a component. Stock is at the end of the ${data.unit}, less backlog, and cover is the ${data.unit}s of demand that it would meet. Click a demand for its pegging.`));
  const headings = [["item", "text"], ["", "text"], ...range(horizon).map((index) => [periodTick(index), "number"])];
  const amount = (value) => (typeof value === "string" ? value : !value ? "·" : figure(Math.abs(value) >= 100 ? Math.round(value) : value));
  function cell(item, measure, value, index) {
    const key = `demand ${index + 1} ${item}`, pegged = measure === "demand" && value && data.pegging.some((future) => key in future.uses);
    const bad = value < 0 || (value && ["lost", "thrown away"].includes(measure));
    return html("td", { class: bad ? "bad" : false }, pegged ? pegButton(amount(value), key, `Demand for ${item} in ${when(index)}`) : amount(value));
  }
  const lines = ([item, measures]) => Object.entries(measures).map(([measure, values], place, all) =>
    html("tr", { class: place ? measure : "first" }, !place && html("th", { class: "text", scope: "rowgroup", rowspan: all.length, title: item }, item),
      html("td", { class: "text quiet" }, measure), values.map((value, index) => cell(item, measure, value, index))));
  const troubled = ([, { stock, lost }]) => Boolean(lost) || stock.some((value) => value < 0);
  const items = [...data.grid.filter(troubled), ...data.grid.filter((entry) => !troubled(entry))];
  paged(controls, items, 5, { label: "Find an item", textOf: ([item]) => item, draw: (page) => sheet.replaceChildren(plainTable(headings, page.flatMap(lines))) });
}

// The rows below a use: each supply, and under it its share of what that supply's release took.
function peggingRows({ supplies, releases }, [, , , links, unserved], due, rows) {
  const period = (number) => (number === null ? "" : number < 1 ? "before" : dated ? `${number} (${periodTick(number - 1)})` : String(number));
  const line = (depth, item, cells, tone = false) => rows.push(html("tr", { class: tone },
    html("td", { class: "text", style: `padding-left: ${8 + 18 * depth}px` }, depth ? "└ " : "", item), cells.map((text, at) => html("td", { class: at === 1 && "text" }, text))));
  function follow([number, leaves, quantity], share, path) {
    if (rows.length >= MOST_PEGS) return;
    const [item, source, released, available, release] = supplies[number], late = !path.length && leaves > due, again = path.includes(release);
    const cells = [figure(share * quantity), again ? `${source}, in a loop` : source, period(released), period(available), period(leaves) + (late ? ", late" : "")];
    line(path.length, item, cells, late && "bad");
    if (release !== null && !again) for (const link of releases[release][1]) follow(link, (share * quantity) / releases[release][0], [...path, release]);
  }
  for (const link of links) follow(link, 1, []);
  for (const [fate, quantity] of Object.entries(unserved)) line(0, "not delivered", [figure(quantity), fate, "", "", ""], "bad");
}

const MOST_PEGS = 400;
function showPegging(key, title) {
  const panel = document.getElementById("pegging");
  const headings = [["item", "text"], ["quantity"], ["comes from", "text"], ["released"], ["in stock"], ["leaves stock"]].map(([name, kind]) => [name, kind ?? "number"]);
  const parts = data.pegging.flatMap((future) => {
    const rows = [], uses = (future.uses[key] ?? []).map((number) => future.ends[number]);
    for (const use of uses) {
      if (uses.length > 1 && rows.length < MOST_PEGS) rows.push(html("tr", {}, html("th", { class: "text", colspan: 6 }, use[0] === null ? "demand" : `order ${use[0]}`)));
      peggingRows(future, use, use[2], rows);
    }
    if (!uses.length) return [];
    const about = `${uses[0][1]}, due in ${when(uses[0][2] - 1)}${future.scenario === null ? "" : `, in scenario ${future.scenario}`}`;
    const cut = rows.length >= MOST_PEGS ? [html("p", { class: "quiet" }, "There is more: the table `pegging` of a CSV or SQLite output has it all.")] : [];
    return [html("p", { class: "about" }, about), plainTable(headings, rows), ...cut];
  });
  const close = html("div", { class: "controls" }, html("button", { onclick: () => panel.close() }, "Close"));
  const hint = html("p", { class: "quiet" }, "First in, first out. For what holds up a late order, run: lsdsl why MODEL --plan PLAN ORDER");
  panel.replaceChildren(html("div", { class: "heading" }, html("h2", {}, title), close), ...parts, hint);
  if (!panel.open) panel.showModal();
}
