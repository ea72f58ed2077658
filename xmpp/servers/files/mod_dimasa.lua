-- Puts Prosody under the control of `dimasa server`, by the protocol in system_server.py.
local jid = require "util.jid"
local server = require "net.server"
local usermanager = require "core.usermanager"

local unrestricted = {}
for user in os.getenv("DIMASA_UNRESTRICTED"):gmatch("%S+") do unrestricted[user] = true end

-- Returning true ends the event, so the stanza goes nowhere and its sender hears nothing.
local function filter(event)
	local from, to = event.origin.username, jid.node(event.stanza.attr.to)
	if to and to ~= from and not unrestricted[from] and not unrestricted[to] then return true end
end

for _, kind in ipairs { "message", "presence", "iq" } do
	module:hook("pre-" .. kind .. "/bare", filter, 1000)
	module:hook("pre-" .. kind .. "/full", filter, 1000)
end

local accounts = {}

local function apply_next()
	local line = io.stdin:read("*l")
	if not line then os.exit(0) end
	local new = {}
	for user, password in line:gmatch("([^ :]+):(%S+)") do new[user] = password end
	for user, password in pairs(accounts) do
		-- Deleting an account also ends its sessions.
		if new[user] ~= password then assert(usermanager.delete_user(user, module.host)) end
	end
	for user, password in pairs(new) do
		if accounts[user] ~= password then assert(usermanager.create_user(user, password, module.host)) end
	end
	accounts = new
	io.stdout:write("dimasa: accounts applied\n"):flush()
end

-- No connection is accepted before this event, so nobody is refused for arriving ahead of the accounts.
module:hook_global("server-started", function()
	io.stdout:setvbuf("line")
	apply_next()
	server.watchfd(0, apply_next)
end)
