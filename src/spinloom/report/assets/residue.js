// The panel that a click on a residue or a spin system opens. details.py writes its data.

const DATA = JSON.parse(document.getElementById("details").textContent);
const PLACEMENTS = DATA.placements.map(([residue, system, reading, probability]) => ({ residue, system, reading, probability }));
const ATOM_ORDER = ["H", "N", "C", "CA", "CB", "HA", "HB"];
const panel = document.getElementById("detail");
let shownResidue = null, shownSystem = null;

const placementsAt = (residue) => PLACEMENTS.filter((placement) => placement.residue === residue);
const likeliestAt = (residue) => placementsAt(residue).find((placement) => placement.probability >= DATA.candidate);
const placementsOf = (system) => PLACEMENTS.filter((placement) => placement.system === system);
const componentOf = (placement) => DATA.components[DATA.systems[placement?.system]?.component];
const toneOf = (probability) => (probability >= DATA.confident ? "good" : probability >= DATA.claimed ? "fair" : "bad");
const atomName = (atom) => (atom === "C" ? "C'" : atom);
const residueLink = (residue) => html("button", { class: "link", "data-residue": residue }, DATA.residues[residue].label);
const systemName = (system) => DATA.systems[system].name;
const systemLink = (system) => html("button", { class: "link", "data-system": system }, systemName(system));
const note = (...content) => html("p", { class: "muted" }, content);

function table(columns, rows) {
  return html("div", { class: "table" }, html("table", {},
    html("tr", {}, columns.map((name) => html("th", {}, name))),
    rows.map((row) => html("tr", {}, row.map((cell) => html("td", {}, cell)))),
  ));
}

function observed({ system, reading }, atom, offset) {
  const found = DATA.systems[system].readings[reading].filter((o) => o[0] === atom && o[1] === offset);
  return found.map((o) => o[2].toFixed(2)).join(" ");
}

/** What each spin system says about the atoms of one residue. A source is [name, placement, offset]. */
function agreement(title, sources) {
  const rows = sources.map(([name, placement, offset]) => [name, ...ATOM_ORDER.map((atom) => observed(placement, atom, offset))]);
  const seen = rows.filter((row) => row.slice(1).some(Boolean));
  const used = (_, k) => !k || seen.some((row) => row[k]);
  return seen.length ? table([title, ...ATOM_ORDER.map(atomName)].filter(used), seen.map((row) => row.filter(used))) : null;
}

function evidence(residue) {
  return [residue - 1, residue].filter((i) => i in DATA.residues).map((i) => {
    const sources = [-1, 0, 1, 2].flatMap((step) => [likeliestAt(i + step)].filter(Boolean).map((placement) =>
      [["system ", systemLink(placement.system), ` at ${DATA.residues[i + step].label}`], placement, -step]));
    return agreement(`${DATA.residues[i].label} as seen by`, sources);
  }).filter(Boolean);
}

function strips(residue) {
  const amides = [-1, 0, 1].filter((step) => residue + step in DATA.residues).map((step) =>
    ({ step, title: DATA.residues[residue + step].label, component: DATA.systems[likeliestAt(residue + step)?.system]?.component }));
  const panels = stripPanels(DATA.spectra, amides, DATA.residues[residue].shifts);
  const caption = `Crosses are fitted peaks, grey if near the noise. Orange contours are negative. Dashed lines are the shifts of ${DATA.residues[residue].name}, in the strips that should show them.`;
  return panels && [html("h3", {}, "Strips beside the neighbours'"), panels, note(caption)];
}

function shapes(residue) {
  const pair = [residue - 1, residue].map(likeliestAt), before = DATA.residues[residue - 1];
  const rows = shapePanels(pair.map(componentOf), DATA.experiments, before?.shifts ?? []);
  if (!rows.length) return null;
  const names = pair.map((placement, k) => html("strong", {}, placement ? DATA.residues[residue - 1 + k].name : "no spin system"));
  return [
    html("h3", {}, "Shapes beside the neighbour's"),
    html("div", { class: "pair" }, names, rows),
    before ? note(`Dashed lines are the carbons (red) and protons (green) of ${before.name}. A true link shows them on both sides. Negative signals point down.`) : null,
  ];
}

