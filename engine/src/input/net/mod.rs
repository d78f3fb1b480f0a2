//! Fetching `http:` and `https:` addresses.

mod client;
mod content;
mod forward;
mod proxy;
mod trust;

use std::collections::HashMap;
use std::io::Read;
use std::time::Instant;

use ureq::Body;
use ureq::http::header::LOCATION;
use ureq::http::{Response, StatusCode};
use url::Url;
use xcerpt_runtime::{Format, Input, Limit, LimitExceeded, address_without_password};

use self::client::{Client, Failure, PATIENCE};
use super::address::{format_in_address, web_address};
use super::{OpenDocument, ReadSpec};
use crate::error::{Error, ErrorKind};
use crate::limits::Limits;

const MOST_REDIRECTS: usize = 10;

/// The pages of one run. Each is fetched once, in however many ways it is read.
pub(super) struct Web {
    client: Client,
    /// By every address that has led to it.
    pages: HashMap<Url, Page>,
    bytes_held: u64,
    limits: Limits,
    started: Instant,
}

#[derive(Clone)]
struct Page {
    body: Input,
    /// The address that it was first asked for under, without its password.
    shown: String,
    /// That of its media type, or else of its final address.
    format: Option<Format>,
    /// The encoding that its server named.
    charset: Option<String>,
}

impl Web {
    pub fn new(limits: Limits) -> Self {
        Self { client: Client::default(), pages: HashMap::new(), bytes_held: 0, limits, started: Instant::now() }
    }

    /// The page at `address`. If the format `is_left_to_server`, that of `spec` is only the last resort.
    pub fn open(&mut self, address: &str, mut spec: ReadSpec, is_left_to_server: bool) -> Result<OpenDocument, Error> {
        let Page { body, shown, format, charset } = self.fetch(address)?;
        spec.format = format.filter(|_| is_left_to_server).unwrap_or(spec.format);
        // An encoding that the caller names beats the server's, and JSON has none (RFC 8259, section 11).
        spec.options.encoding = spec.options.encoding.or(charset.filter(|_| spec.format != Format::Json));
        Ok(OpenDocument { input: body.within(spec.allowance()), path: shown, spec })
    }

    fn fetch(&mut self, address: &str) -> Result<Page, Error> {
        let shown = address_without_password(address);
        let first =
            web_address(address).map_err(|cause| refusal(&shown, format!("the address is not valid: {cause}")))?;
        let mut trail = vec![first];
        let page = self.follow(&mut trail, &shown).map_err(|error| match &trail[1..] {
            [.., last] => error.with_note(format!("it redirects to {}", address_without_password(last.as_str()))),
            [] => error,
        })?;
        self.pages.extend(trail.into_iter().map(|address| (address, page.clone())));
        Ok(page)
    }

    /// The page that the one address in `trail` leads to. Those on the way are added.
    fn follow(&mut self, trail: &mut Vec<Url>, shown: &str) -> Result<Page, Error> {
        for hop in 0..=MOST_REDIRECTS {
            let address = &trail[hop];
            if let Some(page) = self.pages.get(address) {
                return Ok(page.clone());
            }
            let time_left = self.limits.time.map(|time| time.saturating_sub(self.started.elapsed()));
            let (response, way) = self.client.get(address, time_left).map_err(|failure| match failure {
                Failure::Refused(cause) => refusal(shown, cause),
                Failure::Transport(cause, notes) => {
                    notes.into_iter().fold(self.failure(shown, cause), Error::with_note)
                }
            })?;
            let status = response.status();
            match response.headers().get(LOCATION) {
                _ if status.is_success() => return self.receive(response, address, shown),
                Some(location) if status.is_redirection() && status != StatusCode::NOT_MODIFIED => {
                    let next = redirected(address, &String::from_utf8_lossy(location.as_bytes()));
                    trail.push(next.map_err(|cause| refusal(shown, cause))?);
                }
                _ => {
                    let error = refusal(shown, format!("the server answered {status}"));
                    return Err(way.into_iter().fold(error, Error::with_note));
                }
            }
        }
        Err(refusal(shown, format!("it redirects more than {MOST_REDIRECTS} times")))
    }

    fn receive(&mut self, response: Response<Body>, address: &Url, shown: &str) -> Result<Page, Error> {
        let (head, body) = response.into_parts();
        let (mut bytes, room) = (Vec::new(), self.limits.memory.saturating_sub(self.bytes_held));
        let body = content::decoded(&head.headers, Box::new(body.into_reader()));
        let length = body.and_then(|body| body.take(room).read_to_end(&mut bytes));
        self.bytes_held += length.map_err(|cause| self.failure(shown, cause.into()))? as u64;
        if self.bytes_held >= self.limits.memory {
            return Err(Error::from_limit(LimitExceeded { limit: Limit::Memory, allowed: self.limits.memory }));
        }
        Ok(Page {
            body: Input::from_bytes(bytes).named(address.path()),
            shown: shown.to_owned(),
            format: content::format(&head.headers).or_else(|| format_in_address(address)),
            charset: content::charset(&head.headers),
        })
    }

    fn failure(&self, shown: &str, cause: ureq::Error) -> Error {
        match (cause, self.limits.time) {
            (ureq::Error::Timeout(_), Some(time)) if self.started.elapsed() >= time.mul_f32(0.9) => {
                let exceeded = LimitExceeded { limit: Limit::Time, allowed: time.as_millis() as u64 };
                Error::from_limit(exceeded).with_note(format!("it timed out waiting for {shown}"))
            }
            (ureq::Error::Timeout(_), _) => {
                refusal(shown, format!("it timed out after {} seconds of silence", PATIENCE.as_secs()))
            }
            (ureq::Error::Io(cause), _) => Error::unreadable(shown, &cause),
            (cause, _) => refusal(shown, cause.to_string()),
        }
    }
}

/// Where a redirect leads. The user and the password go along only within their origin.
fn redirected(from: &Url, location: &str) -> Result<Url, String> {
    let mut to =
        from.join(location).map_err(|cause| format!("it redirects to an address that is not valid: {cause}"))?;
    if !matches!(to.scheme(), "http" | "https") {
        return Err(format!("it redirects to a `{}:` address, which is not on the web", to.scheme()));
    }
    to.set_fragment(None);
    if to.origin() == from.origin() && to.username().is_empty() && to.password().is_none() {
        _ = (to.set_username(from.username()), to.set_password(from.password()));
    }
    Ok(to)
}

fn refusal(shown: &str, cause: String) -> Error {
    Error::new(ErrorKind::Read, format!("cannot read {shown}: {cause}"))
}
