//! The certificates that a server's must lead to.

use std::env;
use std::path::Path;

use ureq::tls::{Certificate, RootCerts};

const VARIABLE: &str = "SSL_CERT_FILE";

#[derive(Clone)]
pub(super) struct Trust {
    pub roots: RootCerts,
    /// Where they come from, and how to get others.
    pub note: String,
}

impl Trust {
    /// Those of `SSL_CERT_FILE`, else the system's, else those built in. The error is the cause.
    pub fn load() -> Result<Self, String> {
        let file = env::var_os(VARIABLE).filter(|file| !file.is_empty());
        let file = file.as_ref().map(Path::new);
        let loaded = match file {
            Some(_) => rustls_native_certs::load_certs_from_paths(file, None),
            None => rustls_native_certs::load_native_certs(),
        };
        let roots = RootCerts::from(loaded.certs.iter().map(|it| Certificate::from_der(it).to_owned()));
        let other = |whose| format!("{whose} are trusted; to trust others, name a PEM file of them in `{VARIABLE}`");
        match (file.map(Path::display), loaded.certs.is_empty()) {
            (Some(file), true) => {
                let cause = match loaded.errors.first().map(|error| &error.kind) {
                    Some(rustls_native_certs::ErrorKind::Io { inner, .. }) => crate::error::plain(inner),
                    _ => "it holds no certificate in PEM form".to_owned(),
                };
                Err(format!(
                    "{file}, which `{VARIABLE}` names, cannot be used: {cause}; correct or unset that variable"
                ))
            }
            (Some(file), false) => Ok(Self {
                roots,
                note: format!("only the certificates in {file} are trusted, since `{VARIABLE}` names it"),
            }),
            (None, false) => Ok(Self { roots, note: other("the system's certificates") }),
            (None, true) => Ok(Self { roots: RootCerts::WebPki, note: other("Mozilla's certificates") }),
        }
    }
}
