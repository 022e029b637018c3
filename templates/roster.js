// The list of individuals. Only those on view are elements, so that its length does not matter.
async function enrol(roster) {
  const { rules, proofs, members } = await inflate(roster.dataset.packed);
  const page = Number(roster.dataset.page);
  const hint = "Search by name, label or IRI";
  const search = element("input", { type: "search", placeholder: hint, ariaLabel: hint });
  const among = element("select", { ariaLabel: "Among" });
  const steps = [...new Set(members.map((member) => member[2]))].filter(Boolean).sort((a, b) => a - b);
  const choices = [
    ["All individuals", () => true],
    ...rules.map((rule, at) => [`Cause ${at + 1}: ${rule}`, (member) => member[3].some(([of]) => of === at)]),
    ...steps.map((step) => [`Freed by step ${step} of the advice`, (member) => member[2] === step]),
  ];
  const bar = element("div", { className: "search" });
  const holder = element("div");
  const status = element("p", { className: "status" });
  const count = element("span", { role: "status" });
  const more = element("button", { type: "button", textContent: "Show more" });
  const words = [];
  let found = members;

  const paragraph = (textContent) => element("p", { textContent });
  const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

  function explanation(lines) {
    const pre = element("pre");
    for (const [text, step] of lines) {
      const textContent = `${text}  # suspect: step ${step}`;
      pre.append(step ? element("mark", { textContent }) : text, "\n");
    }
    const code = element("div", { className: "code" });
    code.append(pre, element("button", { type: "button", className: "copy", textContent: "Copy" }));
    return code;
  }

  function entry([name, terms, step, reasons]) {
    const notes = [reasons.length === 1 ? rules[reasons[0][0]] : counted(reasons.length, "cause")];
    if (!reasons.length) notes[0] = "not explained";
    if (terms.length > 1) notes.push(counted(terms.length, "name"));
    if (step) notes.push(`freed by step ${step}`);
    const summary = element("summary", { textContent: name });
    summary.append(element("span", { className: "aside", textContent: notes.join(" · ") }));
    const details = element("details");
    const rest = terms.length > 50 ? ` and ${counted(terms.length - 50, "more name")}` : "";
    details.append(summary, paragraph(terms.slice(0, 50).join(" = ") + rest));
    for (const [rule, proof, facts] of reasons) {
      details.append(paragraph(`Cause ${rule + 1}: ${rules[rule]}, but`), explanation([...facts, ...proofs[proof]]));
    }
    if (!reasons.length) details.append(paragraph("It clashes, but the run reached a limit before explaining why."));
    return details;
  }

  function extend(by) {
    const shown = holder.children.length;
    holder.append(...found.slice(shown, shown + by).map(entry));
    count.textContent = `${holder.children.length.toLocaleString("en")} of ${counted(found.length, "individual")} shown`;
    more.hidden = holder.children.length === found.length;
  }

  // An individual with exactly the name that is asked for comes first.
  function filter() {
    const query = search.value.trim().replace(/^<(.*)>$/, "$1");
    const wanted = query.toLowerCase().split(/\s+/).filter(Boolean);
    const [, chosen] = choices[among.selectedIndex];
    const [exact, others] = [[], []];
    members.forEach((member, at) => {
      const [name, terms] = member;
      if (!chosen(member)) return;
      if (wanted.length) words[at] ??= `${name} ${terms.join(" ")}`.toLowerCase();
      if (!wanted.every((word) => words[at].includes(word))) return;
      const named = query && (name.split(" ", 1)[0] === query || terms.includes(query));
      (named ? exact : others).push(member);
    });
    found = exact.concat(others);
    holder.replaceChildren();
    extend(page);
    if (found.length === 1) holder.firstChild.open = true;
  }

  for (const [text] of choices) among.append(new Option(text));
  search.oninput = among.onchange = filter;
  more.onclick = () => extend(page * 10);
  bar.append(search, among);
  status.append(count, more);
  roster.replaceChildren(bar, holder, status);
  filter();
}

document.querySelectorAll(".roster").forEach(enrol);
