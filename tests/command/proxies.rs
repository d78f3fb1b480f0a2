//! The way to a server: proxies and certificates. The name `example.invalid` goes only to the proxies started here.

use crate::servers::{Authority, Reply, Server};
use crate::support::{Done, Sandbox};

/// `ann:s@cret` in base 64.
const LOGIN: &str = "Basic YW5uOnNAY3JldA==";

/// Every page holds `text`, but `/to/ADDRESS` redirects.
fn saying(text: &'static str) -> impl Fn(&str, &str) -> Reply {
    move |_, path| match path.split_once("/to/") {
        Some((_, address)) => Some((format!("302 Found\r\nLocation: {address}"), Vec::new())),
        None => Some(("200 OK".into(), format!("<v>{text}</v>").into())),
    }
}

fn fetch_in(sandbox: &Sandbox, address: &str, variables: &[(&str, &str)]) -> Done {
    let mut command = sandbox.command(&format!("query 'v = var V' '{address}' --allow-net"));
    Done::of(command.env_remove("SSL_CERT_FILE").env_remove("SSL_CERT_DIR").envs(variables.iter().copied()), b"")
}

fn fetch(address: &str, variables: &[(&str, &str)]) -> Done {
    fetch_in(&Sandbox::with(&[]), address, variables)
}

#[test]
fn a_certificate_must_lead_to_one_that_is_trusted() {
    let (ours, other) = (Authority::new("ours", &["127.0.0.1"]), Authority::new("other", &["localhost"]));
    let both = [&*other.pem, &*ours.pem].concat();
    let files = [("both.pem", &*both), ("other.pem", &other.pem), ("roots/ours.pem", &ours.pem), ("text.pem", "x")];
    let (sandbox, server) = (Sandbox::with(&files), Server::with_tls(&ours, saying("safe")));
    let with = |variables: &[(&str, &str)]| fetch_in(&sandbox, &server.address, variables);

    with(&[]).fails(1, &["certificate", "SSL_CERT_FILE"]);
    with(&[("SSL_CERT_FILE", "other.pem"), ("SSL_CERT_DIR", "roots")]).fails(1, &["only the certificates in other"]);
    with(&[("SSL_CERT_FILE", "gone.pem")]).fails(1, &["gone.pem, which `SSL_CERT_FILE` names"]);
    with(&[("SSL_CERT_FILE", "text.pem")]).fails(1, &["text.pem", "no certificate"]);
    with(&[("SSL_CERT_DIR", "gone")]).fails(1, &["Mozilla's"]);
    assert!(server.requests().is_empty());
    assert_eq!(with(&[("SSL_CERT_FILE", "both.pem")]).output(), "safe\n");
    assert_eq!(with(&[("SSL_CERT_DIR", "roots")]).output(), "safe\n");

    let misnamed = Server::with_tls(&other, saying("unsafe"));
    fetch_in(&sandbox, &misnamed.address, &[("SSL_CERT_FILE", "both.pem")]).fails(1, &["not valid for name"]);
    assert_eq!(fetch(&Server::start(saying("plain")).address, &[("SSL_CERT_FILE", "gone.pem")]).output(), "plain\n");
}

#[test]
fn an_http_proxy_is_asked_for_the_whole_address() {
    let proxy = Server::start(saying("proxied"));
    for name in ["http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"] {
        let value = format!("ann:s%40cret@{}", proxy.socket);
        assert_eq!(fetch("http://example.invalid:81/a?b#c", &[(name, &value)]).output(), "proxied\n");
    }
    assert!(proxy.heads().iter().all(|head| head.starts_with("GET http://example.invalid:81/a?b HTTP/1.1\n")));
    assert_eq!(proxy.headers("host"), ["example.invalid:81"; 4]);
    assert_eq!(proxy.headers("proxy-authorization"), [LOGIN; 4]);
    assert_eq!(proxy.headers("authorization"), [""; 4]);
}

