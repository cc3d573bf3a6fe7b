-- The compiler, the virtual machine, metamethods, coroutines and the collector.

local function show(...) print(table.unpack(table.pack(...))) end

-- Operators on integers, floats, strings and constants.
local i, f, s = 17, 2.5, "10"
show(i + 1, i - f, i * 3, i / 2, i // 3, i % -5, f ^ 2, f // 0.3, f % 2, -i, s + 1, s * f)
show(i & 12, i | 64, i ~ 5, ~i, i << 2, 1 << i, i >> 1, i & i, i | i, i ~ i, i << i, i >> i, 0x10p1, 1e3)
show(i < f, i <= 17, i > 3, f >= i, s < "9", s <= s, i == 17.0, s ~= "10", not i, i and nil or f, #s)
show("\65\x42\u{20AC}\z
      \n", [==[long ]] string]==], s .. i .. f) --[[ a long
comment ]]

-- Loops, goto, closures, varargs and tail calls.
local counters = {}
for n = 1, 10 do
  if n % 3 == 0 then goto continue end
  counters[#counters + 1] = function(step) n = n + step; return n end
  ::continue::
end
for x = 1.0, 0.0, -0.25 do i = i + counters[2](x) end
repeat local done = i > 100; i = i * 2 until done
while true do i = i - 50; if i < 0 then break end end
local function total(sum, first, ...)
  if not first then return sum end
  return total(sum + first, ...)
end
local function depth(n) return n == 0 and 0 or 1 + depth(n - 1) end
local limit <const> = 3000
show(i, total(0, 1, 2, 3, 4), depth(limit), select("#", nil, nil), select(-1, "a", "b"))

-- Tables grow, shrink and rehash with every kind of key.
local mixed = { 1, 2, 3, x = 1, [2.5] = 2, [true] = 3, [show] = 4, [print] = 5, [("long"):rep(20)] = 6, total(1) }
for n = 1, 500 do mixed[n], mixed["key" .. n] = n, {} end
for n = 1, 480 do mixed[n], mixed["key" .. n] = nil, nil end
for n = 1, 200 do mixed[-n] = n end
local keys = 0
for _ in pairs(mixed) do keys = keys + 1 end
show(keys, mixed[("long"):rep(20)], rawlen({ 1, 2 }), rawget(mixed, "x"), rawequal(mixed, rawset(mixed, 1, 1)))

-- Metamethods.
local Box = {}
local function box(value) return setmetatable({ value = value }, Box) end
local function open(x) return type(x) == "table" and x.value or x end
for name in ("add sub mul div mod pow idiv band bor bxor shl shr concat unm bnot len"):gmatch("%a+") do
  Box["__" .. name] = function(a, b) return name .. open(a) .. open(b) end
end
function Box.__eq(a, b) return open(a) == open(b) end
function Box.__lt(a, b) return open(a) < open(b) end
function Box.__le(a, b) return open(a) <= open(b) end
function Box:__call(x) return self.value + x end
function Box:__tostring() return "box " .. self.value end
function Box:__close() show("closed", self) end
function Box:__newindex(key, value) rawset(self, key, value * 2) end
function Box:__pairs() return ipairs({ self.value }) end
Box.__index = setmetatable({}, { __index = function(_, key) return function() return key end end })
local a, b = box(1), box(2)
a.extra = 4
show(a + b, a - 1, 2 * a, a / 2.5, a % b, a ^ b, a // b, a & 1, a | b, a ~ b, a << 1, 1 >> a, a .. "x", -a, ~a, #a)
show(a == b, a < b, a <= 1, a > 0, a(5), a, a.extra, a:missing())
for _, value in pairs(a) do local guard <close> = box(value) end

-- Errors at run time and at compile time.
for _, code in ipairs({
  "return nil + 1", "local t = {}; return t.a.b", "undefined()", "return {} < {}", "return 1 // 0",
  "return 1.5 | 1", "return {} .. 'x'", "for i = 'a', 2 do end", "local t = {}; t[nil] = 1", "error({})",
  "('x'):missing()", "string.rep()", "local x <close> = 1", "local function f() pcall(f); end f(); error('deep')",
  "x = = 1", "goto nowhere", "x = 'open", "x = 1e", "local x <const> = 1; x = 2", "if x then", "break",
}) do
  local chunk, problem = load(code, "=snippet")
  if chunk then problem = select(2, pcall(chunk)) end
  show(type(problem) == "string" and problem or type(problem))
end
show(xpcall(error, debug.traceback, "traced"))

-- Coroutines, with yields across pcall and metamethods.
local worker = coroutine.create(function(x)
  local guard <close> = box(x)
  show(pcall(function() x = coroutine.yield(x + 1); error("after a yield") end))
  local lazy = setmetatable({}, { __add = function() return coroutine.yield("adding") end })
  show(lazy + 1, coroutine.isyieldable(), select(2, coroutine.running()))
  coroutine.yield()
end)
for n = 1, 3 do show(coroutine.resume(worker, n)) end
show(coroutine.status(worker), coroutine.close(worker), coroutine.resume(worker))
for n in coroutine.wrap(function() for n = 1, 3 do coroutine.yield(n) end end) do show(n) end

-- Both collectors, with weak tables, ephemerons and finalizers.
for _, mode in ipairs({ "generational", "incremental" }) do
  collectgarbage(mode)
  local finalized, kept = 0, {}
  local weak = {}
  for _, kind in ipairs({ "k", "v", "kv" }) do weak[kind] = setmetatable({}, { __mode = kind }) end
  for n = 1, 1500 do
    local object = setmetatable({ tostring(n) }, { __gc = function() finalized = finalized + 1 end })
    weak.k[object], weak.v[n], weak.kv[object] = { object }, object, object
    kept[n % 20] = n % 7 == 0 and coroutine.wrap(function() return object end) or object
    if n % 300 == 0 then collectgarbage("step") end
  end
  kept = nil
  collectgarbage(); collectgarbage()
  show(mode, finalized, next(weak.v), collectgarbage("count") > 0, collectgarbage("isrunning"))
end
warn("@on"); warn("a ", "warning")
