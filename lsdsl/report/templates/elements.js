// The page's data, and small parts to build it from. Users' text only ever becomes text nodes.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const horizon = data.periods.length;

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false) element.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child !== null && child !== false) element.append(child);
  return element;
}
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const usual = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const tiny = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });
const figure = (value) => (Math.abs(value) < 1e-9 ? "0" : (Math.abs(value) < 0.1 ? tiny : usual).format(value));
const percent = (share) => `${Math.round(100 * share)}%`;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
const range = (count) => Array.from({ length: count }, (_, index) => index);
const clipped = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);
const dated = data.periods[0] !== "1";
const when = (index) => `${data.unit} ${index + 1}${dated ? `, ${data.periods[index]}` : ""}`;
const periodTick = (index) =>
  !dated ? data.periods[index] : data.unit === "month" ? data.periods[index].slice(0, 7) : data.periods[index].slice(5);

// A table's rows as objects, grouped by the values of some columns.
function grouped(table, keys) {
  const names = table.kinds.map(([name]) => name), groups = new Map();
  for (const row of table.rows) {
    const record = {};
    names.forEach((name, position) => (record[name] = row[position]));
    const key = keys.map((name) => record[name]).filter((part) => part !== null).join(" · ");
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(record);
  }
  return groups;
}
const textColumns = (table) => table.kinds.filter(([, kind]) => kind === "text").map(([name]) => name);

function byPeriod(records, column) {
  const values = new Array(horizon).fill(0);
  for (const record of records) if (record.period >= 1 && record.period <= horizon) values[record.period - 1] += record[column] ?? 0;
  return values;
}

const tip = document.getElementById("tip");
// `describe` gives the text for a place in the element, in shares of its width and height.
function withTip(element, describe) {
  element.addEventListener("pointerleave", () => (tip.hidden = true));
  element.addEventListener("pointermove", (event) => {
    const box = element.getBoundingClientRect();
    const text = describe((event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height, event.target);
    tip.hidden = !text;
    tip.textContent = text || "";
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
  });
  return element;
}

function card(id, title, keys = [], parent = document.querySelector("main")) {
  const legend = keys.map(([name, colour]) => html("span", {}, html("i", { style: `background: ${colour}` }), name));
  const controls = html("div", { class: "controls" }), body = html("div");
  const heading = html("div", { class: "heading" }, html("h2", {}, title), html("div", { class: "legend" }, legend), controls);
  parent.append(html("section", { class: "card", id }, heading, body));
  document.getElementById("contents").append(html("a", { href: `#${id}` }, title));
  return { controls, body };
}

const searchBox = (label, changed) =>
  html("input", { type: "search", placeholder: label, "aria-label": label, oninput: (event) => changed(event.target.value.trim().toLowerCase()) });

// Shows a page of the entries at a time. Gives a function that puts other entries in their place.
function paged(controls, entries, size, { label, textOf, draw }) {
  let first = 0, query = "", found = entries;
  const step = (text, name, change) => html("button", { "aria-label": name, onclick: () => ((first += change), show()) }, text);
  const back = step("‹", "Previous page", -size), on = step("›", "Next page", size), place = html("span", { class: "quiet" });
  const search = searchBox(label, (text) => ((query = text), reset(entries)));
  function show() {
    const last = Math.min(first + size, found.length);
    place.textContent = found.length ? `${figure(first + 1)}–${figure(last)} of ${figure(found.length)}` : "no match";
    back.disabled = first === 0;
    on.disabled = last === found.length;
    for (const control of [search, place, back, on]) control.hidden = entries.length <= size && !query;
    draw(found.slice(first, last));
  }
  function reset(others) {
    [entries, first] = [others, 0];
    found = query ? entries.filter((entry) => textOf(entry).toLowerCase().includes(query)) : entries;
    show();
  }
  controls.append(search, place, back, on);
  show();
  return reset;
}
