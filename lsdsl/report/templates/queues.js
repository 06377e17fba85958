// Each `make` on a queue: what is released and what comes out, and the work in process between the two.
function addQueues(table) {
  const keys = [["released", PALE], ["output", BLUE], ["mean work in process", DARK], ["needed for the output", AMBER]];
  const { controls, body } = card("queues", "Queues", keys);
  function charts([name, records]) {
    const series = (column) => byPeriod(records, column), lots = sum(series("lots")), output = sum(series("output"));
    const flow = barChart({ bars: [{ name: "released", colour: PALE, values: series("released") }], steps: [{ name: "output", colour: BLUE, values: series("output") }], width: 590 });
    const wip = barChart({ bars: [{ name: "mean work in process", colour: DARK, values: series("mean_wip") }], steps: [{ name: "needed", colour: AMBER, values: series("needed_wip") }], width: 590 });
    const sizes = lots ? `${figure(lots)} lots of ${figure(output / lots)} on average` : "no lots";
    return html("div", { class: "pair" }, titled(name, sizes, flow), titled("Work in process", `longest mean wait ${figure(largest(series("wait")))} ${data.unit}s`, wip));
  }
  paged(controls, [...grouped(table, textColumns(table))], 4, { label: "Find an item", textOf: ([name]) => name, draw: (page) => body.replaceChildren(...page.map(charts)) });
}
