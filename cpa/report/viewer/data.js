// Unpacks the tables that html.py wrote, and answers questions about them. Nothing here touches the page.

const packed = JSON.parse(document.getElementById("data").textContent);
const words = packed.words;

const files = packed.files.map(([path, name, text, changed], id) => ({
  id, path, name, text, changed, sites: [], functions: [],
}));

const regions = packed.regions.map(([name, object, offset, kind, file, line, cell, rank, type, member, whole], id) => ({
  id, name: words[name], object: words[object], offset, kind: words[kind], file: files[file], line,
  cell, rank, cType: words[type], member: words[member], whole: words[whole],
}));

const accesses = packed.accesses.map(([file, line, column, owner, kind, expr, targets], id) => ({
  type: "access", id, file: files[file], line, column, owner: words[owner],
  kind: words[kind], text: words[expr], targets, named: id >= packed.pointerAccessCount,
}));

const calls = packed.calls.map(([file, line, column, owner, indirect, called, args, result, mod, ref, expr, own], id) => {
  const callees = called.map((word) => words[word]);
  return {
    type: "call", id, file: files[file], line, column, owner: words[owner],
    kind: "call", text: indirect && !words[expr] ? "(indirect call)" : `${words[expr] || callees.join(", ")}()`,
    indirect, expr: words[expr], callees, args, result, mod, ref,
    // What the library itself does. Where the report does not say, that is all that the call does.
    library: own ? { mod: own[0], ref: own[1], callbacks: own[2] } : { mod, ref, callbacks: 0 },
  };
});

const functions = packed.functions.map(([name, file, line, endLine, reachable, mod, ref], id) => ({
  id, name: words[name], file: files[file], line, endLine, reachable, mod, ref,
}));

const variables = packed.variables.map(([owner, name, targets]) => ({
  owner: words[owner], name: words[name], targets,
}));

const contents = new Map(packed.contents);
const functionNamed = new Map(functions.map((item) => [item.name, item]));
const sites = accesses.concat(calls);
for (const site of sites) site.file.sites.push(site);
for (const item of functions) item.file.functions.push(item);

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

const regionsOfObject = groupBy(regions, (region) => region.object);
const members = [...groupBy(regions.filter((region) => region.member), (region) => region.member)]
  .map(([name, places], id) => ({ id, name, regions: places }));
const memberNamed = new Map(members.map((member) => [member.name, member]));

function sitesOnLine(file, line) {
  file.sitesByLine ??= groupBy(file.sites, (site) => site.line);
  return (file.sitesByLine.get(line) ?? []).slice().sort((a, b) => a.column - b.column);
}

// A set is packed as [size, base, ...gaps]: the members in which it differs from the set `base`.
const setSize = (set) => packed.sets[set][0];
const setBase = (set) => packed.sets[set][1];

function forEachDifference(set, visit) {
  const row = packed.sets[set];
  for (let at = 2, member = 0; at < row.length; at++) visit((member += row[at]));
}

function regionsIn(set) {
  const inside = new Uint8Array(regions.length);
  for (let step = set; step >= 0; step = setBase(step)) forEachDifference(step, (id) => (inside[id] ^= 1));
  return regions.filter((region) => inside[region.id]);
}

// A base is never larger than the sets built on it, so in this order it comes before them.
const setsBySize = packed.sets.map((_, set) => set).sort((a, b) => setSize(a) - setSize(b) || a - b);

const agree = (one, other) => one === null || other === null || one === other;

function regionsSharingMemory(region) {
  return regionsOfObject.get(region.object)
    .filter((other) => agree(region.offset, other.offset) && agree(region.cell, other.cell));
}

// For each set, whether it holds a region that shares memory with one of `places`. No set is unpacked for this.
const setsTouching = (places) => setsHolding(places.flatMap(regionsSharingMemory));

function setsHolding(places) {
  const bitOf = new Map([...new Set(places)].map((other, bit) => [other.id, 1n << BigInt(bit)]));
  const held = new Array(packed.sets.length);
  for (const set of setsBySize) {
    let bits = setBase(set) < 0 ? 0n : held[setBase(set)];
    forEachDifference(set, (id) => { if (bitOf.has(id)) bits ^= bitOf.get(id); });
    held[set] = bits;
  }
  return held.map(Boolean);
}

const isTypedByUse = (region) => (region.kind === "heap" && region.cell !== null) || region.name.startsWith(`${region.object} (`);

// The same for a struct's member, without what meets it in the heap as bytes or as another struct.
// query/members.py has the same rule.
function setsUsing(member) {
  const isText = (region) => /^((un)?signed )?char$/.test(region.cType);
  const own = member.regions.filter(isTypedByUse);
  const blocks = new Set(own.map((region) => region.object));
  const meeting = member.regions.flatMap(regionsSharingMemory);
  const elsewhere = setsHolding(meeting.filter((region) => !blocks.has(region.object)));
  const named = setsHolding(own);
  const text = setsHolding(own.some(isText) ? [] : regions.filter((region) => blocks.has(region.object) && !region.member && isText(region)));
  return named.map((isNamed, set) => elsewhere[set] || (isNamed && !text[set]));
}

// How many things a site may touch or call, or null where the source itself says which.
function spread(site) {
  if (site.type === "call") return site.indirect ? site.callees.length : null;
  return site.named ? null : setSize(site.targets);
}

const isReached = (site) => functionNamed.get(site.owner)?.reachable ?? true;
const isLibraryCall = (call) => call.callees.some((name) => !functionNamed.has(name));

// A file that could not be read is shown as what the report knows of each line.
function linesOf(file) {
  if (file.lines) return file.lines;
  if (file.text !== null) return (file.lines = file.text.replace(/\n$/, "").split("\n"));
  const lines = [];
  const known = [...file.functions, ...file.sites.filter((site) => !site.named)];
  for (const [line, items] of groupBy(known, (item) => Math.max(item.line, 1))) {
    lines[line - 1] = [...new Set(items.map((item) => item.name ?? `    ${item.text}`))].join("");
  }
  return (file.lines = lines);
}