/** `owners` gives, for each role, the placement whose component shows it and a title. */
function pairs(owners) {
  return Object.entries(DATA.experiments).map(([name, experiment]) => {
    const [placement, title] = owners[experiment.role] ?? [];
    const planes = pairPanels(componentOf(placement), name, experiment);
    if (!planes.length) return null;
    const caption = planes.length > 1 ? note("Left in ppm; right rotated by 45°, in sweeps from the carriers. A true pair has a peak on all four edges.") : null;
    return [html("h3", {}, `${title} in ${name}`), html("div", { class: "pair" }, planes), caption];
  });
}

function alternatives(residue) {
  const here = placementsAt(residue);
  const elsewhere = placementsOf(here[0]?.system).filter((placement) => placement.residue !== residue);
  const rows = [...here, ...elsewhere].map((p) =>
    [residueLink(p.residue), systemLink(p.system), p.probability.toFixed(2), observed(p, "H", 0), observed(p, "N", 0), observed(p, "C", -1), choices(p)]);
  return [
    rows.length ? [
      html("h3", {}, "Alternatives"),
      table(["Residue", "System", "Probability", "H", "N", "C'(i-1)", ""], rows),
      html("p", {}, ruleButton("Leave it without a spin system", { fixed: false, system: null, residue })),
    ] : null,
    decisionsOn((rule) => rule.residue === residue || elsewhere.some((p) => p.residue === rule.residue && p.system === rule.system)),
  ];
}

/** The partners farthest in the sequence come first, since they shape the fold. */
function noes(residue) {
  const found = [...DATA.residues[residue].noes].sort((a, b) => Math.abs(b[1] - residue) - Math.abs(a[1] - residue) || a[1] - b[1]);
  const rows = found.map(([atom, partner, other, limit, probability, list, peak]) =>
    [atom, [residueLink(partner), ` ${other}`], limit.toFixed(1), probability.toFixed(2), `${DATA.lists[list]} ${peak}`]);
  return rows.length ? [html("h3", {}, "NOEs"), table(["Proton", "Partner", "Limit (Å)", "Probability", "Peak"], rows)] : null;
}

function peaksBehind(residue) {
  const { peaks, shifts } = DATA.residues[residue];
  const atoms = shifts.filter(([atom]) => atom in peaks).map(([atom, ppm, probability]) => {
    const lists = Object.entries(peaks[atom]), count = lists.reduce((sum, [, own]) => sum + own.length, 0);
    const title = `${atom} at ${ppm.toFixed(2)}, probability ${probability.toFixed(2)}: ${count} ${count > 1 ? "peaks" : "peak"}`;
    return html("details", {}, html("summary", {}, title), lists.map(([list, own]) => note(html("strong", {}, list), ` ${own.join(", ")}`)));
  });
  return atoms.length ? [html("h3", {}, "Peaks behind the shifts"), atoms, note("Each peak has its id in the list, and its other atom.")] : null;
}

function openPanel(title, buttons, chosen, ...content) {
  const head = html("div", { class: "head" }, html("h2", {}, title), buttons, button("×", "Close", closePanel));
  panel.replaceChildren(head, html("div", {}, content));
  panel.hidden = false;
  document.body.classList.add("open");
  highlight(chosen);
}

function closePanel() {
  panel.hidden = true;
  shownResidue = shownSystem = null;
  document.body.classList.remove("open");
  highlight(() => false);
}

function highlight(chosen) {
  for (const mark of document.querySelectorAll("svg [data-residue], svg [data-system]")) mark.classList.toggle("chosen", chosen(mark.dataset));
}

