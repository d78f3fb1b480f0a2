//! One request, by the way that the environment prescribes.

use std::collections::HashMap;
use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use ureq::http::Response;
use ureq::tls::TlsConfig;
use ureq::{Agent, Body, ProxyProtocol};
use url::{Position, Url};

use super::forward;
use super::proxy::{self, NamedProxy};
use super::trust::Trust;
use crate::input::address::unescape;

/// How long a server may stay silent.
pub(super) const PATIENCE: Duration = Duration::from_secs(30);

/// Follows no redirect, since each address may have another proxy.
#[derive(Default)]
pub(super) struct Client {
    agents: HashMap<Way, Agent>,
    /// Loading it takes milliseconds, so that waits until a connection needs it.
    trust: Option<Trust>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Way {
    is_forwarded: bool,
    uses_tls: bool,
}

/// Why there is no reply.
pub(super) enum Failure {
    /// The cause, in words.
    Refused(String),
    /// With notes on the way that was taken.
    Transport(ureq::Error, Vec<String>),
}

impl Client {
    /// The reply, whatever its status, and a note on the proxy that it came through.
    pub fn get(&mut self, address: &Url, time: Option<Duration>) -> Result<(Response<Body>, Option<String>), Failure> {
        let named = proxy::for_address(address).map_err(Failure::Refused)?;
        let proxy = named.as_ref().map(|named| &named.proxy);
        let mut bare = address.clone();
        _ = (bare.set_username(""), bare.set_password(None));
        let forwarded = proxy.and_then(|proxy| forward::request_for(&bare, proxy));
        let uses_tls = bare.scheme() == "https" || proxy.is_some_and(|it| it.protocol() == ProxyProtocol::Https);
        let agent = self.agent(Way { is_forwarded: forwarded.is_some(), uses_tls })?;

        let mut request = agent.get(forwarded.as_deref().unwrap_or(bare.as_str()));
        if bare != *address {
            let (user, password) = (unescape(address.username()), unescape(address.password().unwrap_or("")));
            request = request.header("Authorization", basic(&user, &password));
        }
        if let (Some(_), Some(proxy)) = (&forwarded, proxy) {
            request = request.header("Host", &bare[Position::BeforeHost..Position::AfterPort]);
            if let Some(user) = proxy.username() {
                request = request.header("Proxy-Authorization", basic(user, proxy.password().unwrap_or("")));
            }
        }
        let tunnel = proxy.filter(|_| forwarded.is_none()).cloned();
        let way = named.map(|NamedProxy { proxy, variable }| {
            format!("the request went to the proxy {}:{}, which `{variable}` names", proxy.host(), proxy.port())
        });
        match request.config().proxy(tunnel).timeout_global(time).build().call() {
            Ok(response) => Ok((response, way)),
            Err(cause) => {
                let trust = self.trust.as_ref().filter(|_| cause.to_string().contains("UnknownIssuer"));
                Err(Failure::Transport(cause, trust.map(|trust| trust.note.clone()).into_iter().chain(way).collect()))
            }
        }
    }

    fn agent(&mut self, way: Way) -> Result<Agent, Failure> {
        if way.uses_tls && self.trust.is_none() {
            self.trust = Some(Trust::load().map_err(Failure::Refused)?);
        }
        let agent = self.agents.entry(way).or_insert_with(|| {
            let tls = self.trust.iter().fold(TlsConfig::builder(), |tls, trust| tls.root_certs(trust.roots.clone()));
            let config = Agent::config_builder()
                .user_agent(concat!("xcerpt/", env!("CARGO_PKG_VERSION")))
                .accept_encoding("gzip")
                .http_status_as_error(false)
                .max_redirects(0)
                .max_redirects_will_error(false)
                .proxy(None)
                .tls_config(tls.build())
                .timeout_connect(Some(PATIENCE))
                .timeout_per_read(Some(PATIENCE))
                .timeout_per_write(Some(PATIENCE))
                .build();
            if way.is_forwarded { forward::agent(config) } else { config.new_agent() }
        });
        Ok(agent.clone())
    }
}

fn basic(user: &str, password: &str) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{password}")))
}
