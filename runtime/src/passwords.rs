//! Keeping the passwords in addresses out of all that is shown.

use std::borrow::Cow;
use std::ops::Range;

/// What stands for a password.
const MASK: &str = "***";

/// `address` with `***` for its password.
pub fn address_without_password(address: &str) -> Cow<'_, str> {
    let Some((_, rest)) = address.split_once(':') else { return address.into() };
    let rest = rest.trim_start_matches(['/', '\\']);
    let start = address.len() - rest.len();
    masked(address, password(rest).map(|found| start + found.start..start + found.end), |_| MASK.len())
}

/// `text` with `***` for the password of each address in it.
pub fn without_passwords(text: &str) -> Cow<'_, str> {
    masked(text, passwords(text), |_| MASK.len())
}

/// As [`without_passwords`], with a `*` for each byte, so that offsets into `text` still hold.
pub fn overwrite_passwords(text: &str) -> Cow<'_, str> {
    masked(text, passwords(text), |length| length)
}

fn masked(text: &str, passwords: impl IntoIterator<Item = Range<usize>>, width: fn(usize) -> usize) -> Cow<'_, str> {
    let (mut shown, mut done) = (String::new(), 0);
    for password in passwords {
        shown.extend([&text[done..password.start], &"*".repeat(width(password.len()))]);
        done = password.end;
    }
    if done == 0 { text.into() } else { (shown + &text[done..]).into() }
}

fn passwords(text: &str) -> Vec<Range<usize>> {
    let mut found: Vec<Range<usize>> = Vec::new();
    let mut starts = text.match_indices("://").map(|(at, _)| at).peekable();
    while let Some(at) = starts.next() {
        let (start, end) = (at + "://".len(), starts.peek().copied().unwrap_or(text.len()));
        // Between quotes an address may hold spaces.
        let is_quoted = text[..at].trim_end_matches(|it: char| it.is_ascii_alphanumeric()).ends_with('"');
        let mut is_escaped = false;
        let length = text[start..end].find(|it: char| {
            let is_end = it == '\n' || (it == '"' && !is_escaped) || (it.is_whitespace() && !is_quoted);
            is_escaped = it == '\\' && !is_escaped;
            is_end
        });
        let rest = &text[start..length.map_or(end, |length| start + length)];
        found.extend(password(rest).map(|it| start + it.start..start + it.end));
    }
    found
}

/// Where the password lies in what follows an address's `://`.
fn password(rest: &str) -> Option<Range<usize>> {
    let authority = rest.split(['/', '?', '#']).next()?;
    let (host, colon) = (authority.rsplit('@').next()?, authority.find(':')?);
    let is_port = |port: &str| port.bytes().all(|digit| digit.is_ascii_digit());
    let is_host = host.starts_with('[') || host.split_once(':').is_none_or(|(_, port)| is_port(port));
    // Otherwise the address is not valid, most likely for a `/`, `?` or `#` in its password.
    let end = if is_host { authority } else { rest }.rfind('@')?;
    (colon + 1 < end).then_some(colon + 1..end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_password_goes() {
        for (address, shown) in [
            ("http://ann:secret@localhost:80/a:b@c", "http://ann:***@localhost:80/a:b@c"),
            ("http://ann@home:se:c@rét@[::1]/", "http://ann@home:***@[::1]/"),
            ("http://:secret@localhost", "http://:***@localhost"),
            ("http://ann:se/c#ret@localhost/", "http://ann:***@localhost/"),
        ] {
            assert_eq!(address_without_password(address), shown);
            assert_eq!(without_passwords(&format!("{address} or {address}")), format!("{shown} or {shown}"));
        }
        for address in ["http://localhost:80/@ann", "http://ann@localhost:80/", "http://[::1]:80/a@b", "a.xml", ""] {
            assert_eq!(address_without_password(address), address);
            assert_eq!(without_passwords(address), address);
        }
    }

    #[test]
    fn an_address_ends_with_its_word_or_its_string() {
        let message = "cannot read http://localhost: ask ann@example.invalid";
        assert_eq!(without_passwords(message), message);
        assert_eq!(overwrite_passwords(r#"in "http://a:é \"x@localhost" @"#), r#"in "http://a:******@localhost" @"#);
    }
}
