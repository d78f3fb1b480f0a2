//! Servers and proxies on loopback, which serve until the tests end.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::crypto::aws_lc_rs::default_provider;
use rustls::{ServerConfig, ServerConnection, StreamOwned};

/// The status with any further headers, and the body; or none to stay silent.
pub type Reply = Option<(String, Vec<u8>)>;

/// The heads of the requests so far.
type Log = Arc<Mutex<Vec<String>>>;

pub struct Server {
    /// With its scheme.
    pub address: String,
    pub socket: SocketAddr,
    log: Log,
}

/// A certificate authority, and what a server needs that it vouches for.
pub struct Authority {
    pub pem: String,
    server: Arc<ServerConfig>,
}

impl Authority {
    pub fn new(name: &str, hosts: &[&str]) -> Self {
        let mut own = CertificateParams::default();
        own.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        own.distinguished_name.push(DnType::CommonName, name);
        let (issuer, key) =
            (CertifiedIssuer::self_signed(own, KeyPair::generate().unwrap()).unwrap(), KeyPair::generate().unwrap());
        let hosts = CertificateParams::new(Vec::from_iter(hosts.iter().map(|&host| host.to_owned()))).unwrap();
        let chain = vec![hosts.signed_by(&key, &issuer).unwrap().der().clone()];
        let versions =
            ServerConfig::builder_with_provider(default_provider().into()).with_safe_default_protocol_versions();
        let server = versions.unwrap().with_no_client_auth().with_single_cert(chain, key.into()).unwrap();
        Self { pem: issuer.pem(), server: server.into() }
    }
}

impl Server {
    /// `reply` gets the server's address and what is asked for. It is a proxy too, since that may be a whole address.
    pub fn start(reply: impl Fn(&str, &str) -> Reply + Send + Sync + 'static) -> Self {
        Self::listen("http", move |connection, address, log| answer(connection, log, |path| reply(address, path)))
    }

    pub fn with_tls(authority: &Authority, reply: impl Fn(&str, &str) -> Reply + Send + Sync + 'static) -> Self {
        let config = authority.server.clone();
        Self::listen("https", move |connection, address, log| {
            let connection = StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), connection);
            answer(connection, log, |path| reply(address, path))
        })
    }

    /// An HTTP proxy whose tunnels all lead to `target`, whatever they are asked for.
    pub fn tunnel_to(target: &Self) -> Self {
        let target = target.socket;
        Self::listen("http", move |mut connection, _, log| {
            log.lock().unwrap().push(read_head(&mut connection)?);
            connection.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
            join(connection, target)
        })
    }

    /// A SOCKS proxy likewise. It logs `SOCKSn HOST:PORT`, and any user and password.
    pub fn socks_to(target: &Self) -> Self {
        let target = target.socket;
        Self::listen("socks", move |mut connection, _, log| {
            let (entry, granted) = if take(&connection, 1)? == [4] { socks4 } else { socks5 }(&connection)?;
            log.lock().unwrap().push(entry);
            connection.write_all(granted)?;
            join(connection, target)
        })
    }

    fn listen(scheme: &str, serve: impl Fn(TcpStream, &str, &Log) -> io::Result<()> + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let socket = listener.local_addr().unwrap();
        let server = Self { address: format!("{scheme}://{socket}"), socket, log: Log::default() };
        let shared = Arc::new((serve, server.address.clone(), server.log.clone()));
        thread::spawn(move || {
            for connection in listener.incoming().map(Result::unwrap) {
                let shared = shared.clone();
                thread::spawn(move || shared.0(connection, &shared.1, &shared.2));
            }
        });
        server
    }

    /// What each request has asked for.
    pub fn requests(&self) -> Vec<String> {
        self.heads().iter().map(|head| head.split_whitespace().nth(1).unwrap().to_owned()).collect()
    }

    pub fn heads(&self) -> Vec<String> {
        self.log.lock().unwrap().clone()
    }

    /// The value of this header in each request, or an empty text.
    pub fn headers(&self, name: &str) -> Vec<String> {
        let value = |head: &String| {
            let mut headers = head.lines().filter_map(|line| line.split_once(": "));
            headers.find(|(other, _)| other.eq_ignore_ascii_case(name)).unwrap_or_default().1.to_owned()
        };
        self.heads().iter().map(value).collect()
    }
}

fn read_head(connection: &mut impl Read) -> io::Result<String> {
    let lines = BufReader::new(connection).lines().take_while(|line| !line.as_ref().is_ok_and(String::is_empty));
    Ok(lines.collect::<io::Result<Vec<_>>>()?.join("\n"))
}

fn answer(mut connection: impl Read + Write, log: &Log, reply: impl Fn(&str) -> Reply) -> io::Result<()> {
    let head = read_head(&mut connection)?;
    let Some(path) = head.split(' ').nth(1) else { return Ok(()) };
    log.lock().unwrap().push(head.clone());
    let Some((status, body)) = reply(path) else { return io::copy(&mut connection, &mut io::sink()).map(drop) };
    let head = format!("HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.len());
    connection.write_all(&[head.as_bytes(), &body].concat())?;
    connection.flush()
}

fn join(client: TcpStream, target: SocketAddr) -> io::Result<()> {
    let server = TcpStream::connect(target)?;
    thread::scope(|scope| {
        scope.spawn(|| io::copy(&mut &client, &mut &server));
        io::copy(&mut &server, &mut &client).map(drop)
    })
}

fn take(mut connection: &TcpStream, count: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; count];
    connection.read_exact(&mut bytes).map(|()| bytes)
}

fn dotted(address: &[u8]) -> String {
    Vec::from_iter(address.iter().map(u8::to_string)).join(".")
}

fn socks4(connection: &TcpStream) -> io::Result<(String, &'static [u8])> {
    let text = || -> String {
        let bytes = std::iter::from_fn(|| take(connection, 1).ok()?.pop());
        bytes.take_while(|&byte| byte != 0).map(char::from).collect()
    };
    let (request, _user) = (take(connection, 7)?, text());
    let host = if request[3] == 0 { text() } else { dotted(&request[3..]) };
    Ok((format!("SOCKS4 {host}:{}", u16::from_be_bytes([request[1], request[2]])), &[0, 90, 0, 0, 0, 0, 0, 0]))
}

fn socks5(mut connection: &TcpStream) -> io::Result<(String, &'static [u8])> {
    let counted = move || take(connection, take(connection, 1)?[0].into());
    let text = move || counted().map(|bytes| String::from_utf8(bytes).unwrap());
    let (has_password, mut login) = (counted()?.contains(&2), String::new());
    connection.write_all(&[5, if has_password { 2 } else { 0 }])?;
    if has_password {
        take(connection, 1)?;
        login = format!(" {}:{}", text()?, text()?);
        connection.write_all(&[1, 0])?;
    }
    let host = if take(connection, 4)?[3] == 3 { text()? } else { dotted(&take(connection, 4)?) };
    let port = take(connection, 2)?;
    Ok((format!("SOCKS5 {host}:{}{login}", u16::from_be_bytes([port[0], port[1]])), &[5, 0, 0, 1, 0, 0, 0, 0, 0, 0]))
}
