//! Asking an HTTP proxy for an `http:` address with `GET http://…`.
//!
//! `ureq` would ask for a tunnel, which proxies commonly allow only to port 443. It cannot send a whole address either,
//! so the proxy is asked for the path `/http://…`, and that first `/` is taken out on the way.

use ureq::config::Config;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, DefaultConnector, NextTimeout, Transport};
use ureq::{Agent, Error, Proxy, ProxyProtocol};
use url::Url;

const METHOD: &[u8] = b"GET ";

/// What to ask [`agent`] for, if this is the way to `address`.
pub(super) fn request_for(address: &Url, proxy: &Proxy) -> Option<String> {
    let scheme = match proxy.protocol() {
        ProxyProtocol::Http => "http",
        ProxyProtocol::Https => "https",
        _ => return None,
    };
    (address.scheme() == "http").then(|| format!("{scheme}://{}:{}/{address}", proxy.host(), proxy.port()))
}

pub(super) fn agent(config: Config) -> Agent {
    Agent::with_parts(config, DefaultConnector::new().chain(Forwarder), DefaultResolver::default())
}

#[derive(Debug)]
struct Forwarder;

#[derive(Debug)]
struct Forwarding<T>(T);

impl<T: Transport> Connector<T> for Forwarder {
    type Out = Forwarding<T>;

    fn connect(&self, _: &ConnectionDetails, chained: Option<T>) -> Result<Option<Self::Out>, Error> {
        Ok(chained.map(Forwarding))
    }
}

impl<T: Transport> Transport for Forwarding<T> {
    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        // A request has no body, and its first line is written whole.
        let output = &mut self.0.buffers().output()[..amount];
        let is_start = output.strip_prefix(METHOD).is_some_and(|rest| rest.starts_with(b"/"));
        if is_start {
            output.copy_within(METHOD.len() + 1.., METHOD.len());
        }
        self.0.transmit_output(amount - usize::from(is_start), timeout)
    }

    fn buffers(&mut self) -> &mut dyn Buffers {
        self.0.buffers()
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.0.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.0.is_open()
    }

    fn is_tls(&self) -> bool {
        self.0.is_tls()
    }
}
