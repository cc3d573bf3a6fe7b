// The small pieces that the panels are built from. Strings only ever become text nodes.

// How many rows a section shows at first: it is closed, shares the panel with others, or is the main one.
const [CLOSED, PREVIEW, PAGE] = [0, 6, 100];
const FILTER_FROM = 20;

const byId = (id) => document.getElementById(id);
const count = (number) => number.toLocaleString("en-US");

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

const span = (className, ...children) => element("span", { className }, ...children);
const link = (href, className, ...children) => element("a", { href, className }, ...children);
const paragraph = (className, ...children) => element("p", { className }, ...children);

const siteAddress = (site) => `#${site.type}/${site.id}`;
const lineAddress = (file, line) => `#line/${file.id}/${line}`;
const placeText = (item) => (item.line ? `${item.file.name}:${item.line}` : item.file.name);

// In a narrow list the base name says more than the start of a long path.
function placeLabel(item) {
  const text = placeText(item);
  const short = files.length === 1 && item.line ? `:${item.line}` : text.slice(text.lastIndexOf("/") + 1);
  return element("span", { className: "place", title: text }, short);
}

function sizeBadge(size) {
  const grade = size === 0 ? "" : size === 1 ? "exact" : size < 10 ? "few" : size < 100 ? "many" : "vague";
  return span(`size ${grade}`, String(size));
}

function row(href, lead, name, item) {
  const label = element("span", { className: "name", title: name }, name);
  const parts = [lead, label, item?.file && placeLabel(item)];
  return href ? link(href, "row", ...parts) : element("div", { className: "row" }, ...parts);
}

// An indirect call is best known by how the source spells it.
function siteText(site) {
  if (!site.indirect || site.expr) return site.text;
  const [start, end] = siteSpan(site, linesOf(site.file)[site.line - 1] ?? "");
  const spelled = site.file.text === null ? "" : (linesOf(site.file)[site.line - 1] ?? "").slice(start, end);
  return /[\w$]/.test(spelled) ? `${spelled}()` : site.text;
}

// The end of a name says the most, so none is cut. The row's tag and place already tell a block's site.
function namedRegionRow(region, name) {
  const site = region.file ? `heap@${placeText(region).split("/").pop()} ` : "";
  const node = row(`#region/${region.id}`, span("tag", region.kind), name.startsWith(site) ? name.slice(site.length) : name, region);
  node.classList.add("region");
  return node;
}

const siteRow = (site) => row(siteAddress(site), span(`tag ${site.kind}`, site.kind), siteText(site), site);
const regionRow = (region) => namedRegionRow(region, region.name);
const memberRow = (member) => row(`#member/${member.id}`, span("tag", "member"), member.name);

// A pointer to a struct's first member is shown as one to the struct.
const pointeeName = (region) => region.whole ?? region.name;
const pointeeRow = (region) => namedRegionRow(region, pointeeName(region));
const asPointers = (targets) => inReadingOrder([...groupBy(targets, pointeeName).values()].map(([first]) => first));

function functionRow(name) {
  const found = functionNamed.get(name);
  if (!found) return row(null, null, `${name}  (library)`);
  const node = row(`#function/${found.id}`, null, name, found);
  node.classList.toggle("faint", !found.reachable);
  return node;
}

// Draws a page of rows at a time, so that a list of 100,000 costs no more than a short one.
function pagedList(items, toRow, firstRows = PAGE) {
  const list = element("div");
  let shown = 0;
  const more = element("button", { className: "more", onclick: () => showRows(Math.max(PAGE, Math.min(shown, 20 * PAGE))) });
  function showRows(rows) {
    const page = items.slice(shown, shown + rows);
    shown += page.length;
    more.remove();
    list.append(...page.map((item) => toRow(item)));
    more.textContent = `Show more (${count(items.length - shown)} left)`;
    if (shown < items.length) list.append(more);
  }
  showRows(items.length < 2 * firstRows ? items.length : firstRows);
  return list;
}

function filteredList(items, toRow, textOf, rows) {
  let list = pagedList(items, toRow, rows || PAGE);
  if (items.length < FILTER_FROM || !textOf) return list;
  const filter = element("input", { className: "filter", type: "search", placeholder: "Filter" });
  filter.oninput = () => {
    const wanted = filter.value.toLowerCase();
    const narrowed = pagedList(items.filter((item) => textOf(item).toLowerCase().includes(wanted)), toRow);
    list.replaceWith(narrowed);
    list = narrowed;
  };
  return element("div", {}, filter, list);
}

// A heading with a count, over a body that is built when it is first opened.
function section(title, size, buildBody, rows) {
  const heading = element("summary", {}, title, span("faint", count(size)));
  const box = element("details", { open: rows !== CLOSED && size > 0 }, heading);
  const fill = () => { if (box.open && box.children.length === 1) box.append(buildBody()); };
  box.ontoggle = fill;
  fill();
  return box;
}

function listSection(title, items, toRow, textOf, rows = PREVIEW) {
  return section(title, items.length, () => filteredList(items, toRow, textOf, rows), rows);
}

// The program's own data first, and a long set in the order of ranking.py.
function inReadingOrder(targets) {
  const tier = (region) => ["function", "string", "external"].indexOf(region.kind);
  return targets.sort((a, b) => (targets.length < 2 * PREVIEW ? tier(a) - tier(b) : a.rank - b.rank));
}

function pointerSection(title, set, rows = PREVIEW) {
  return listSection(title, asPointers(regionsIn(set)), pointeeRow, pointeeName, rows);
}

function setSection(title, set, rows = PREVIEW) {
  return section(title, setSize(set), () => filteredList(inReadingOrder(regionsIn(set)), regionRow, (region) => region.name, rows), rows);
}

function siteSection(title, items, rows = PREVIEW) {
  return listSection(title, items, siteRow, (site) => `${site.text} ${site.owner} ${placeText(site)}`, rows);
}

const functionSection = (title, names, rows = PREVIEW) => listSection(title, names, functionRow, String, rows);
