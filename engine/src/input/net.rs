//! Fetching `http:` and `https:` addresses.

use std::collections::HashMap;
use std::io::Read;
use std::time::{Duration, Instant};

use ureq::{Agent, ResponseExt};
use xcerpt_runtime::{Input, Limit, LimitExceeded};

use super::address::web_path;
use super::{OpenDocument, ReadSpec};
use crate::error::{Error, ErrorKind};
use crate::limits::Limits;

/// How long a server may stay silent.
const PATIENCE: Duration = Duration::from_secs(30);
const MOST_REDIRECTS: u32 = 10;

/// The pages of one run. Each is fetched once, in however many ways it is read.
pub(super) struct Web {
    agent: Option<Agent>,
    pages: HashMap<String, Page>,
    bytes_held: u64,
    limits: Limits,
    started: Instant,
}

#[derive(Clone)]
struct Page {
    body: Input,
    /// The address that it was first asked for under.
    address: String,
    /// The encoding that its server named.
    charset: Option<String>,
}

impl Web {
    pub fn new(limits: Limits) -> Self {
        Self { agent: None, pages: HashMap::new(), bytes_held: 0, limits, started: Instant::now() }
    }

    pub fn open(&mut self, address: &str, mut spec: ReadSpec) -> Result<OpenDocument, Error> {
        let Page { body, address, charset } = self.fetch(address)?;
        // An encoding that the caller names beats the server's.
        spec.options.encoding = spec.options.encoding.or(charset);
        Ok(OpenDocument { input: body.within(spec.allowance()), path: address, spec })
    }

    fn fetch(&mut self, address: &str) -> Result<Page, Error> {
        if let Some(page) = self.pages.get(address) {
            return Ok(page.clone());
        }
        let time_left = self.limits.time.map(|time| time.saturating_sub(self.started.elapsed()));
        let request = self.agent.get_or_insert_with(agent).get(escape(address));
        let call = request.config().timeout_global(time_left).build().call();
        let mut response = call.map_err(|cause| self.failure(address, cause))?;
        if !response.status().is_success() {
            let message = format!("cannot read {address}: the server answered {}", response.status());
            return Err(Error::new(ErrorKind::Read, message));
        }

        let (mut bytes, room) = (Vec::new(), self.limits.memory.saturating_sub(self.bytes_held));
        let body = response.body_mut().as_reader().take(room).read_to_end(&mut bytes);
        self.bytes_held += body.map_err(|cause| self.failure(address, cause.into()))? as u64;
        if self.bytes_held >= self.limits.memory {
            return Err(Error::from_limit(LimitExceeded { limit: Limit::Memory, allowed: self.limits.memory }));
        }

        let charset = response.body().charset().map(|label| label.trim_matches('"').to_owned());
        let charset = charset.filter(|label| encoding_rs::Encoding::for_label(label.as_bytes()).is_some());
        let page =
            Page { body: Input::from_bytes(bytes).named(web_path(address)), address: address.to_owned(), charset };
        self.pages.insert(response.get_uri().to_string(), page.clone());
        self.pages.insert(address.to_owned(), page.clone());
        Ok(page)
    }

    fn failure(&self, address: &str, cause: ureq::Error) -> Error {
        let cause = match (cause, self.limits.time) {
            (ureq::Error::Timeout(_), Some(time)) if self.started.elapsed() >= time.mul_f32(0.9) => {
                let exceeded = LimitExceeded { limit: Limit::Time, allowed: time.as_millis() as u64 };
                return Error::from_limit(exceeded).with_note(format!("it timed out waiting for {address}"));
            }
            (ureq::Error::Timeout(_), _) => format!("it timed out after {} seconds of silence", PATIENCE.as_secs()),
            (ureq::Error::TooManyRedirects, _) => format!("it redirects more than {MOST_REDIRECTS} times"),
            (ureq::Error::Io(cause), _) => return Error::unreadable(address, &cause),
            (cause, _) => cause.to_string(),
        };
        Error::new(ErrorKind::Read, format!("cannot read {address}: {cause}"))
    }
}

fn agent() -> Agent {
    Agent::config_builder()
        .user_agent(concat!("xcerpt/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .max_redirects(MOST_REDIRECTS)
        .timeout_connect(Some(PATIENCE))
        .timeout_per_read(Some(PATIENCE))
        .timeout_per_write(Some(PATIENCE))
        .build()
        .new_agent()
}

/// Escapes what links hold but a request cannot, as browsers do.
fn escape(address: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_graphic() && !b"\"<>`".contains(&byte);
    address
        .bytes()
        .map(|byte| if is_plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") })
        .collect()
}
