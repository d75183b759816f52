// The parts of the page that do not change: the summary, the cell map, the columns and the rules.

function showSummary() {
  const { rows, columns, likely, unusual, gap, unseen, date, version } = data.summary;
  document.title = byId("title").textContent = data.title;
  const flagged = likely + unusual;
  byId("summary").textContent =
    `Among ${counted(rows, "row")} and ${counted(columns, "column")}, ${flagged ? counted(flagged, "cell") : "no cell"} ` +
    `${flagged > 1 ? "differ" : "differs"} from what the rest of the table suggests.`;
  byId("footer").textContent =
    `Written by the R package cellmcd ${version} on ${date}. This page works offline, ` +
    "and sends nothing anywhere. A cell's expected range should hold 95% of right values.";
  const notice = (id, ...words) => byId(id).append(html("p", { class: "notice" }, ...words));
  for (const [k, finding] of data.findings.entries())
    notice("findings", html("b", {}, `Finding ${k + 1}. `), withNames(finding));
  if (unseen > 0) {
    notice(
      "findings",
      `The inspection has not seen the group of ${counted(unseen, "row")}. Their flags are less sure.`,
    );
  }
  const gaps = cells.filter((cell) => cell.group === "gap").length;
  const parts = [
    cells.length - gaps < flagged &&
      `the ${big(cells.length - gaps)} of the ${big(flagged)} flagged cells that are most likely wrong`,
    gaps < gap && `${big(gaps)} of the ${big(gap)} gaps`,
  ].filter((part) => part);
  if (parts.length > 0) {
    notice(
      "notices",
      `This page shows only ${parts.join(", and ")}. The saved plan has the others too, ` +
        "each with its suggested choice.",
    );
  }
  if (data.rows.columns.length < columns && cells.length > 0) {
    notice(
      "notices",
      `Each row is shown with ${big(data.rows.columns.length)} of its ${big(columns)} columns.`,
    );
  }
}

function showMap() {
  const { title, rows, columns, colours, key } = data.map;
  const heading = title === "Cell map" ? "All rows" : title;
  byId("map-title").textContent = rows.length
    ? `${heading}. Click a coloured cell to review it. ` +
      "Its score says how many standard deviations it is from the expected value."
    : "No cell is flagged.";
  byId("map-panel").hidden = rows.length === 0;
  const tile = (row, i) => (column, j) => {
    const cell = cellAt.get(`${row} ${column}`);
    const words = `${columnNames[column]} in row ${row}: ${cell?.held || "empty"}`;
    return html(
      "td",
      { style: `background: ${colours[j][i]}` },
      cell
        ? html("button", {
            type: "button",
            title: words,
            "aria-label": words,
            click: () => showCell(cell),
          })
        : null,
    );
  };
  byId("map-table").append(
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        html("th"),
        columns.map((column) =>
          html("th", { scope: "col" }, html("span", {}, columnNames[column])),
        ),
      ),
    ),
    html(
      "tbody",
      {},
      rows.map((row, i) =>
        html(
          "tr",
          {},
          html("th", { scope: "row" }, shorten(rowName(row), 26), html("small", {}, `row ${row}`)),
          columns.map(tile(row, i)),
        ),
      ),
    ),
  );
  byId("map-key").append(
    ...key.label.map((label, k) =>
      html(
        "li",
        {},
        html("i", { style: `background: ${key.colour[k]}` }),
        label.replace(", ", ", score "),
      ),
    ),
  );
}

function showTable(id, headings, firstNumber, lines) {
  const line = (tag, entries) =>
    html(
      "tr",
      {},
      entries.map((entry, k) => html(tag, { class: k >= firstNumber && "number" }, entry)),
    );
  byId(id).append(
    html("thead", {}, line("th", headings)),
    html(
      "tbody",
      {},
      lines.map((one) => line("td", one)),
    ),
  );
}

function showColumns() {
  const listable = new Set(data.cells.column);
  const link = (name, column) => {
    const count = data.columns[name][column];
    const click = () => {
      showList(name, column);
      byId("review").scrollIntoView();
    };
    return count === 0
      ? ""
      : listable.has(column)
        ? html("button", { type: "button", click }, big(count))
        : big(count);
  };
  showTable(
    "column-table",
    ["Column", "Role", "Why", "Likely errors", "Unusual", "Gaps"],
    3,
    columnNames.map((name, column) => [
      name,
      data.columns.role[column],
      withNames(data.columns.reason[column] ?? ""),
      ...Object.keys(groups).map((name) => link(name, column)),
    ]),
  );
}

function showRules() {
  const { rule, broken } = data.rules;
  byId("rule-note").textContent = rule.length
    ? "The table follows these rules, and the suggested repairs keep them."
    : "No rule is known for this table, such as a sum, a product or an order among its columns.";
  byId("rule-panel").hidden = rule.length === 0;
  showTable(
    "rule-table",
    ["Rule", "Rows that break it"],
    1,
    rule.map((text, k) => [html("code", {}, text), big(broken[k] ?? 0)]),
  );
}

showSummary();
showMap();
showColumns();
showRules();
