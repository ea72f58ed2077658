# Written from server.toml at every start, so changes made here do not last.
# The server runs in its data folder, and reaches its files from there: its user may be unable to
# enter the folders above.
hosts: ["$domain"]
loglevel: warning
certfiles: ["/proc/self/cwd/../certificate.pem", "/proc/self/cwd/../key.pem"]
ca_file: "/proc/self/cwd/../authority.pem"
acme: {auto: false}
auth_password_format: scram
# Python and ejabberd share no channel binding for TLS 1.3, so a stock slixmpp would first fail with -PLUS.
disable_sasl_mechanisms: [SCRAM-SHA-1-PLUS, DIGEST-MD5, X-OAUTH2]
s2s_access: none

listen:
  - module: ejabberd_c2s
    ip: "$host"
    port: $port
    starttls_required: true
    protocol_options: [no_sslv3, no_tlsv1, no_tlsv1_1, no_compression]
    max_stanza_size: $max_stanza_bytes
    shaper: agents
    backlog: 512
  - module: ejabberd_http
    ip: "127.0.0.1"
    port: $admin_port
    request_handlers: {/admin: ejabberd_web_admin}

shaper:
  agents: {rate: $bytes_per_second, burst_size: $bytes_per_second}

acl:
  admin: {user: ["admin@$domain"]}
access_rules:
  configure: {allow: admin}

# What is absent is off: registration, offline storage, rosters and their presence subscriptions.
modules:
  mod_dimasa: {}
  # ejabberd 24.12 fills the page of online users with this module's commands.
  mod_admin_extra: {}
  # Finds an agent whose link is cut, and mod_dimasa takes it off the list of online users. An agent that
  # answers its coordinator's heartbeat is never quiet for long enough to be pinged.
  mod_ping: {send_pings: true, ping_interval: 40, ping_ack_timeout: 20, timeout_action: none}
