// The source pane. Only the lines on screen exist as elements; scrolling draws others.

const LINE_HEIGHT = 20;
const SPARE_LINES = 30;
const TALLEST_SHEET = 15e6; // browsers cap the height of an element, so beyond this the scroll bar is scaled
const LONGEST_MARKED_LINE = 3000; // the rest of a longer line is plain text

const KEYWORDS = new Set(`alignas alignof asm auto bool break case char const constexpr continue default do
  double else enum extern false float for goto if inline int long nullptr register restrict return short signed
  sizeof static static_assert struct switch thread_local true typedef typeof union unsigned void volatile while
  _Alignas _Alignof _Atomic _Bool _Complex _Generic _Noreturn _Static_assert _Thread_local NULL`.split(/\s+/));
const COMMENT_OR_LITERAL = /\/\*[^]*?(?:\*\/|$)|\/\/.*|"(?:[^"\\\n]|\\[^])*"?|'(?:[^'\\\n]|\\[^])*'?/g;
const TOKEN = new RegExp(`${COMMENT_OR_LITERAL.source}|^\\s*#\\s*\\w+|\\.?\\d[\\w.]*|[\\p{L}_$][\\p{L}\\p{N}_$]*`, "gu");
const WORD_OR_OPERATOR = /[\p{L}\p{N}_$]+|->|\S/uy;

const view = { file: null, line: 0, site: null, first: 0, last: 0 };

// The lines that start inside a comment, so that any line can be coloured on its own.
function linesInComments(file) {
  if (file.inComment) return file.inComment;
  const text = file.text ?? "";
  file.inComment = new Set();
  let line = 1;
  let lineEnd = text.indexOf("\n");
  for (const match of text.matchAll(COMMENT_OR_LITERAL)) {
    const end = match.index + match[0].length;
    for (; lineEnd >= 0 && lineEnd < end; lineEnd = text.indexOf("\n", lineEnd + 1)) {
      line++;
      if (lineEnd > match.index && match[0].startsWith("/*")) file.inComment.add(line);
    }
  }
  return file.inComment;
}

