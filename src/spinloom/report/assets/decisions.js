// Placements that the user fixes or forbids, and the table that holds them. decisions.py writes the data.
// A rule is { fixed, system, residue }. One that forbids may leave either of the two open, as null.

const WRITTEN = DATA.decisions, HEADER = WRITTEN?.lines.find((line) => line.header).header;
const decisions = (WRITTEN?.lines ?? []).filter((line) => line.rules);
for (const decision of decisions) Object.assign(decision, { earlier: true, holds: true, replaced: [] });
let savedText = WRITTEN && tableText();

function contradict(one, other) {
  if (one.fixed && other.fixed) return (one.system === other.system) !== (one.residue === other.residue);
  const [fix, ban] = one.fixed ? [one, other] : [other, one];
  return fix.fixed && [null, fix.system].includes(ban.system) && [null, fix.residue].includes(ban.residue);
}

const rivalsOf = (decision) => decisions.filter((other) =>
  other.holds && other.rules.some((one) => decision.rules.some((own) => contradict(one, own))));

/** The next run would refuse a table that contradicts itself, so the latest decision replaces its rivals. */
function uphold(decision) {
  decision.replaced = rivalsOf(decision);
  for (const rival of decision.replaced) rival.holds = false;
  decision.holds = true;
}

function undo(decision) {
  decision.holds = false;
  for (const rival of decision.replaced.splice(0)) rival.holds ||= !rivalsOf(rival).length;
}

function toggle(decision) {
  if (!decisions.includes(decision)) decisions.push(decision);
  (decision.holds ? undo : uphold)(decision);
  showDecisions();
  redrawPanel();
}

/** The decision that says just this: one from the list, or else a new one. */
function decisionFor(rule) {
  const same = decisions.filter(({ rules }) => rules.length === 1 && Object.keys(rule).every((key) => rules[0][key] === rule[key]));
  const residue = rule.residue === null ? {} : { residue: DATA.residues[rule.residue].label };
  const row = { action: rule.fixed ? "fix" : "forbid", ...residue, ...(rule.system === null ? {} : WRITTEN.names[rule.system]) };
  return same.find((decision) => decision.holds) ?? same[0] ?? { rules: [rule], rows: [row], holds: false, replaced: [] };
}

function described({ fixed, system, residue }, ofSystem = systemLink, ofResidue = residueLink) {
  if (system === null) return ["Leave ", ofResidue(residue), " without a spin system"];
  if (residue === null) return ["Forbid ", ofSystem(system), " everywhere"];
  return [fixed ? "Fix " : "Forbid ", ofSystem(system), " at ", ofResidue(residue)];
}

function ruleButton(text, rule) {
  const decision = decisionFor(rule);
  const made = button(text, described(rule, systemName, (i) => DATA.residues[i].label).join(""), () => toggle(decision));
  made.setAttribute("aria-pressed", decision.holds);
  return made;
}

const canTake = (system, residue) =>
  DATA.residues[residue].label[0] !== "P" || Object.values(DATA.systems[system].readings).some((seen) => !seen.some(([atom, offset]) => atom === "H" && !offset));

function choices({ system, residue }) {
  return html("span", { class: "choices" },
    ruleButton("Fix", { fixed: true, system, residue }), ruleButton("Forbid", { fixed: false, system, residue }));
}

/** For a place that the search has not proposed. */
function fixElsewhere(system) {
  const open = Object.keys(DATA.residues).map(Number).sort((a, b) => a - b).filter((i) => canTake(system, i));
  const list = html("select", { "aria-label": "Residue" }, open.map((i) => html("option", { value: i }, DATA.residues[i].label)));
  return [list, button("Fix there", "Fix it at the chosen residue", () => {
    const decision = decisionFor({ fixed: true, system, residue: Number(list.value) });
    if (!decision.holds) toggle(decision);
  })];
}

function tableText() {
  const holding = decisions.filter((decision) => decision.holds), places = { ...WRITTEN.places };
  const header = [...HEADER], rows = holding.flatMap((decision) => decision.rows ?? []);
  for (const [key, heading] of Object.entries(WRITTEN.headings)) {
    const needed = key === "action" || (key === "residue" && !("action" in WRITTEN.places)) || rows.some((row) => key in row);
    if (needed) places[key] ??= header.push(heading) - 1;
  }
  const keys = header.map((_, k) => Object.keys(places).find((key) => places[key] === k));
  const line = (cells) => header.map((_, k) => cellText(cells[k] ?? "-")).join("\t");
  const lines = [...WRITTEN.lines, ...decisions.filter((decision) => !decision.earlier)].flatMap((own) => {
    if (!own.rules) return own.remark ?? line(header);
    return own.holds ? (own.rows?.map((row) => keys.map((key) => row[key])) ?? [own.cells]).map(line) : [];
  });
  return `${lines.join("\n")}\n`;
}

/** An apostrophe keeps a spreadsheet from running the cell as a formula. The reader drops it. */
function cellText(text) {
  const guarded = /^[=+@-]/.test(text) && !/^[+@-]?[\d.,]*$/.test(text) ? `'${text}` : text;
  return /^#|["\s]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

function save() {
  savedText = tableText();
  const address = URL.createObjectURL(new Blob([savedText], { type: "text/tab-separated-values" }));
  html("a", { href: address, download: WRITTEN.file }).click();
  showDecisions();
  redrawPanel();
}

function saving() {
  return html("p", { class: "choices" }, button(`Save ${WRITTEN.file}`, "Save the table", save),
    tableText() === savedText ? null : html("span", { class: "badge fair" }, "not saved"));
}

function decisionTable(listed) {
  return table(["Decision", "In the earlier table", ""], listed.map((decision) => {
    const { cells = [], rules, holds } = decision, action = holds ? "Undo" : "Restore";
    const row = cells.flatMap((cell, k) => (cell && cell !== "-" ? `${HEADER[k]} ${cell}` : [])).join(", ");
    const text = rules.length === 1 ? described(rules[0]) : rules.length ? ["Forbid ", systemLink(rules[0].system), ` at ${rules.length} residues`] : row;
    const earlier = decision.earlier ? (rules.length && row) || "yes" : "";
    return [html(holds ? "span" : "del", {}, text), html("span", { class: "muted" }, earlier), button(action, action, () => toggle(decision))];
  }));
}

/** For the panel: the decisions that have such a rule, and those that they have replaced. */
function decisionsOn(concerns) {
  const own = decisions.filter((decision) => decision.holds && decision.rules.length === 1 && concerns(decision.rules[0]));
  const listed = [...new Set(own.flatMap((decision) => [decision, ...decision.replaced]))];
  return listed.length ? [decisionTable(listed), note(html("a", { href: "#decisions" }, "See all decisions, and save them"))] : null;
}

function showDecisions() {
  const holding = decisions.filter((decision) => decision.holds);
  const decided = new Set(holding.flatMap(({ rules }) => (rules.length === 1 ? rules[0].residue : [])));
  document.getElementById("decision-list").replaceChildren(...(decisions.length ? [decisionTable(decisions), saving()] : []));
  document.querySelector('nav a[href="#decisions"]').textContent = holding.length ? `Decisions (${holding.length})` : "Decisions";
  for (const cell of document.querySelectorAll(".cell")) cell.classList.toggle("decided", decided.has(Number(cell.dataset.residue)));
}

if (WRITTEN) {
  showDecisions();
  window.addEventListener("beforeunload", (event) => tableText() === savedText || event.preventDefault());
}
