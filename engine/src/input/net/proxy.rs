//! Which proxy the environment names for an address. The variables mean what they mean to curl.

use std::env;
use std::net::IpAddr;

use ipnet::IpNet;
use ureq::{Proxy, ProxyProtocol};
use url::{Host, Url};

use crate::input::address::unescape;

/// A proxy, and the variable that names it.
pub(super) struct NamedProxy {
    pub proxy: Proxy,
    pub variable: String,
}

/// The proxy for `address`, or none to go there directly. The error is the cause, and never shows the variable's value.
pub(super) fn for_address(address: &Url) -> Result<Option<NamedProxy>, String> {
    choose(address, |name| env::var_os(name).map(|value| value.to_string_lossy().into_owned()))
}

fn choose(address: &Url, environment: impl Fn(&str) -> Option<String>) -> Result<Option<NamedProxy>, String> {
    let variable = |prefix: &str| {
        let name = format!("{prefix}_proxy");
        let value = |name: String| environment(&name).filter(|value| !value.is_empty()).map(|value| (name, value));
        value(name.clone()).or_else(|| value(name.to_uppercase()))
    };
    if variable("no").zip(address.host()).is_some_and(|((_, list), host)| is_exempt(&host, &list)) {
        return Ok(None);
    }
    let Some((variable, value)) = variable(address.scheme()).or_else(|| variable("all")) else { return Ok(None) };
    match parse(value.trim()) {
        Ok(proxy) => Ok(Some(NamedProxy { proxy, variable })),
        Err(cause) => Err(format!("the proxy in `{variable}` cannot be used: {cause}; correct or unset that variable")),
    }
}

fn parse(value: &str) -> Result<Proxy, String> {
    let (scheme, rest) = value.split_once("://").unwrap_or(("http", value));
    let protocol = match scheme.to_ascii_lowercase().as_str() {
        "http" => ProxyProtocol::Http,
        "https" => ProxyProtocol::Https,
        "socks" | "socks4" => ProxyProtocol::Socks4,
        "socks4a" => ProxyProtocol::Socks4A,
        "socks5" => ProxyProtocol::Socks5,
        "socks5h" => ProxyProtocol::Socks5h,
        _ => return Err("its scheme is none of http, https, socks4, socks4a, socks5 and socks5h".to_owned()),
    };
    // Under a scheme that it knows, `Url` would forget a `:80`.
    let address = Url::parse(&format!("proxy://{rest}")).map_err(|cause| cause.to_string())?;
    let host = address.host_str().filter(|host| !host.is_empty()).ok_or("it has no host")?;
    let port = address.port().unwrap_or(if protocol == ProxyProtocol::Https { 443 } else { 1080 });
    let mut proxy = Proxy::builder(protocol).host(host).port(port);
    if !address.username().is_empty() || address.password().is_some() {
        proxy = proxy.username(&unescape(address.username())).password(&unescape(address.password().unwrap_or("")));
    }
    proxy.build().map_err(|_| "its host is not valid".to_owned())
}

/// Whether `list`, the value of `no_proxy`, takes in `host`.
fn is_exempt(host: &Host<&str>, list: &str) -> bool {
    let has_address = |entry: &str, address: IpAddr| {
        entry.parse() == Ok(address) || entry.parse::<IpNet>().is_ok_and(|network| network.contains(&address))
    };
    let takes_in = |entry: &str| match *host {
        Host::Domain(name) => {
            let domain = entry.trim_matches('.').to_ascii_lowercase();
            let before = name.trim_end_matches('.').strip_suffix(&domain).filter(|_| !domain.is_empty());
            before.is_some_and(|before| before.is_empty() || before.ends_with('.'))
        }
        Host::Ipv4(address) => has_address(entry, address.into()),
        Host::Ipv6(address) => has_address(entry, address.into()),
    };
    list.trim() == "*" || list.split([',', ' ', '\t']).any(takes_in)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(address: &str, variables: &[(&str, &str)]) -> Result<Option<NamedProxy>, String> {
        let environment = |name: &str| variables.iter().find(|it| it.0 == name).map(|it| it.1.to_owned());
        choose(&Url::parse(address).unwrap(), environment)
    }

    #[test]
    fn the_scheme_beats_all_and_lower_case_beats_upper() {
        for (address, order) in [
            ("http://example.invalid", ["http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY", "https_proxy"]),
            ("https://example.invalid", ["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY", "http_proxy"]),
        ] {
            let mut variables = order.map(|name| (name, "localhost"));
            for (index, name) in order[..4].iter().enumerate() {
                assert_eq!(chosen(address, &variables).unwrap().unwrap().variable, *name);
                variables[index].1 = "";
            }
            assert!(chosen(address, &variables).unwrap().is_none());
        }
    }

    #[test]
    fn values_are_read_as_by_curl() {
        for (value, protocol, host, port) in [
            ("localhost", ProxyProtocol::Http, "localhost", 1080),
            ("HTTP://localhost:80/", ProxyProtocol::Http, "localhost", 80),
            ("https://localhost", ProxyProtocol::Https, "localhost", 443),
            ("socks5h://[::1]:9", ProxyProtocol::Socks5h, "[::1]", 9),
            ("socks://127.0.0.1", ProxyProtocol::Socks4, "127.0.0.1", 1080),
        ] {
            let proxy = parse(value).unwrap();
            assert_eq!((proxy.protocol(), proxy.host(), proxy.port()), (protocol, host, port));
        }
        let proxy = parse("a%40b:c%2Fd@localhost:1").unwrap();
        assert_eq!((proxy.username(), proxy.password()), (Some("a@b"), Some("c/d")));
        for value in ["ftp://localhost", "http://", "localhost:port", "local host", "localhost:70000", ""] {
            assert!(parse(value).is_err(), "{value}");
        }
    }

    #[test]
    fn no_proxy_takes_domains_addresses_networks_and_a_star() {
        for (host, list, is_direct) in [
            ("example.invalid", "*", true),
            ("example.invalid", "other.invalid, EXAMPLE.invalid.", true),
            ("example.invalid.", ".example.invalid", true),
            ("a.b.example.invalid", "other.invalid example.invalid", true),
            ("an-example.invalid", "example.invalid", false),
            ("example.invalid", "a.example.invalid,,.", false),
            ("localhost", "127.0.0.1", false),
            ("127.0.0.1:8", "127.0.0.1", true),
            ("127.0.0.1", "0.0.1", false),
            ("127.0.3.1", "127.0.0.9/16", true),
            ("127.1.0.1", "127.0.0.0/16", false),
            ("[::1]", "0::1", true),
            ("[::1]", "::/64", true),
            ("[::1]", "127.0.0.0/8", false),
        ] {
            for name in ["no_proxy", "NO_PROXY"] {
                let proxy = chosen(&format!("http://{host}/"), &[("all_proxy", "localhost"), (name, list)]).unwrap();
                assert_eq!(proxy.is_none(), is_direct, "{host} in {list}");
            }
        }
    }
}