function showResidue(residue) {
  const about = DATA.residues[residue];
  if (!about) return;
  const own = likeliestAt(residue), next = likeliestAt(residue + 1), seen = evidence(residue);
  const verdict = own ? html("span", { class: `badge ${toneOf(own.probability)}` }, `probability ${own.probability.toFixed(3)}`) : null;
  const steps = [button("←", "Previous residue", () => showResidue(residue - 1)), button("→", "Next residue", () => showResidue(residue + 1))];
  const shifts = about.shifts.map(([atom, ppm, probability]) =>
    html("span", { class: toneOf(probability), title: `probability ${probability}` }, `${atomName(atom)} ${ppm.toFixed(2)}`));
  const contacts = about.contacts.map(([partner, limit]) => [residueLink(partner), ` ${limit.toFixed(1)} Å\u2003`]);
  [shownResidue, shownSystem] = [residue, null];
  openPanel([about.name, " ", verdict], steps, (data) => data.residue === String(residue),
    html("div", { class: "shifts" }, shifts),
    note(own ? ["Spin system ", systemLink(own.system), ". "] : PLACEMENTS.length ? "No spin system of its own. " : "", about.facts.join(" ")),
    alternatives(residue),
    strips(residue),
    shapes(residue),
    seen.length ? [html("h3", {}, "Links"), seen] : null,
    pairs({ side_chain: [next, `C-H pairs of ${about.name}`], noe: [own, `N-H pairs near ${about.name}`] }),
    contacts.length ? [html("h3", {}, "Amide contacts"), html("p", {}, contacts)] : null,
    peaksBehind(residue),
    noes(residue),
  );
}

function showSystem(system) {
  const places = placementsOf(system), own = places[0] ?? { system, reading: 0 };
  const offsets = [...new Set(DATA.systems[system].readings[own.reading].map((o) => o[1]))].sort((a, b) => a - b);
  const rows = shapePanels([componentOf(own)], DATA.experiments, []);
  [shownResidue, shownSystem] = [null, system];
  openPanel(`Spin system ${systemName(system)}`, [], (data) => data.system === system,
    note("Its id in the result tables is ", html("code", {}, system), "."),
    agreement("Residue", offsets.map((offset) => [offset ? `i${offset > 0 ? "+" : ""}${offset}` : "i", own, offset])),
    places.length
      ? table(["Place", "Probability", ""], places.map((p) => [residueLink(p.residue), p.probability.toFixed(2), choices(p)]))
      : note("It has no place in the sequence."),
    DATA.decisions && html("p", { class: "choices" }, fixElsewhere(system), ruleButton("Forbid it everywhere", { fixed: false, system, residue: null })),
    decisionsOn((rule) => rule.system === system),
    stripPanels(DATA.spectra, [{ step: 0, title: systemName(system), component: DATA.systems[system].component }], []),
    rows.length ? [html("h3", {}, "Shapes"), html("div", { class: "pair" }, rows)] : null,
    pairs({ side_chain: [own, "C-H pairs of the residue before"], noe: [own, "N-H pairs nearby"] }),
  );
}

/** After a decision. The keyboard's focus stays on the button that made it. */
function redrawPanel() {
  const title = document.activeElement.title;
  if (shownResidue !== null) showResidue(shownResidue);
  else if (shownSystem !== null) showSystem(shownSystem);
  [...panel.querySelectorAll("[aria-pressed]")].find((each) => each.title === title)?.focus({ preventScroll: true });
}

function follow(target) {
  const data = target.closest("[data-residue], [data-system]")?.dataset;
  if (data?.residue !== undefined) showResidue(Number(data.residue));
  else if (data) showSystem(data.system);
}

document.addEventListener("click", (event) => follow(event.target));
document.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (event.key === "Escape") closePanel();
  else if (event.key === "Enter" && event.target.matches(".cell")) follow(event.target);
  else if (step && shownResidue !== null && !event.altKey) showResidue(shownResidue + step);
});
