%% Puts ejabberd under the control of `dimasa server`, by the protocol in system_server.py.
-module(mod_dimasa).
-export([start/2, stop/1, depends/2, mod_options/1, mod_doc/0, filter/1, end_session/1, take_accounts/0]).

start(Host, _Options) ->
    Unrestricted = string:lexemes(list_to_binary(os:getenv("DIMASA_UNRESTRICTED")), " "),
    persistent_term:put(?MODULE, [<<>> | Unrestricted]),
    ejabberd_hooks:add(filter_packet, ?MODULE, filter, 50),
    ejabberd_hooks:add(user_ping_timeout, Host, ?MODULE, end_session, 50),
    ejabberd_hooks:add(ejabberd_started, ?MODULE, take_accounts, 50).

stop(_Host) -> ejabberd_hooks:delete(filter_packet, ?MODULE, filter, 50).
depends(_Host, _Options) -> [].
mod_options(_Host) -> [].
mod_doc() -> #{}.

%% The server's own address has an empty user, which is unrestricted too.
filter(drop) -> drop;
filter(Stanza) ->
    Unrestricted = persistent_term:get(?MODULE),
    [From, To] = [element(1, jid:tolower(End)) || End <- [xmpp:get_from(Stanza), xmpp:get_to(Stanza)]],
    case From == To orelse lists:member(From, Unrestricted) orelse lists:member(To, Unrestricted) of
        true -> Stanza;
        false -> drop
    end.

%% mod_ping would end whichever session has the address now, also one that has replaced the session it pinged.
%% The one that it pinged has been there for a ping's interval and its timeout.
end_session(Jid) ->
    {User, Host, Resource} = jid:tolower(Jid),
    LeastAge = mod_ping_opt:ping_interval(Host) + mod_ping_opt:ping_ack_timeout(Host),
    case ejabberd_sm:get_session_sid(User, Host, Resource) of
        {Began, Session} ->
            Age = timer:now_diff(erlang:timestamp(), Began) div 1000,
            Age >= LeastAge andalso ejabberd_c2s:close(Session, ping_timeout);
        none -> ok
    end.

%% No connection is accepted until this returns, so nobody is refused for arriving ahead of the accounts.
take_accounts() ->
    [Host] = ejabberd_option:hosts(),
    Caller = self(),
    spawn(fun() ->
        Input = open_port({fd, 0, 1}, [in, binary, eof, {line, 1048576}]),
        Accounts = apply_next(Input, Host, #{}),
        Caller ! accounts_taken,
        follow(Input, Host, Accounts)
    end),
    receive accounts_taken -> ok end.

follow(Input, Host, Accounts) -> follow(Input, Host, apply_next(Input, Host, Accounts)).

apply_next(Input, Host, Old) ->
    receive
        {Input, eof} ->
            erlang:halt();
        {Input, {data, {eol, Line}}} ->
            New = maps:from_list([list_to_tuple(string:split(Pair, ":")) || Pair <- string:lexemes(Line, " ")]),
            [remove(User, Host) || {User, _} <- maps:to_list(Old) -- maps:to_list(New)],
            [ok = ejabberd_auth:try_register(User, Host, Password)
             || {User, Password} <- maps:to_list(New) -- maps:to_list(Old)],
            io:format(user, "dimasa: accounts applied~n", []),
            New
    end.

%% Removal alone would end the session with `conflict`, which an agent takes for a second login.
remove(User, Host) ->
    ejabberd_sm:kick_user(User, Host),
    ok = ejabberd_auth:remove_user(User, Host).
