//! The parts of a URL, and where a redirect leads from it.

use std::io;

use base64::prelude::{BASE64_STANDARD, Engine};
use oxiri::{Iri, IriRef};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};
use ureq::http::Uri;

/// The ASCII characters that people type into URLs although they must be escaped. Non-ASCII bytes
/// are always escaped too.
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

#[derive(Debug)]
pub struct Address {
    /// The scheme, in lower case.
    pub scheme: String,
    /// The host name or IP address. An IPv6 address keeps its brackets.
    pub host: String,
    pub port: Option<u16>,
    /// The path and the query.
    pub target: String,
    pub credentials: Option<Credentials>,
}

/// The user name and password in a URL, with percent-encoding removed.
#[derive(Clone, Debug)]
pub struct Credentials {
    pub user: Vec<u8>,
    pub password: Vec<u8>,
}

impl Address {
    pub fn parse(url: &str) -> io::Result<Address> {
        let uri: Uri = escape(url.as_bytes()).parse().map_err(io::Error::other)?;
        let no_host = || io::Error::other("the URL names no host");
        let scheme = uri.scheme_str().ok_or_else(no_host)?;
        let authority = uri.authority().ok_or_else(no_host)?;
        let host = uri
            .host()
            .filter(|host| !host.is_empty())
            .ok_or_else(no_host)?;
        let (credentials, host_and_port) = match authority.as_str().rsplit_once('@') {
            Some((credentials, host_and_port)) => {
                (Some(Credentials::parse(credentials)), host_and_port)
            }
            None => (None, authority.as_str()),
        };
        // Parse the port here, because `Uri` treats a port that is out of range as absent.
        let digits = host_and_port
            .strip_prefix(host)
            .and_then(|rest| rest.strip_prefix(':'));
        let port = digits
            .filter(|digits| !digits.is_empty())
            .map(str::parse)
            .transpose();
        let port =
            port.map_err(|_| io::Error::other("the port is not a number from 0 to 65535"))?;
        let target = uri.query().map_or_else(
            || uri.path().into(),
            |query| format!("{}?{query}", uri.path()),
        );
        Ok(Address {
            scheme: scheme.to_ascii_lowercase(),
            host: host.into(),
            port,
            target,
            credentials,
        })
    }

    /// Resolves the `Location` of a redirect. Credentials are passed on only to the same origin.
    pub fn redirect(&self, location: &[u8]) -> io::Result<Address> {
        let location = escape(location);
        let url = Iri::parse_unchecked(self.url())
            .resolve_unchecked(&IriRef::parse_unchecked(&*location));
        let refuse = |why: &str| io::Error::other(format!("it redirects to `{location}`: {why}"));
        if !["http", "https"]
            .iter()
            .any(|scheme| url.scheme().eq_ignore_ascii_case(scheme))
        {
            return Err(refuse("only `http:` and `https:` are followed"));
        }
        let mut next = Address::parse(url.as_str()).map_err(|error| refuse(&error.to_string()))?;
        if next.credentials.is_none() && next.origin().eq_ignore_ascii_case(&self.origin()) {
            next.credentials.clone_from(&self.credentials);
        }
        Ok(next)
    }

    pub fn is_secure(&self) -> bool {
        self.scheme == "https"
    }

    /// The host without brackets.
    pub fn bare_host(&self) -> &str {
        self.host.trim_matches(['[', ']'])
    }

    /// The host, followed by the port unless that is the scheme's default.
    pub fn authority(&self) -> String {
        match self
            .port
            .filter(|&port| port != if self.is_secure() { 443 } else { 80 })
        {
            Some(port) => format!("{}:{port}", self.host),
            None => self.host.clone(),
        }
    }

    pub fn origin(&self) -> String {
        format!("{}://{}", self.scheme, self.authority())
    }

    /// The URL without its credentials.
    pub fn url(&self) -> String {
        self.origin() + &self.target
    }
}

impl Credentials {
    fn parse(text: &str) -> Credentials {
        let (user, password) = text.split_once(':').unwrap_or((text, ""));
        let [user, password] = [user, password].map(|part| percent_decode_str(part).collect());
        Credentials { user, password }
    }

    /// The value of `Authorization` or `Proxy-Authorization`.
    pub fn header(&self) -> String {
        format!(
            "Basic {}",
            BASE64_STANDARD.encode([&self.user[..], b":", &self.password].concat())
        )
    }
}

fn escape(url: &[u8]) -> String {
    percent_encode(url, ESCAPED).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_location_is_resolved_against_the_url() {
        let base = Address::parse("http://host.test/a/b/c?old#part").unwrap();
        for (location, url) in [
            ("?p=2", "http://host.test/a/b/c?p=2"),
            ("#other", "http://host.test/a/b/c?old"),
            (
                "d?next=http://x/../y",
                "http://host.test/a/b/d?next=http://x/../y",
            ),
            (".", "http://host.test/a/b/"),
            ("..", "http://host.test/a/"),
            ("../../../../d", "http://host.test/d"),
            ("/d/./e//../f", "http://host.test/d/e/f"),
            ("é d[1]", "http://host.test/a/b/%C3%A9%20d[1]"),
            ("//other.test:81", "http://other.test:81/"),
            ("HTTPS://[::1]:443?q", "https://[::1]/?q"),
        ] {
            assert_eq!(base.redirect(location.as_bytes()).unwrap().url(), url);
        }
        for location in [
            "file:///etc/hostname",
            "ftp://host.test/",
            "http://",
            "//host.test:65536/",
            ":",
        ] {
            assert!(base.redirect(location.as_bytes()).is_err(), "{location}");
        }
    }

    #[test]
    fn credentials_stay_with_their_server() {
        let base = Address::parse("https://me:p%40ss@host.test/").unwrap();
        let header = |location: &str| {
            Some(
                base.redirect(location.as_bytes())
                    .unwrap()
                    .credentials?
                    .header(),
            )
        };
        for location in ["/next", "https://HOST.test:443/next"] {
            assert_eq!(header(location).unwrap(), "Basic bWU6cEBzcw==");
        }
        for location in ["//other.test/", "//host.test:444/", "http://host.test/"] {
            assert_eq!(header(location), None);
        }
        assert_eq!(header("//you@other.test/").unwrap(), "Basic eW91Og==");
    }
}
