//! Web sources, against a server on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};
use std::thread;

use flate2::write::GzEncoder;

use crate::support::{Done, Sandbox};

/// Serves until the tests end.
struct Server {
    address: String,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Server {
    fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { address: format!("http://{}", listener.local_addr().unwrap()), requests: Arc::default() };
        let (address, requests) = (server.address.clone(), server.requests.clone());
        thread::spawn(move || {
            let mut unanswered = Vec::new();
            for mut connection in listener.incoming().map(Result::unwrap) {
                let lines = BufReader::new(&connection).lines().map_while(Result::ok);
                let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
                let path = head[0].split(' ').nth(1).unwrap();
                requests.lock().unwrap().push(path.to_owned());
                let Some((status, body)) = reply(&address, path) else {
                    unanswered.push(connection);
                    continue;
                };
                let head = format!("HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.len());
                connection.write_all(&[head.as_bytes(), &body].concat()).unwrap();
            }
        });
        server
    }

    fn run(&self, program: &str, flags: &str) -> Done {
        let program = program.replace("SERVER", &self.address);
        Sandbox::with(&[("main.xcerpt", &program)]).run(&format!("run main.xcerpt {flags}"))
    }

    fn text_at(&self, path: &str, flags: &str) -> Done {
        self.run(&format!(r#"GOAL text(var D) FROM in "SERVER{path}" var D END"#), flags)
    }

    fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }
}

/// The status with any further headers, and the body.
fn reply(address: &str, path: &str) -> Option<(&'static str, Vec<u8>)> {
    let page = |links: &[&str]| {
        let links: String = links.iter().map(|link| format!("<a href='{address}/{link}'>link</a>")).collect();
        ("200 OK", format!("<title>{path}</title>{links}").into_bytes())
    };
    let packed = || {
        let mut packer = GzEncoder::new(Vec::new(), flate2::Compression::default());
        packer.write_all(b"<v>unpacked</v>").unwrap();
        packer.finish().unwrap()
    };
    Some(match path {
        "/plain" | "/with%20space" => ("200 OK", b"<v>plain</v>".into()),
        "/data.json?as=x.xml" => ("200 OK", b"\"json\"".into()),
        "/moved" => ("302 Found\r\nLocation: /plain", Vec::new()),
        "/circle" => ("302 Found\r\nLocation: /circle", Vec::new()),
        "/latin" => ("200 OK\r\nContent-Type: text/xml; charset=\"ISO-8859-1\"", b"<v>caf\xe9</v>".into()),
        "/encoded" | "/both.xml.gz" => ("200 OK\r\nContent-Encoding: gzip", packed()),
        "/file.xml.gz" | "/unnamed" => ("200 OK", packed()),
        "/data.json.xz" => ("200 OK", crate::packed::pack(xcerpt_runtime::Packing::Xz, b"\"json\"")),
        "/unchanged" => ("304 Not Modified", Vec::new()),
        "/broken" => ("500 Internal Server Error", b"<v>sorry</v>".into()),
        "/silent" => return None,
        "/a.html" => page(&["b.html", "c.html"]),
        "/b.html" => page(&["a.html", "c.html#part"]),
        "/c.html" => page(&["c.html", "a.html"]),
        _ => ("404 Not Found", b"<v>missing</v>".into()),
    })
}

#[test]
fn nothing_is_fetched_unless_allowed() {
    let server = Server::start();
    server.text_at("/plain", "").fails(1, &["/plain", "--allow-net"]);
    assert!(server.requests().is_empty());
}

#[test]
fn redirects_charsets_gzip_and_extensions() {
    let server = Server::start();
    for (path, text) in [
        ("/plain", "plain\n"),
        ("/with space", "plain\n"),
        ("/moved", "plain\n"),
        ("/latin", "café\n"),
        ("/encoded", "unpacked\n"),
        ("/file.xml.gz", "unpacked\n"),
        ("/both.xml.gz", "unpacked\n"),
        ("/unnamed", "unpacked\n"),
        ("/data.json.xz", "json\n"),
        ("/data.json?as=x.xml", "json\n"),
    ] {
        assert_eq!(server.text_at(path, "--allow-net").output(), text, "{path}");
    }
}

#[test]
fn what_is_no_success_is_an_error() {
    let server = Server::start();
    for (path, cause) in [("/absent", "404"), ("/broken", "500"), ("/unchanged", "304"), ("/circle", "redirects")] {
        server.text_at(path, "--allow-net").fails(1, &[path, cause]);
    }
    server.text_at("/silent", "--allow-net --timeout 0.5").fails(1, &["--timeout"]);
}

#[test]
fn a_recursive_rule_crawls_and_fetches_each_page_once() {
    let server = Server::start();
    let program = r#"
        DATA page["SERVER/a.html"] END
        CONSTRUCT page[var Next] FROM page[var Url], in var Url desc a((href = var Next)) END
        GOAL all var Title order by [var Title] FROM page[var Url], in var Url desc title[var Title] END"#;
    assert_eq!(server.run(program, "--allow-net").output(), "/a.html\n/b.html\n/c.html\n");
    let mut requests = server.requests();
    requests.sort();
    assert_eq!(requests, ["/a.html", "/b.html", "/c.html"]);
}
