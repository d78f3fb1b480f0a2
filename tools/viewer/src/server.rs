//! The HTTP server: one page and one call, on loopback, for whoever knows the token.

use std::io::Read;
use std::net::{Ipv4Addr, TcpListener};
use std::thread;

use serde_json::{Value, json};
use tiny_http::{Header, Method, Request, Response};
use xcerpt_engine::{Error, ErrorKind};

use crate::page::{self, random_word};
use crate::viewer::Viewer;

/// Enough that a run does not hold up browsing and editing.
const WORKERS: usize = 4;
const LARGEST_REQUEST: u64 = 64 << 20;
/// Each level of a program is an object and an array, with some to spare for names and slots.
const DEEPEST_REQUEST: usize = 8 * xcerpt_compiler::syntax::MAX_DEPTH;
const STACK_SIZE: usize = 64 << 20;

/// A server that is listening.
pub struct Server {
    http: tiny_http::Server,
    port: u16,
    token: String,
}

/// A status, a media type and a body.
type Reply = (u16, &'static str, String);

impl Server {
    /// Listens on `port`, or for 0 on a free one.
    pub fn listen(port: u16) -> Result<Self, Error> {
        let http = start(port)
            .map_err(|cause| Error::new(ErrorKind::Run, format!("cannot listen on port {port}: {cause}")))?;
        let port = http.server_addr().to_ip().map_or(port, |address| address.port());
        Ok(Self { http, port, token: random_word()? })
    }

    /// The address of the page, with the token that lets a browser in.
    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token)
    }

    /// Answers requests until the process ends.
    pub fn serve(&self, viewer: &Viewer) -> Result<(), Error> {
        thread::scope(|scope| {
            for _ in 0..WORKERS {
                let work = || self.http.incoming_requests().for_each(|request| self.answer(request, viewer));
                let started = thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work);
                started.map_err(|cause| Error::new(ErrorKind::Run, format!("cannot start a thread: {cause}")))?;
            }
            Ok(())
        })
    }

    fn answer(&self, mut request: Request, viewer: &Viewer) {
        let (status, media_type, body) = self.reply(&mut request, viewer);
        let headers = [
            ("Content-Type", media_type),
            ("Cache-Control", "no-store"),
            ("Content-Security-Policy", "frame-ancestors 'none'"),
            ("Referrer-Policy", "same-origin"),
            ("X-Content-Type-Options", "nosniff"),
        ];
        let headers = headers.into_iter().filter_map(|(name, value)| Header::from_bytes(name, value).ok());
        // A browser that has gone needs no answer.
        _ = request.respond(headers.fold(Response::from_data(body).with_status_code(status), Response::with_header));
    }

    fn reply(&self, request: &mut Request, viewer: &Viewer) -> Reply {
        let refuse = |status, cause: &str| (status, "text/plain; charset=utf-8", format!("{cause}\n"));
        let path = match self.admit(request) {
            Ok(path) => path,
            Err(cause) => return refuse(403, cause),
        };
        match (request.method(), path.as_str()) {
            (Method::Get, "") => match page::render(viewer.name(), &Value::Null) {
                Ok(page) => (200, "text/html; charset=utf-8", page),
                Err(error) => refuse(500, &error.to_string()),
            },
            (Method::Post, "call") => match read_call(request) {
                Ok(call) => {
                    let answer = viewer.answer(&call).unwrap_or_else(|error| json!({"refusal": error.to_string()}));
                    (200, "application/json", answer.to_string())
                }
                Err(cause) => refuse(400, &cause),
            },
            _ => refuse(404, "there is no such page"),
        }
    }

    /// The path after the token. Host guards against DNS rebinding, and Origin against the pages of other sites.
    fn admit(&self, request: &Request) -> Result<String, &'static str> {
        let values = |name| request.headers().iter().filter(move |it| it.field.equiv(name)).map(|it| it.value.as_str());
        let is_own = |host: &str| {
            let (name, port) = host.rsplit_once(':').unwrap_or((host, "80"));
            matches!(name, "127.0.0.1" | "localhost") && port == self.port.to_string()
        };
        if values("Host").next().is_none() || !values("Host").all(is_own) {
            return Err("this server answers only as 127.0.0.1 or localhost, on its own port");
        }
        if !values("Origin").all(|origin| origin.strip_prefix("http://").is_some_and(is_own)) {
            return Err("this server answers only its own page");
        }
        match request.url().strip_prefix('/').and_then(|path| path.split_once('/')) {
            Some((token, path)) if is_same_secret(token, &self.token) => Ok(path.to_owned()),
            _ => Err("open the whole address that `xcerpt view` printed"),
        }
    }
}

fn start(port: u16) -> Result<tiny_http::Server, Box<dyn std::error::Error + Send + Sync>> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
    // Connections inherit this. Without it, a body waits for the delayed acknowledgement of its headers.
    #[cfg(unix)]
    std::net::TcpStream::from(std::os::fd::OwnedFd::from(listener.try_clone()?)).set_nodelay(true)?;
    tiny_http::Server::from_listener(listener, None)
}

/// Compares in a time that does not tell how much was right.
fn is_same_secret(given: &str, secret: &str) -> bool {
    given.len() == secret.len() && given.bytes().zip(secret.bytes()).fold(0, |differs, (a, b)| differs | (a ^ b)) == 0
}

fn read_call(request: &mut Request) -> Result<Value, String> {
    let mut body = Vec::new();
    request.as_reader().take(LARGEST_REQUEST + 1).read_to_end(&mut body).map_err(|cause| cause.to_string())?;
    if body.len() as u64 > LARGEST_REQUEST || nesting(&body) > DEEPEST_REQUEST {
        return Err("the request is too large, or nests too deeply".into());
    }
    let mut reader = serde_json::Deserializer::from_slice(&body);
    reader.disable_recursion_limit();
    reader.into_iter().next().ok_or("the request is empty")?.map_err(|cause| format!("the request is no JSON: {cause}"))
}

/// How deep the brackets of a JSON text nest.
fn nesting(json: &[u8]) -> usize {
    let (mut depth, mut deepest, mut in_string, mut bytes) = (0_usize, 0, false, json.iter());
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => in_string = !in_string,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}
