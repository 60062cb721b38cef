// The filters, and the cap on long tables. A row is judged only by what it has: choosing a line
// leaves the orders alone.
const filters = (() => {
  const form = document.getElementById("filters");
  const fields = [form.elements.find, form.elements.family, form.elements.line];
  const tables = [...document.querySelectorAll("main table")].map((element) => ({
    element,
    most: Number(element.dataset.most ?? Infinity),
    showsAll: false,
    bodies: [...element.tBodies].map((body) => ({
      body,
      rows: [...body.rows]
        .filter((row) => !row.matches(".group:not([data-line])"))
        .map((row) => ({ row, keys: { ...row.dataset } })),
    })),
  }));
  const allKeys = tables.flatMap((table) => table.bodies.flatMap((body) => body.rows.map((row) => row.keys)));
  const byName = new Intl.Collator(undefined, { numeric: true }).compare;
  const known = (...kinds) =>
    [...new Set(allKeys.flatMap((keys) => kinds.map((kind) => keys[kind])))].filter(Boolean).sort(byName);
  const names = known("name", "other");
  const lowerNames = new Set(names.map((name) => name.toLowerCase()));
  const listeners = [];
  const chosen = { find: "", family: "", line: "" };

  for (const name of names) document.getElementById("names").append(new Option("", name));
  for (const kind of ["family", "line"]) {
    for (const name of known(kind)) form.elements[kind].add(new Option(name, name));
  }

  // A whole name finds only itself: P1 is not P10.
  const finds = (name) =>
    lowerNames.has(chosen.find) ? name.toLowerCase() === chosen.find : name.toLowerCase().includes(chosen.find);

  function matches({ name, other, family, line }) {
    if (chosen.line && line != null && line !== chosen.line) return false;
    if (chosen.family && family != null && family !== chosen.family) return false;
    return !chosen.find || name == null || finds(name) || (other != null && finds(other));
  }

  function show(table) {
    const most = table.showsAll ? Infinity : table.most;
    let found = 0;
    for (const { body, rows } of table.bodies) {
      const before = found;
      for (const { row, keys } of rows) {
        row.hidden = !matches(keys);
        if (!row.hidden) row.classList.toggle("capped", ++found > most);
      }
      body.hidden = found === before;
      body.classList.toggle("capped", before >= most);
    }
    table.note?.remove();
    if (found && found <= table.most) return;
    table.note = Object.assign(document.createElement("p"), { className: "more note" });
    table.note.textContent = found
      ? `${Math.min(found, most).toLocaleString("en")} of ${found.toLocaleString("en")} rows shown.`
      : "No row here matches the filters.";
    if (found) {
      const button = table.note.appendChild(document.createElement("button"));
      button.textContent = table.showsAll ? "Show fewer" : "Show all";
      button.onclick = () => {
        table.showsAll = !table.showsAll;
        show(table);
        if (!table.showsAll) table.note.scrollIntoView({ block: "nearest" });
      };
    }
    table.element.after(table.note);
  }

  function apply() {
    const [find, family, line] = fields.map((field) => field.value);
    Object.assign(chosen, { find: find.trim().toLowerCase(), family, line });
    const words = [chosen.find && `“${find.trim()}”`, family && `family ${family}`, line && `line ${line}`];
    const description = words.filter(Boolean).join(", ");
    for (const field of fields) field.classList.toggle("set", Boolean(field.value));
    document.getElementById("filter-note").textContent = description && `Filtered to ${description}.`;
    tables.forEach(show);
    for (const listener of listeners) listener();
  }

  let waiting;
  const soon = () => {
    clearTimeout(waiting);
    waiting = setTimeout(apply, 200);
  };
  form.addEventListener("input", soon);
  form.addEventListener("reset", soon);
  form.addEventListener("submit", (event) => event.preventDefault());
  apply();
  document.documentElement.classList.remove("loading");
  return { matches, byName, onChange: (listener) => listeners.push(listener) };
})();
