// Makes each .interactive table sortable by its headers, and filterable by text and by the columns
// whose positions data-filters lists.
for (const box of document.querySelectorAll(".interactive")) {
  const body = box.querySelector("tbody");
  const rows = [...body.rows];
  const headers = [...box.querySelectorAll("thead tr:last-child th")];
  const text = (row, column) => row.cells[column].textContent;
  const controls = document.createElement("div");
  controls.className = "controls";
  box.before(controls);

  const labelled = (name, control) => {
    const label = document.createElement("label");
    label.append(name + " ", control);
    controls.append(label);
    return control;
  };
  const menus = JSON.parse(box.dataset.filters).map((column) => {
    const values = [...new Set(rows.map((row) => text(row, column)))];
    const menu = labelled(headers[column].textContent, document.createElement("select"));
    menu.append(new Option("all"), ...values.map((value) => new Option(value || "none")));
    return (row) => menu.selectedIndex === 0 || text(row, column) === values[menu.selectedIndex - 1];
  });
  const search = labelled("Search", document.createElement("input"));
  search.type = "search";
  const count = controls.appendChild(document.createElement("output"));
  const contents = new Map(
    rows.map((row) => [row, [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase()]),
  );
  const filter = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      row.hidden = !(menus.every((keeps) => keeps(row)) && words.every((word) => contents.get(row).includes(word)));
    }
    count.value = `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows`;
  };
  controls.addEventListener("input", filter);
  controls.addEventListener("change", filter);
  filter();

  const words = new Intl.Collator("en", { numeric: true });
  headers.forEach((header, column) => {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    button.addEventListener("click", () => {
      const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const numeric = header.classList.contains("number");
      rows.sort((first, second) => {
        const [a, b] = [text(first, column), text(second, column)];
        if (!a || !b) return !a - !b;  // Empty cells go last in both directions.
        return sign * (numeric ? parseFloat(a) - parseFloat(b) : words.compare(a, b));
      });
      body.replaceChildren();
      for (const row of rows) body.append(row);
    });
  });
}
