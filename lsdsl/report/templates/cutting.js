// Cutting patterns, each as a bar of its pieces and its trim.
function addPatterns(table) {
  const keys = ["scenario", "item", "resource", "mode", "period", "number"].filter((key) => table.kinds.some(([name]) => name === key));
  const pieces = grouped(data.tables.pattern_pieces, keys), hues = new Map();
  const patterns = [...grouped(table, keys)].map(([key, [record]]) => {
    const way = [record.scenario, record.item, record.resource, record.mode].filter(Boolean).join(" · ");
    return { ...record, name: `${periodTick(record.period - 1)} · ${way}`, parts: pieces.get(key) ?? [] };
  });
  for (const { parts } of patterns) for (const { piece } of parts) if (!hues.has(piece)) hues.set(piece, (210 + 137.5 * hues.size) % 360);
  const lengthOf = ({ parts, trim }) => trim + sum(parts.map((part) => part.per_unit * part.length));
  const width = 1230, left = 290, pitch = 26, scale = (width - left - 1) / largest(patterns.map(lengthOf));
  const { controls, body } = card("patterns", "Cutting patterns", [["piece, coloured by item", "hsl(210 62% 74%)"], ["trim", DARK]]);

  function draw(page) {
    const root = svg("svg", { viewBox: `0 0 ${width} ${pitch * page.length}`, role: "img" }), described = new Map();
    page.forEach((pattern, row) => {
      const y = row * pitch + 3;
      let x = left;
      function bar(length, fill, text, label = "") {
        const rectangle = svg("rect", { x, y, width: length * scale, height: pitch - 6, fill, stroke: "#fff" });
        described.set(rectangle, `${text}\n${figure(pattern.units)} cut like this in ${when(pattern.period - 1)}`);
        root.append(rectangle);
        if (label && length * scale > 30) root.append(svg("text", { class: "inside", x: x + 4, y: y + 14 }, clipped(label, Math.floor((length * scale - 5) / 6.6))));
        x += length * scale;
      }
      root.append(svg("text", { class: "name", x: 0, y: y + 14 }, clipped(pattern.name, 30)));
      root.append(svg("text", { class: "name", x: left - 8, y: y + 14, "text-anchor": "end" }, `${figure(pattern.units)} ×`));
      for (const { piece, per_unit: count, length } of pattern.parts) {
        const together = length * scale < 4 ? count : 1;  // pieces too thin to tell apart share a bar
        for (let drawn = 0; drawn < count; drawn += together) bar(length * together, `hsl(${hues.get(piece)} 62% 74%)`, `${count} × ${piece} of ${figure(length)}`, piece);
      }
      if (pattern.trim > 0) bar(pattern.trim, DARK, `trim of ${figure(pattern.trim)}`);
    });
    body.replaceChildren(withTip(root, (_across, _down, target) => described.get(target) ?? ""));
  }
  paged(controls, patterns, 20, { label: "Find a piece", textOf: ({ name, pattern }) => `${name} ${pattern}`, draw });
}
