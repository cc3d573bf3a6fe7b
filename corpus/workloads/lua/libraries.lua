-- The standard libraries. Nothing printed depends on an address or the clock.

local text = "The quick (brown (fox)) jumps over 13 lazy dogs; key = value"
print(text:upper(), text:lower():reverse(), text:sub(5, -20), text:len(), text:byte(1, 3))
print(text:find("jumps", 1, true), text:find("%d+"), text:match("(%w+)%s*=%s*(%w+)$"), text:match("%b()"))
print(text:match("()%f[%l](.-)o(.)"), ("abab"):match("^(ab)%1"), text:match("[^a-z ]?[%u]"))
print(text:gsub("%w+", "<%0>"), text:gsub("%a+", { fox = "hen" }), (text:gsub("(%d)(%d)", math.max)))
print(("%5d %-8s %q %.3f %x %c %g %a %%"):format(42, "left", "a\n\0b", math.pi, 255, 65, 1e20, 0.5))
print(#("ab"):rep(3000, ","), string.char(72, 105), tonumber("z", 36), tonumber(" 0x1.8p1 "), tostring(nil))
local layout = "<i4 >I2 !4 d f z s2 c3 x j"
print(string.unpack(layout, string.pack(layout, -5, 513, 1.5, 2.5, "zero", "sized", "abc", 7)))
print(string.packsize("i1 i8"), utf8.char(228, 8364), utf8.len("größe"), utf8.offset("größe", 4))
for at, code in utf8.codes("añb") do print(at, code, utf8.codepoint("añb", at)) end

math.randomseed(7)
local numbers = {}
for n = 1, 90 do table.insert(numbers, math.random(n), math.random(-500, 500)) end
table.sort(numbers)
table.sort(numbers, function(a, b) return a > b end)
print(table.remove(numbers, 3), table.concat(table.move(numbers, 1, 8, 1, {}), " "), math.random() < 1)
for _, name in ipairs({ "abs", "ceil", "floor", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "exp",
  "log", "modf", "tointeger", "type", "deg", "rad" }) do
  print(name, math[name](0.5))
end
print(math.fmod(7, 3), math.min(3, 1.5), math.ult(1, -1), math.log(8, 2))

local file = assert(io.open("scratch.txt", "w+"))
file:setvbuf("full")
file:write("first line\n", 12, " ", 0.5, " 0x1F\n", ("filler "):rep(400), "\nlast"):flush()
print(file:seek("set"), file:read("l", "n", "n", "n", "L", 6, 0))
print(#file:read("a"), io.type(file), file:close(), io.type(file), io.open("no/such/file"))
for line in io.lines("scratch.txt") do io.write(#line, " ") end
io.input("scratch.txt"); print(io.read()); io.input():close()
local temporary <close> = io.tmpfile()
for line in temporary:lines() do print(line) end
local pipe = io.popen("echo piped")
print(pipe:read("a"), pipe:close())
print(os.rename("scratch.txt", "renamed.txt"), os.remove("renamed.txt"), os.remove(os.tmpname()))
print(os.date("!%Y-%m-%d %H:%M", 86400), os.date("*t", 1e9 // 1 | 0).yday, os.time({ year = 2000, month = 1, day = 1 }))
print(os.getenv("TZ"), os.setlocale(), os.difftime(5, 3), type(os.clock()), os.execute("exit 3"))

local module = assert(io.open("module.lua", "w"))
module:write("#!shebang\nreturn { name = ..., answer = 42 }"):close()
package.path, package.cpath = "./?.lua", "./?.so"
package.preload.built_in = function(name) return name end
print(require("module").name, dofile("module.lua").answer, loadfile("module.lua")().answer, require("built_in"))
print(pcall(require, "absent.part"))
print(package.searchpath("module", package.path), package.loadlib("absent.so", "*"))

local captured = 5
local function sample(x, ...)
  local inner = function() return x * 2.5, "text", ("long constant, well over the forty bytes of a short one") end
  return debug.getlocal(1, 1), debug.setlocal(1, 1, 4), captured, inner()
end
print(pcall(load(string.dump(sample), "dumped", "b"), 1))
local pieces = { "return ", "1 + ", "answer" }
print(load(function() return table.remove(pieces, 1) end, "pieces", "t", { answer = 2 })(), #string.dump(sample, true))
local events = 0
debug.sethook(function() events = events + debug.getinfo(2, "lnSfutr").nups end, "crl", 5)
sample(1, 2)
print(select(2, debug.gethook()))
debug.sethook()
local function other() return events end
debug.upvaluejoin(other, 1, sample, 2)
print(events, debug.getupvalue(other, 1), debug.setupvalue(other, 1, 6), type(debug.upvalueid(other, 1)))
print(type(debug.getinfo(sample, "L").activelines), type(debug.getregistry()), debug.getuservalue(io.stdout))
print(debug.getmetatable("").__name, debug.setmetatable(1, nil), getmetatable(io.stdout).__name, arg[1], ...)
