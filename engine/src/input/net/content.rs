//! What a reply's headers say of its body.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use ureq::http::HeaderMap;
use ureq::http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use xcerpt_runtime::Format;

/// No server packs a body more often, and each layer takes memory and stack.
const MOST_CODINGS: usize = 5;

/// The format that the media type stands for, if it tells.
pub(super) fn format(headers: &HeaderMap) -> Option<Format> {
    let content_type = content_type(headers);
    let (_, subtype) = content_type.split(';').next()?.trim().split_once('/')?;
    let name = match subtype.rsplit('+').next()?.trim_start_matches("x-") {
        "ndjson" | "jsonl" | "jsonlines" => "json",
        "tab-separated-values" => "tsv",
        name @ ("xml" | "html" | "json" | "csv") => name,
        _ => return None,
    };
    Format::ALL.into_iter().find(|format| format.name() == name && format.is_readable())
}

/// The encoding that the server names, if there is such a one.
pub(super) fn charset(headers: &HeaderMap) -> Option<String> {
    let content_type = content_type(headers);
    let label = content_type.split(';').find_map(|it| it.trim().strip_prefix("charset="))?.trim_matches('"');
    encoding_rs::Encoding::for_label(label.as_bytes()).map(|_| label.to_owned())
}

fn content_type(headers: &HeaderMap) -> String {
    headers.get(CONTENT_TYPE).map(|it| String::from_utf8_lossy(it.as_bytes()).to_ascii_lowercase()).unwrap_or_default()
}

/// `body` without its content encodings. What is still packed then is known by its first bytes, as a file is.
pub(super) fn decoded<'b>(headers: &HeaderMap, mut body: Box<dyn Read + 'b>) -> io::Result<Box<dyn Read + 'b>> {
    let lists = headers.get_all(CONTENT_ENCODING).iter().filter_map(|list| list.to_str().ok());
    let codings: Vec<_> = lists.flat_map(|list| list.split(',')).map(|it| it.trim().to_ascii_lowercase()).collect();
    if codings.len() > MOST_CODINGS {
        return Err(io::Error::other(format!("the server has packed it more than {MOST_CODINGS} times")));
    }
    for coding in codings.iter().rev() {
        let mut packed = BufReader::new(body);
        body = match (coding.as_str(), packed.fill_buf()?.first()) {
            ("gzip" | "x-gzip", Some(0x1f)) => Box::new(MultiGzDecoder::new(packed)),
            ("deflate", Some(first)) if first & 0x0f == 8 => Box::new(ZlibDecoder::new(packed)),
            // Some servers leave out zlib's header.
            ("deflate", Some(_)) => Box::new(DeflateDecoder::new(packed)),
            ("br" | "compress" | "x-compress", _) => {
                let cause = format!("the server has packed it with `{coding}` unasked; save it with another program");
                return Err(io::Error::other(cause));
            }
            // Servers also put what is no packing here, such as `utf-8`.
            _ => Box::new(packed),
        };
    }
    Ok(body)
}
