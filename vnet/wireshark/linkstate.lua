-- Wireshark dissectors for link state: between nodes (docs/link-state.md), and between the routing
-- daemons of the IRC network (docs/srouted.md).

local nodes = Proto("linkstate", "Link State")
local types = { [0] = "LSA", "Acknowledgement", "Hello", "Greeting", "Answer", "Goodbye",
  "LSAs", "Acknowledgements" }
local fields = {
  type = ProtoField.uint8("linkstate.type", "Type", base.DEC, types),
  ttl = ProtoField.uint8("linkstate.ttl", "TTL"),
  bundles = ProtoField.bool("linkstate.bundles", "Takes bundles", 8, nil, 1),
  sender = ProtoField.ipv4("linkstate.sender", "Sender"),
  session = ProtoField.uint32("linkstate.session", "Session", base.HEX),
  origin = ProtoField.ipv4("linkstate.origin", "Origin"),
  sequence = ProtoField.uint32("linkstate.sequence", "Sequence number"),
  neighbor = ProtoField.ipv4("linkstate.neighbor", "Neighbour"),
  network = ProtoField.ipv4("linkstate.network", "Network"),
  length = ProtoField.uint8("linkstate.length", "Prefix length"),
  cost = ProtoField.uint16("linkstate.cost", "Cost"),
}
nodes.fields = fields

local malformed = ProtoExpert.new("linkstate.malformed", "The sizes do not agree",
  expert.group.MALFORMED, expert.severity.ERROR)
nodes.experts = { malformed }

-- Returns where the body ends, or nil if the packet ends first.
local function dissect_body(packet, start, tree)
  if packet:len() < start + 4 then return nil end
  local links, networks = packet(start, 2):uint(), packet(start + 2, 2):uint()
  local finish = start + 4 + 8 * (links + networks)
  if packet:len() < finish then return nil end
  for index = 0, links + networks - 1 do
    local at = start + 4 + 8 * index
    local entry = tree:add(index < links and fields.neighbor or fields.network, packet(at, 4))
    if index >= links then entry:add(fields.length, packet(at + 4, 1)) end
    entry:add(fields.cost, packet(at + 6, 2))
  end
  return finish
end

-- One LSA or acknowledgement. Returns the same.
local function dissect_item(packet, start, kind, tree)
  local at = kind == 6 and start + 4 or start
  if packet:len() < at + 8 then return nil end
  local item = tree:add(fields.origin, packet(at, 4))
  if kind == 6 then item:add(fields.ttl, packet(start, 1)) end
  item:add(fields.sequence, packet(at + 4, 4))
  if kind == 1 or kind == 7 then return at + 8 end
  return dissect_body(packet, at + 8, item)
end

function nodes.dissector(packet, info, root)
  if packet:len() < 12 or packet(0, 1):uint() ~= 1 then return 0 end
  local kind = packet(1, 1):uint()
  if not types[kind] or (kind <= 1 and packet:len() < 20) then return 0 end
  local tree, summary = root:add(nodes, packet()), types[kind]
  tree:add(fields.type, packet(1, 1))
  if kind < 6 then tree:add(fields.ttl, packet(2, 1)) end
  tree:add(fields.bundles, packet(3, 1))
  tree:add(fields.sender, packet(4, 4))
  tree:add(fields.session, packet(8, 4))
  local at = 12
  if kind <= 1 then
    at = dissect_item(packet, at, kind, tree)
    summary = summary .. " " .. packet(16, 4):uint() .. " of " .. tostring(packet(12, 4):ipv4())
  elseif kind >= 6 then
    local count = 0
    repeat
      at, count = dissect_item(packet, at, kind, tree), count + 1
    until not at or at == packet:len()
    summary = count .. " " .. summary
  end
  if at ~= packet:len() then tree:add_proto_expert_info(malformed) end
  info.cols.protocol = "LinkState"
  info.cols.info = summary
  return packet:len()
end

DissectorTable.get("udp.port"):add(1022, nodes)

local daemons = Proto("srouted", "IRC Routing Daemon")
local daemon_types = { [0] = "LSA", "Acknowledgement", "Hello", "Change", "Request" }
local daemon_fields = {
  ttl = ProtoField.uint8("srouted.ttl", "TTL"),
  type = ProtoField.uint16("srouted.type", "Type", base.DEC, daemon_types),
  origin = ProtoField.uint32("srouted.origin", "Origin"),
  sequence = ProtoField.uint32("srouted.sequence", "Sequence number"),
  base = ProtoField.uint32("srouted.base", "Applies to"),
  digest = ProtoField.uint32("srouted.digest", "Digest of the result", base.HEX),
  link = ProtoField.uint32("srouted.link", "Link"),
  user = ProtoField.string("srouted.user", "User"),
  channel = ProtoField.string("srouted.channel", "Channel"),
}
daemons.fields = daemon_fields

-- The daemons use any port, so a datagram counts as theirs if its counts give its size.
local function dissect_daemons(packet, info, root)
  if packet:len() < 24 or packet(0, 1):uint() ~= 1 then return false end
  local name = daemon_types[packet(2, 2):uint()]
  local links, users, channels = packet(12, 4):uint(), packet(16, 4):uint(), packet(20, 4):uint()
  local at = name == "Change" and 32 or 24
  if not name or packet:len() ~= at + 4 * links + 16 * (users + channels) then return false end

  local tree = root:add(daemons, packet())
  tree:add(daemon_fields.ttl, packet(1, 1))
  tree:add(daemon_fields.type, packet(2, 2))
  tree:add(daemon_fields.origin, packet(4, 4))
  tree:add(daemon_fields.sequence, packet(8, 4))
  if name == "Change" then
    tree:add(daemon_fields.base, packet(24, 4))
    tree:add(daemon_fields.digest, packet(28, 4))
  end
  for index = 0, links - 1 do
    tree:add(daemon_fields.link, packet(at + 4 * index, 4))
  end
  for index = 0, users + channels - 1 do
    local entry = packet(at + 4 * links + 16 * index, 16)
    tree:add(index < users and daemon_fields.user or daemon_fields.channel, entry, entry:string())
  end
  info.cols.protocol = "srouted"
  info.cols.info = string.format("%s %d of node %d", name, packet(8, 4):uint(), packet(4, 4):uint())
  return true
end

function daemons.dissector(packet, info, root)
  return dissect_daemons(packet, info, root) and packet:len() or 0
end

daemons:register_heuristic("udp", dissect_daemons)
DissectorTable.get("udp.port"):add_for_decode_as(daemons)