function tokenClass(token) {
  if (token[0] === "/") return "comment";
  if (token[0] === '"' || token[0] === "'") return "string";
  if (/^\s*#/.test(token)) return "directive";
  if (/^[.\d]/.test(token)) return "number";
  return KEYWORDS.has(token) ? "keyword" : "";
}

// The colour of each character.
function colours(text, startsInComment) {
  const classes = new Array(text.length).fill("");
  let from = 0;
  if (startsInComment) {
    from = text.includes("*/") ? text.indexOf("*/") + 2 : text.length;
    classes.fill("comment", 0, from);
  }
  for (const match of text.slice(from).matchAll(TOKEN)) {
    classes.fill(tokenClass(match[0]), from + match.index, from + match.index + match[0].length);
  }
  return classes;
}

// Each place between `from` and `to` where `wanted` stands in `text`, whatever the spacing.
function occurrences(text, wanted, from, to) {
  const stretch = text.slice(from, to);
  const offsets = Array.from(stretch.matchAll(/\S/g), (match) => from + match.index);
  const [haystack, needle] = [stretch, wanted].map((part) => part.replace(/\s/g, ""));
  const splitsWord = (edge) => /^\w\w$/.test(text.slice(Math.max(edge - 1, 0), edge + 1));
  const found = [];
  for (let hit = haystack.indexOf(needle); needle && hit >= 0; hit = haystack.indexOf(needle, hit + 1)) {
    found.push([offsets[hit], offsets[hit + needle.length - 1] + 1]);
  }
  return found.filter((edges) => !edges.some(splitsWord));
}

// Where the brackets that open just after `at` close, or `at` if none open there.
function argumentsEnd(text, at) {
  const rest = text.slice(at, at + LONGEST_MARKED_LINE);
  if (!/^\s*\(/.test(rest)) return at;
  let depth = 0;
  for (const bracket of rest.matchAll(/[()]/g)) {
    depth += bracket[0] === "(" ? 1 : -1;
    if (depth === 0) return at + bracket.index;
  }
  return at + rest.length;
}

// Where the callee that starts at `at` ends: a name or brackets, then members and subscripts.
function calleeEnd(text, at) {
  let depth = 0;
  for (const token of text.slice(at, at + 200).matchAll(/(?:(?:->|\.)\s*)?[\w$]+|\S/g)) {
    const goesOn = token.index === 0 || depth > 0 || /^(->|\.|\[)/.test(token[0]);
    if (!goesOn) return at + text.slice(at, at + token.index).trimEnd().length;
    if (token[0] === "(" || token[0] === "[") depth++;
    if (token[0] === ")" || token[0] === "]") depth--;
  }
  return at + text.slice(at, at + 200).trimEnd().length;
}

// The characters that stand for a site. All code from a macro is placed at the macro's name,
// so what was written in its arguments is looked for there.
function siteSpan(site, text) {
  if (site.file.text === null) return occurrences(text, site.text, 0, text.length)[0] ?? [0, 0];
  // A column counts characters, and a JavaScript string counts halves of the rarer ones.
  const at = Array.from(text.slice(0, 2 * site.column)).slice(0, Math.max(site.column - 1, 0)).join("").length;
  WORD_OR_OPERATOR.lastIndex = at;
  const wordEnd = at + (WORD_OR_OPERATOR.exec(text)?.[0].length ?? 0);
  if (site.indirect) return [at, Math.max(wordEnd, calleeEnd(text, at))];
  const wanted = site.type === "call" ? withoutFile(site.callees[0] ?? "") : site.text;
  const reach = 2 * wanted.length + 1;
  return occurrences(text, wanted, Math.max(0, at - reach), at + reach).find(([start, end]) => start <= at && at < end)
    ?? occurrences(text, wanted, wordEnd, argumentsEnd(text, wordEnd))[0]
    ?? [at, wordEnd];
}

const withoutFile = (name) => name.slice(name.lastIndexOf(":") + 1);

// Among marks of one length, which one a click means.
const MARK_RANK = { named: 0, load: 1, store: 2, call: 3, function: 4 };

function marksOn(file, line, text, here) {
  const marks = here.map((site) => {
    const [start, end] = siteSpan(site, text);
    return { start, end, site, href: siteAddress(site), kind: site.named ? "named" : site.kind };
  });
  file.functionsByLine ??= groupBy(file.functions, (item) => item.line);
  for (const item of file.functionsByLine.get(line) ?? []) {
    const name = withoutFile(item.name);
    const word = Array.from(text.matchAll(TOKEN)).find((match) => match[0] === name);
    if (word) marks.push({ start: word.index, end: word.index + name.length, href: `#function/${item.id}`, kind: "function" });
  }
  // Inner expressions are painted last, so a click on `->b` in `a->b->c` picks `a->b`.
  return marks.sort((a, b) => (b.end - b.start) - (a.end - a.start) || MARK_RANK[a.kind] - MARK_RANK[b.kind]);
}

function drawCode(file, line, here) {
  const whole = linesOf(file)[line - 1] ?? "";
  const text = whole.slice(0, LONGEST_MARKED_LINE);
  const classes = colours(text, linesInComments(file).has(line));
  const markAt = new Array(text.length).fill(null);
  const marks = marksOn(file, line, text, here.filter((site) => site.column <= LONGEST_MARKED_LINE));
  for (const mark of marks) markAt.fill(mark, mark.start, mark.end);
  const chosen = marks.find((mark) => mark.site === view.site);
  const code = span("code");
  let anchor = null;
  for (let start = 0, end = 0; start < text.length; start = end) {
    const mark = markAt[start];
    while (end < text.length && classes[end] === classes[start] && markAt[end] === mark) end++;
    const piece = classes[start] ? span(classes[start], text.slice(start, end)) : text.slice(start, end);
    if (mark && mark !== markAt[start - 1]) {
      const isChosen = chosen && chosen.start <= start && start < chosen.end;
      anchor = code.appendChild(link(mark.href, isChosen ? `${mark.kind} chosen` : mark.kind));
      anchor.draggable = false;
    }
    (mark ? anchor : code).append(piece);
  }
  code.append(whole.slice(LONGEST_MARKED_LINE));
  return code;
}

function drawLine(file, line) {
  const here = sitesOnLine(file, line);
  const spreads = here.filter(isReached).map(spread).filter((size) => size !== null);
  const badge = spreads.length > 0 && sizeBadge(spreads.reduce((a, b) => Math.max(a, b)));
  const gutter = link(lineAddress(file, line), "gutter", span("line-number", String(line)), badge);
  if (badge) gutter.title = "The largest set on this line. Click for every site on it.";
  const node = element("div", { className: "line" }, gutter, drawCode(file, line, here));
  file.unreached ??= file.functions.filter((item) => !item.reachable);
  node.classList.toggle("unreached", file.unreached.some((item) => item.line <= line && line <= item.endLine));
  node.classList.toggle("current", line === view.line);
  return node;
}

// How many pixels of text one pixel of the scroll bar stands for: 1 in all but enormous files.
function scrollScale() {
  const height = linesOf(view.file).length * LINE_HEIGHT;
  const page = byId("source").clientHeight;
  return height > TALLEST_SHEET ? (height - page) / (TALLEST_SHEET - page) : 1;
}

function drawVisibleLines(force) {
  if (!view.file) return;
  const pane = byId("source");
  const top = pane.scrollTop * scrollScale();
  const total = linesOf(view.file).length;
  const first = Math.floor(top / LINE_HEIGHT) + 1;
  const last = Math.min(total, first + Math.ceil(pane.clientHeight / LINE_HEIGHT));
  if (force || first < view.first || last > view.last) {
    view.first = Math.max(1, first - SPARE_LINES);
    view.last = Math.min(total, last + SPARE_LINES);
    const drawn = Array.from({ length: view.last - view.first + 1 }, (_, at) => drawLine(view.file, view.first + at));
    byId("lines").replaceChildren(...drawn);
  }
  byId("lines").style.top = `${(view.first - 1) * LINE_HEIGHT - top + pane.scrollTop}px`;
}

function showSource(file, line, site = null) {
  const pane = byId("source");
  const sameFile = file === view.file;
  Object.assign(view, { file, line, site });
  const total = linesOf(file).length;
  const missing = file.text === null && span("faint", "  could not be read; this is what the report knows of it");
  const changed = file.changed && span("changed", "  has changed since it was analysed, so the marks may be misplaced");
  byId("file-name").replaceChildren(element("span", { title: file.path }, file.name, missing, changed));
  byId("sheet").style.height = `${Math.min(total * LINE_HEIGHT, TALLEST_SHEET)}px`;
  byId("sheet").style.setProperty("--digits", Math.max(String(total).length, 2));
  const offset = (line - 1) * LINE_HEIGHT - pane.scrollTop * scrollScale();
  if (!sameFile || offset < 0 || offset > pane.clientHeight - LINE_HEIGHT) {
    byId("lines").replaceChildren();
    pane.scrollTo(0, ((line - 1) * LINE_HEIGHT - pane.clientHeight / 3) / scrollScale());
  }
  drawVisibleLines(true);
  pane.querySelector(".chosen")?.scrollIntoView({ block: "nearest", inline: "nearest" });
}
