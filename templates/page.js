"use strict";

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

// Makes a table's rows, or a list's folded sections, filterable and shown a page at a time.
function enhance(list) {
  const holder = list.querySelector(".entries");
  const entries = [...holder.children];
  const page = Number(list.dataset.page);
  const words = new Map();
  const filter = element("input", { type: "search", placeholder: "Filter", ariaLabel: "Filter" });
  const status = element("p", { className: "status" });
  const count = element("span", { role: "status" });
  const more = element("button", { type: "button", textContent: "Show more" });
  let limit = page;

  function text(entry) {
    if (!words.has(entry)) {
      const parts = entry.cells ? [...entry.cells] : [entry.firstElementChild];
      words.set(entry, parts.map((part) => part.textContent).join(" ").toLowerCase());
    }
    return words.get(entry);
  }

  function show() {
    const wanted = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    let found = 0;
    for (const entry of entries) {
      const matches = wanted.every((word) => text(entry).includes(word));
      found += matches;
      entry.hidden = !matches || found > limit;
    }
    const [shown, all] = [Math.min(found, limit), found].map((n) => n.toLocaleString("en"));
    count.textContent = `${shown} of ${all} shown`;
    more.hidden = found <= limit;
    status.hidden = found === entries.length && more.hidden;
  }

  function sort(heading) {
    const numeric = heading.classList.contains("n");
    const ascending = heading.ariaSort ? heading.ariaSort === "descending" : !numeric;
    const collator = new Intl.Collator("en", { numeric: true });
    const keys = new Map(entries.map((row) => {
      const cell = row.cells[heading.cellIndex].textContent;
      const value = parseFloat(cell.replaceAll(",", ""));
      return [row, numeric ? (Number.isNaN(value) ? -Number.MAX_VALUE : value) : cell];
    }));
    const order = numeric ? (a, b) => a - b : collator.compare;
    entries.sort((a, b) => order(keys.get(a), keys.get(b)) * (ascending ? 1 : -1));
    for (const other of heading.parentElement.cells) other.ariaSort = null;
    heading.ariaSort = ascending ? "ascending" : "descending";
    holder.replaceChildren(...entries);
    show();
  }

  filter.oninput = () => { limit = page; show(); };
  more.onclick = () => { limit *= 5; show(); };
  for (const heading of list.querySelectorAll(":scope > .scroll th")) {
    heading.onclick = () => sort(heading);
  }
  status.append(count, more);
  if (entries.length > 10) list.prepend(filter);
  list.append(status);
  show();
}

// The JSON that some Base64 holds, compressed.
function inflate(source) {
  const binary = atob(source);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// Long lists keep the bodies of their later sections compressed until one is opened.
let packed;
async function unpack(details) {
  if (details.children.length > 1) return;
  const source = document.getElementById("packed").textContent;
  if (!source) return;
  packed ??= inflate(source);
  const body = (await packed)[details.id];
  if (body && details.children.length === 1) {
    details.insertAdjacentHTML("beforeend", body);
    details.querySelectorAll(".list").forEach(enhance);
  }
}

function reveal(anchor) {
  const target = document.getElementById(anchor);
  for (let outer = target?.closest("details"); outer; outer = outer.parentElement.closest("details")) {
    outer.hidden = false;
    outer.open = true;
  }
  target?.scrollIntoView();
}

async function copy(button) {
  const code = button.previousElementSibling;
  getSelection().selectAllChildren(code);
  try {
    await navigator.clipboard.writeText(code.textContent);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Selected";
  }
  setTimeout(() => { button.textContent = "Copy"; }, 1500);
}

document.querySelectorAll(".list").forEach(enhance);
document.addEventListener("toggle", ({ target }) => target.open && unpack(target), true);
document.addEventListener("click", ({ target }) => {
  if (target.matches(".copy")) copy(target);
  if (target.matches("a[href^='#']")) reveal(target.hash.slice(1));
});
reveal(location.hash.slice(1));
