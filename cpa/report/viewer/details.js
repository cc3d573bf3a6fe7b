// The right-hand panel: what is known about the chosen access, call, region, function or line.

const EMPTY_SET_MEANING = "The pointer is null or uninitialised here, or this code is never reached.";

const heading = (caption, kind, title) => [paragraph(`caption ${kind}`, caption), element("h1", {}, title)];
const placeLink = (item) => link(lineAddress(item.file, item.line ?? 1), "", placeText(item));

function sitePlace(site) {
  const owner = functionNamed.get(site.owner);
  const ownerLink = owner ? link(`#function/${owner.id}`, "", owner.name) : site.owner;
  return paragraph("faint", placeLink(site), site.owner && " in ", ownerLink, !isReached(site) && ", which is never called");
}

function neighbours(site) {
  const here = sitesOnLine(site.file, site.line);
  return here.length > 1 && listSection("On this line", here, (other) => lineSiteRow(other, other === site));
}

function lineSiteRow(site, isChosen = false) {
  const node = row(siteAddress(site), span(`tag ${site.kind}`, site.kind), siteText(site));
  if (spread(site) !== null) node.append(sizeBadge(spread(site)));
  node.classList.toggle("here", isChosen);
  return node;
}

function accessDetails(access) {
  const others = neighbours(access);
  return [
    ...heading(access.named ? `${access.kind} by name` : access.kind, access.kind, access.text),
    sitePlace(access),
    setSection(access.kind === "store" ? "May write" : "May read", access.targets, others ? 2 * PREVIEW : PAGE),
    setSize(access.targets) === 0 && paragraph("faint", EMPTY_SET_MEANING),
    others,
  ];
}

const callbacksOf = (call) => [...new Set(regionsIn(call.library.callbacks).map((region) => region.object))];

function callDetails(call) {
  const argumentSections = call.args.map((set, at) => setSize(set) > 0 && pointerSection(`Argument ${at + 1} points to`, set));
  return [
    ...heading(call.indirect ? "indirect call" : "call", "call", siteText(call)),
    sitePlace(call),
    functionSection("Callees", call.callees),
    setSize(call.library.callbacks) > 0 && functionSection("May call back", callbacksOf(call)),
    setSection("MOD: may write", call.mod),
    setSection("REF: may read", call.ref),
    ...argumentSections,
    setSize(call.result) > 0 && pointerSection("Result points to", call.result),
    neighbours(call),
  ];
}

// The writers and readers of some regions. `touches` is what setsTouching says of them.
function useSections(places, touches) {
  // A store's targets keep read-only memory, as a hint of a bug, but its function's MOD does not.
  const isStatic = places.every((region) => region.kind !== "local" && region.kind !== "heap");
  const hitsConstant = (store) => isStatic && setSize(store.targets) > places.length
    && touches[functionNamed.get(store.owner)?.mod] === false;
  const direct = (kind) => accesses.filter((access) => access.kind === kind && touches[access.targets]
    && !(kind === "store" && !access.named && hitsConstant(access)));
  const library = (effect) => calls.filter((call) => touches[call.library[effect]] && isLibraryCall(call));
  // The sites that can touch little else are the likeliest to touch this.
  const width = (site, effect) => setSize(site.targets ?? site.library[effect]);
  const users = (kind, effect) => direct(kind).concat(library(effect)).sort((a, b) => width(a, effect) - width(b, effect));
  return [siteSection("Writers", users("store", "mod")), siteSection("Readers", users("load", "ref"))];
}

function memberDetails(member) {
  const held = member.regions.filter((region) => contents.has(region.id));
  const targets = [...new Set([...new Set(held.map((region) => contents.get(region.id)))].flatMap(regionsIn))];
  return [
    ...heading("member", "", member.name),
    member.regions.some(isTypedByUse) && paragraph("faint", "Accesses to the heap as bytes or as another struct, as by free and memset, are listed under each region."),
    ...useSections(member.regions, setsUsing(member)),
    targets.length > 0 && listSection("May point to", asPointers(targets), pointeeRow, pointeeName),
    listSection("Regions", member.regions, regionRow, (region) => region.name),
  ];
}

