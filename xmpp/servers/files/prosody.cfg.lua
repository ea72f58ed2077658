-- Written from server.toml at every start, so changes made here do not last.
-- The server runs in its data folder, and reaches its files from there: its user may be unable to
-- enter the folders above.
data_path = "/proc/self/cwd"
plugin_paths = { "/proc/self/cwd/.." }
certificates = "/proc/self/cwd"
ssl = { certificate = "/proc/self/cwd/../certificate.pem", key = "/proc/self/cwd/../key.pem" }
log = { warn = "*console", info = "/proc/self/cwd/prosody.log" }

interfaces = { "$host" }
c2s_ports = { $port }
c2s_require_encryption = true
authentication = "internal_hashed"

c2s_stanza_size_limit = $max_stanza_bytes
limits = { c2s = { rate = "${bytes_per_second}b/s" } }
-- A read timeout makes the server write to a quiet client, and so notice a link that is cut.
network_settings = { nagle = false, read_size = 65536, read_timeout = 30, tcp_backlog = 512 }

-- What is absent is off: registration, HTTP, rosters.
modules_enabled = { "saslauth", "tls", "ping", "limits", "dimasa" }
modules_disabled = { "s2s", "s2s_auth_certs", "offline" }

VirtualHost "$domain"