#[test]
fn https_goes_through_a_tunnel_and_a_proxy_may_speak_it() {
    let authority = Authority::new("ours", &["example.invalid", "127.0.0.1"]);
    let (sandbox, trust) = (Sandbox::with(&[("ca.pem", &authority.pem)]), ("SSL_CERT_FILE", "ca.pem"));
    let server = Server::with_tls(&authority, saying("safe"));
    let proxy = Server::tunnel_to(&server);
    let value = format!("http://ann:s%40cret@{}", proxy.socket);
    assert_eq!(fetch_in(&sandbox, "https://example.invalid/a", &[trust, ("https_proxy", &value)]).output(), "safe\n");
    assert_eq!(proxy.requests(), ["example.invalid:443"]);
    assert_eq!([proxy.headers("proxy-authorization"), server.headers("proxy-authorization")], [[LOGIN], [""]]);

    let done = fetch_in(&sandbox, "http://example.invalid/b", &[trust, ("http_proxy", &server.address)]);
    assert_eq!(done.output(), "safe\n");
    assert_eq!(server.requests(), ["/a", "http://example.invalid/b"]);
}

#[test]
fn socks_proxies_of_each_kind() {
    let server = Server::start(saying("socks"));
    let (proxy, own) = (Server::socks_to(&server), server.socket.to_string());
    for (start, host, request) in [
        ("socks4://", &*own, format!("SOCKS4 {own}")),
        ("socks4a://", "example.invalid", "SOCKS4 example.invalid:80".into()),
        ("socks5://", &own, format!("SOCKS5 {own}")),
        ("socks5h://ann:s%40cret@", "example.invalid", "SOCKS5 example.invalid:80 ann:s@cret".into()),
    ] {
        let value = format!("{start}{}", proxy.socket);
        assert_eq!(fetch(&format!("http://{host}/"), &[("all_proxy", &value)]).output(), "socks\n");
        assert_eq!(proxy.heads().pop(), Some(request));
    }
}

#[test]
fn no_proxy_and_the_variable_of_another_scheme_go_directly() {
    let (server, proxy) = (Server::start(saying("direct")), Server::start(saying("proxied")));
    let through = |name, list| fetch(&server.address, &[("http_proxy", &proxy.address), (name, list)]).output();
    assert_eq!(through("no_proxy", "example.invalid,127.0.0.2"), "proxied\n");
    assert_eq!(through("no_proxy", "example.invalid, 127.0.0.0/8"), "direct\n");
    assert_eq!(through("NO_PROXY", "*"), "direct\n");
    assert_eq!(fetch(&server.address, &[("https_proxy", &proxy.address)]).output(), "direct\n");
}

#[test]
fn each_redirect_finds_its_own_way() {
    let (server, proxy) = (Server::start(saying("direct")), Server::start(saying("proxied")));
    let variables = [("http_proxy", &*proxy.address), ("no_proxy", "127.0.0.1")];
    assert_eq!(fetch(&format!("{}/to/http://example.invalid/", server.address), &variables).output(), "proxied\n");
    assert_eq!(fetch(&format!("http://example.invalid/to/{}", server.address), &variables).output(), "direct\n");

    let safe = Server::with_tls(&Authority::new("ours", &["127.0.0.1"]), saying("safe"));
    let done = fetch(&format!("{}/to/{}", server.address, safe.address), &[("https_proxy", "ftp://127.0.0.1")]);
    done.fails(1, &["`https_proxy` cannot be used", &format!("it redirects to {}", safe.address)]);
}

#[test]
fn a_proxy_that_cannot_be_honoured_is_never_gone_around() {
    let server = Server::start(saying("direct"));
    let refusing = Server::start(|_, _| Some(("407 Proxy Authentication Required".into(), Vec::new())));
    for (value, cause) in [
        ("gopher://ann:secret@127.0.0.1".to_owned(), "scheme"),
        ("ann:secret@127.0.0.1:port".to_owned(), "port"),
        ("http://ann:sec/ret@127.0.0.1".to_owned(), "port"),
        (format!("ann:secret@{}", refusing.socket), "407"),
    ] {
        let done = fetch(&server.address, &[("http_proxy", &value)]);
        done.fails(1, &["`http_proxy`", cause]);
        assert!(!done.stderr.contains(":sec"), "{}", done.stderr);
    }
    fetch("https://example.invalid/", &[("HTTPS_PROXY", &refusing.address)]).fails(1, &["`HTTPS_PROXY`", "407"]);
    assert!(server.requests().is_empty());
}

#[test]
fn a_password_goes_only_to_its_own_origin() {
    let (server, other) = (Server::start(saying("own")), Server::start(saying("other")));
    let address = format!("http://ann:s%40cret@{}/to/{}/to/{}", server.socket, server.address, other.address);
    assert_eq!(fetch(&address, &[]).output(), "other\n");
    assert_eq!(server.headers("authorization"), [LOGIN; 2]);
    assert_eq!(other.headers("authorization"), [""]);
}
