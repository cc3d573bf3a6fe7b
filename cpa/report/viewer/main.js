// Wires the page up. What is shown follows from the address after `#`, so Back and bookmarks work.

const SEARCH_DELAY_MS = 120;

const atSite = (site, details) => site && { details: details(site), place: site, site };

// Each gives the details to show and the place to scroll to, or nothing for a stale address.
const ROUTES = new Map(Object.entries({
  access: (id) => atSite(accesses[id], accessDetails),
  call: (id) => atSite(calls[id], callDetails),
  region: (id) => regions[id] && { details: regionDetails(regions[id]), place: regions[id] },
  member: (id) => members[id] && { details: memberDetails(members[id]), place: null },
  function: (id) => functions[id] && { details: functionDetails(functions[id]), place: functions[id] },
  line: (id, line = 1) => files[id] && { details: lineDetails(files[id], line), place: { file: files[id], line } },
}));

function followAddress() {
  const [route, ...numbers] = location.hash.slice(1).split("/");
  const page = ROUTES.get(route)?.(...numbers.map((text) => Number(text) || 0)) ?? { details: summaryDetails() };
  byId("details").replaceChildren(...page.details.filter(Boolean));
  byId("details").scrollTop = 0;
  if (page.place?.file) showSource(page.place.file, page.place.line ?? 1, page.site);
  else if (!view.file) showStart();
  markChosenRow();
}

function showStart() {
  const start = functionNamed.get("main") ?? functions[0];
  if (start) showSource(start.file, start.line);
  else if (files.length) showSource(files[0], 1);
}

function markChosenRow() {
  for (const node of byId("list").querySelectorAll("a.row")) node.classList.toggle("here", node.hash === location.hash);
}

let currentTab = Object.keys(TABS)[0];
let searchTimer = 0;

function showList() {
  clearTimeout(searchTimer);
  const query = byId("search").value.trim();
  byId("list").replaceChildren(query ? searchResults(query) : TABS[currentTab]());
  byId("list").scrollTop = 0;
  for (const tab of byId("tabs").children) tab.setAttribute("aria-pressed", !query && tab.textContent === currentTab);
  markChosenRow();
}

function chooseTab(name) {
  currentTab = name;
  byId("search").value = "";
  showList();
}

byId("options").textContent = packed.options;
byId("tabs").append(...Object.keys(TABS).map((name) => element("button", { onclick: () => chooseTab(name) }, name)));
byId("search").oninput = () => {
  clearTimeout(searchTimer);
  searchTimer = setTimeout(showList, SEARCH_DELAY_MS);
};
byId("search").onkeydown = (event) => {
  if (event.key === "Escape") chooseTab(currentTab);
  if (event.key !== "Enter") return;
  showList();
  byId("list").querySelector("a.row")?.click();
};
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  byId("search").select();
});
// A link to the address already shown fires no event, yet should still scroll back to its place.
addEventListener("click", (event) => { if (event.target.closest("a")?.hash === location.hash) followAddress(); });
addEventListener("hashchange", followAddress);
addEventListener("resize", () => drawVisibleLines(false));
byId("source").onscroll = () => drawVisibleLines(false);

showList();
followAddress();
if (view.file) document.title = `${view.file.name} - cpa report`;