function regionDetails(region) {
  const touches = setsTouching([region]);
  const holders = regions.filter((other) => touches[contents.get(other.id)]);
  const pointers = [...variables.filter((variable) => touches[variable.targets]), ...holders];
  const siblings = regionsOfObject.get(region.object).filter((other) => other !== region);
  const position = region.offset === null ? `anywhere in ${region.object}` : `byte ${region.offset} of ${region.object}`;
  const code = region.kind === "function" && functionNamed.has(region.object);
  return [
    ...heading(`${region.kind} region`, "", region.name),
    paragraph("faint", region.file && placeLink(region), region.file && ", ", position, region.cType && `, of type ${region.cType}`),
    code && functionRow(region.object),
    region.member && memberRow(memberNamed.get(region.member)),
    ...useSections([region], touches),
    contents.has(region.id) && pointerSection("May point to", contents.get(region.id)),
    listSection("Pointed to by", pointers, pointerRow, pointerName),
    functionSection("In the MOD of", functions.filter((item) => touches[item.mod]).map((item) => item.name), CLOSED),
    siblings.length > 0 && listSection("Rest of the object", siblings, regionRow, (other) => other.name, CLOSED),
  ];
}

const pointerName = (pointer) => (pointer.owner ? `${pointer.owner}::${pointer.name}` : pointer.name);

function pointerRow(pointer) {
  if (!pointer.owner) return regionRow(pointer);
  const owner = functionNamed.get(pointer.owner);
  return row(owner && `#function/${owner.id}`, span("tag", "variable"), pointerName(pointer), owner);
}

function functionDetails(item) {
  const callers = calls.filter((call) => call.callees.includes(item.name));
  const isCallback = setsTouching(regionsOfObject.get(item.name) ?? []);
  const libraryCallers = calls.filter((call) => isCallback[call.library.callbacks]);
  const callees = new Set(calls.filter((call) => call.owner === item.name).flatMap((call) => call.callees));
  const callerRow = (call) => row(siteAddress(call), span("tag call", call.indirect ? "indirect" : "direct"), call.owner, call);
  const locals = variables.filter((variable) => variable.owner === item.name);
  return [
    ...heading("function", "", item.name),
    paragraph("faint", placeLink(item), !item.reachable && ", never called"),
    listSection("Called from", callers, callerRow, (call) => call.owner),
    libraryCallers.length > 0 && siteSection("Called back from", libraryCallers),
    functionSection("Calls", [...callees].sort()),
    setSection("MOD: may write", item.mod),
    setSection("REF: may read", item.ref),
    ...locals.map((variable) => pointerSection(`${variable.name} points to`, variable.targets, setSize(variable.targets) < 4 ? PREVIEW : CLOSED)),
  ];
}

function lineDetails(file, line) {
  const here = sitesOnLine(file, line);
  const defined = regions.filter((region) => region.file === file && region.line === line);
  return [
    ...heading("line", "", placeText({ file, line })),
    listSection("Accesses and calls", here, lineSiteRow, null, PAGE),
    defined.length > 0 && listSection("Defined here", defined, regionRow, (region) => region.name),
  ];
}

function summaryDetails() {
  const figure = ([label, value]) => element("div", { className: "row figure" }, span("faint", label), span("", value));
  return [
    ...heading("whole program", "", "Summary"),
    paragraph("faint", "Click an underlined load, store or call. The number beside a line is its largest set."),
    ...packed.overview.map(([label, text]) => paragraph("topic", element("b", {}, `${label}. `), text)),
    section("Statistics", packed.statistics.length, () => element("div", {}, ...packed.statistics.map(figure)), CLOSED),
    ...packed.notes.map(([title, entries]) => listSection(title, entries, (entry) => paragraph("", entry), String)),
  ];
}
