// The left-hand panel: the least precise sites, functions, files, and search results.

const MOST_TEXT_HITS = 2000;

// A set is listed once for a function or a line, or a single vague pointer would fill the list.
function leastPreciseSites() {
  const seen = new Set();
  const isFirst = (site) => {
    const what = site.targets ?? `call ${site.file.id}:${site.line}`;
    const keys = [`${site.owner} ${what}`, `${site.file.id}:${site.line} ${what}`];
    const isNew = !keys.some((key) => seen.has(key));
    for (const key of keys) seen.add(key);
    return isNew;
  };
  return sites.filter((site) => spread(site) && isFirst(site)).sort((a, b) => spread(b) - spread(a));
}

const rankedRow = (site) => row(siteAddress(site), sizeBadge(spread(site)), siteText(site), site);
const fileRow = (file) => row(lineAddress(file, 1), null, file.name);
const byName = (a, b) => (a.name < b.name ? -1 : 1);

function listOrExcuse(items, toRow, excuse) {
  return items.length ? pagedList(items, toRow) : paragraph("faint", excuse);
}

const TABS = {
  "Least precise": () => {
    const ranked = leastPreciseSites();
    const indirect = ranked.filter((site) => site.indirect);
    return element("div", {},
      indirect.length > 0 && listSection("Indirect calls", indirect, rankedRow),
      listSection("Accesses", ranked.filter((site) => !site.indirect), rankedRow, null, PAGE));
  },
  Functions: () => listOrExcuse(functions.map((item) => item.name).sort(), functionRow, "No functions."),
  Files: () => listOrExcuse(files.slice().sort(byName), fileRow, "No files."),
};

function linesMatching(pattern) {
  const hits = [];
  for (const file of files) {
    if (file.text === null || !pattern.test(file.text)) continue;
    const lines = linesOf(file);
    for (let at = 0; at < lines.length && hits.length < MOST_TEXT_HITS; at++) {
      if (pattern.test(lines[at])) hits.push({ file, line: at + 1 });
    }
  }
  return hits;
}

function placesNamed(query) {
  const match = /^(.*):(\d+)(?::\d+)?$/.exec(query);
  const named = match ? files.filter((file) => match[1] ? file.path.endsWith(match[1]) : file === view.file) : [];
  return named.map((file) => ({ file, line: Number(match[2]) }));
}

function searchResults(query) {
  const pattern = new RegExp(query.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), "i");
  // The shortest match is the closest one.
  const named = (items) => items.filter((item) => pattern.test(item.name) || pattern.test(item.whole ?? "")).sort((a, b) => a.name.length - b.name.length);
  const textRow = (hit) => row(lineAddress(hit.file, hit.line), null, (linesOf(hit.file)[hit.line - 1] ?? "").trim().slice(0, 200), hit);
  const textHits = linesMatching(pattern);
  const groups = [
    ["Lines", placesNamed(query), textRow],
    ["Members", named(members), memberRow],
    ["Functions", named(functions).map((item) => item.name), functionRow],
    ["Regions", named(regions), regionRow],
    ["Files", named(files), fileRow],
    ["Accesses and calls", sites.filter((site) => pattern.test(site.text)), siteRow],
    [textHits.length < MOST_TEXT_HITS ? "Source text" : "Source text, the first", textHits, textRow],
  ].filter(([, items]) => items.length > 0);
  if (!groups.length) return paragraph("faint", "Nothing matches.");
  return element("div", {}, ...groups.map(([title, items, toRow]) => listSection(title, items, toRow)));
}
