//! Which proxy the environment names for a URL. The rules are curl's, except where a comment says
//! otherwise.

use std::io;
use std::net::IpAddr;

use ureq::ProxyProtocol;

use super::address::Address;

/// The default port for every kind of proxy except HTTPS.
const DEFAULT_PORT: u16 = 1080;

pub struct Proxy {
    /// The name of the environment variable that chose this proxy. Messages show the name, because
    /// the value may contain a password.
    pub variable: &'static str,
    pub protocol: ProxyProtocol,
    pub address: Address,
}

impl Proxy {
    /// Picks the proxy for `target`, reading the environment through `variable`. An unusable proxy
    /// is an error, never a reason to connect directly.
    pub fn choose(
        target: &Address,
        variable: impl Fn(&str) -> Option<String>,
    ) -> io::Result<Option<Proxy>> {
        let exceptions = variable("no_proxy").or_else(|| variable("NO_PROXY"));
        if exceptions.is_some_and(|list| is_exempt(target.bare_host(), &list)) {
            return Ok(None);
        }
        let names: &[&'static str] = if target.is_secure() {
            &["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"]
        } else if variable("REQUEST_METHOD").is_some() {
            &["http_proxy", "all_proxy", "ALL_PROXY"]
        } else {
            // curl never reads `HTTP_PROXY`, because in a CGI program a request header can set it.
            &["http_proxy", "all_proxy", "ALL_PROXY", "HTTP_PROXY"]
        };
        let Some((name, url)) = names.iter().find_map(|&name| Some((name, variable(name)?))) else {
            return Ok(None);
        };
        let proxy = Proxy::parse(name, url.trim()).map_err(|error| {
            io::Error::other(format!("cannot use the proxy in {name}: {error}"))
        })?;
        // Unlike curl, never ask a proxy on another machine for our own `localhost`.
        Ok((is_this_machine(&proxy.address) || !is_this_machine(target)).then_some(proxy))
    }

    fn parse(variable: &'static str, url: &str) -> io::Result<Proxy> {
        let mut address = Address::parse(&if url.contains("://") {
            url.into()
        } else {
            format!("http://{url}")
        })?;
        let protocol = match address.scheme.as_str() {
            "http" => ProxyProtocol::Http,
            "https" => ProxyProtocol::Https,
            "socks" | "socks4" => ProxyProtocol::Socks4,
            "socks4a" => ProxyProtocol::Socks4A,
            "socks5" => ProxyProtocol::Socks5,
            "socks5h" => ProxyProtocol::Socks5h,
            _ => {
                return Err(io::Error::other(
                    "its scheme is not http, https, socks4, socks4a, socks5 or socks5h",
                ));
            }
        };
        address
            .port
            .get_or_insert(if protocol == ProxyProtocol::Https {
                443
            } else {
                DEFAULT_PORT
            });
        Ok(Proxy {
            variable,
            protocol,
            address,
        })
    }

    pub fn speaks_http(&self) -> bool {
        matches!(self.protocol, ProxyProtocol::Http | ProxyProtocol::Https)
    }

    /// The `ureq` configuration for a connection through `CONNECT` or SOCKS.
    pub fn tunnel(&self) -> Result<ureq::Proxy, ureq::Error> {
        let Address {
            host,
            port,
            credentials,
            ..
        } = &self.address;
        let mut builder = ureq::Proxy::builder(self.protocol)
            .host(host)
            .port(port.unwrap_or(DEFAULT_PORT));
        if let Some(credentials) = credentials {
            let text = |bytes| str::from_utf8(bytes).map_err(|_| ureq::Error::InvalidProxyUrl);
            builder = builder
                .username(text(&credentials.user)?)
                .password(text(&credentials.password)?);
        }
        builder.build()
    }
}

fn is_this_machine(address: &Address) -> bool {
    let host = address.bare_host();
    host.eq_ignore_ascii_case("localhost")
        || host
            .parse()
            .is_ok_and(|address: IpAddr| address.is_loopback())
}

/// Whether `list`, the value of `no_proxy`, exempts the host from using a proxy.
fn is_exempt(host: &str, list: &str) -> bool {
    let mut entries = list
        .split([',', ' ', '\t'])
        .filter(|entry| !entry.is_empty());
    list == "*"
        || match host.parse() {
            Ok(address) => entries.any(|network| is_in_network(address, network) == Some(true)),
            Err(_) => entries.any(|domain| is_in_domain(host, domain)),
        }
}

fn is_in_domain(host: &str, domain: &str) -> bool {
    let [host, domain] = [host, domain].map(|name| name.trim_matches('.').to_ascii_lowercase());
    host.strip_suffix(&domain)
        .is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}

/// Whether the address lies in `network`, which is an address with an optional `/BITS`. Returns
/// `None` if `network` is malformed or of the other address family.
fn is_in_network(address: IpAddr, network: &str) -> Option<bool> {
    let (start, prefix) = network
        .split_once('/')
        .map_or((network, None), |(start, bits)| (start, Some(bits)));
    let (difference, width): (u128, u32) = match (address, start.parse().ok()?) {
        (IpAddr::V4(one), IpAddr::V4(other)) => ((one.to_bits() ^ other.to_bits()).into(), 32),
        (IpAddr::V6(one), IpAddr::V6(other)) => (one.to_bits() ^ other.to_bits(), 128),
        _ => return None,
    };
    let free_bits = width.checked_sub(prefix.map_or(Ok(width), str::parse).ok()?)?;
    Some(difference.checked_shr(free_bits).unwrap_or(0) == 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(url: &str, variables: &[(&str, &str)]) -> Option<String> {
        let variable = |name: &str| {
            variables
                .iter()
                .find(|it| it.0 == name)
                .map(|it| it.1.to_owned())
        };
        Proxy::choose(&Address::parse(url).unwrap(), variable)
            .unwrap()
            .map(|proxy| proxy.address.origin())
    }

    #[test]
    fn names_match_at_a_dot_and_addresses_by_their_bits() {
        for (host, listed, unlisted) in [
            (
                "a.b.test",
                &[
                    "*",
                    "b.test",
                    ".a.b.test",
                    "B.TEST.",
                    "x, b.test",
                    "x b.test",
                ][..],
                &["est", "."][..],
            ),
            (
                "b.test.",
                &["b.test"],
                &["a.b.test", "*.test", "x,*", "b.test:80", ","],
            ),
            (
                "10.1.2.3",
                &["10.1.2.3", "x, 10.0.0.0/8", "10.1.2.2/31"],
                &["2.3", "10.1.2.0/31", "10.1.2.3/33"],
            ),
            (
                "fd00::1",
                &["fd00::1", "fd00::/8", "::/0"],
                &["fd00::2", "fe00::/8", "0.0.0.0/0"],
            ),
        ] {
            listed
                .iter()
                .for_each(|list| assert!(is_exempt(host, list), "{host} in {list}"));
            unlisted
                .iter()
                .for_each(|list| assert!(!is_exempt(host, list), "{host} in {list}"));
        }
    }

    #[test]
    fn a_proxy_needs_neither_scheme_nor_port() {
        let origin = |proxy| chosen("http://host.test/", &[("http_proxy", proxy)]).unwrap();
        assert_eq!(origin("proxy.test"), "http://proxy.test:1080");
        assert_eq!(origin("me:secret@proxy.test:80/"), "http://proxy.test");
        assert_eq!(origin("HTTPS://proxy.test"), "https://proxy.test");
    }

    #[test]
    fn the_capital_variable_for_http_comes_last_and_not_in_a_cgi_program() {
        let url = "http://host.test/";
        let capital = ("HTTP_PROXY", "capital:1");
        assert_eq!(chosen(url, &[capital]).unwrap(), "http://capital:1");
        assert_eq!(
            chosen(url, &[capital, ("ALL_PROXY", "all:1")]).unwrap(),
            "http://all:1"
        );
        assert_eq!(chosen(url, &[capital, ("REQUEST_METHOD", "GET")]), None);
    }

    #[test]
    fn only_a_proxy_on_this_machine_is_asked_for_this_machine() {
        for url in ["http://localhost/", "http://127.0.0.2/", "https://[::1]/"] {
            assert_eq!(chosen(url, &[("all_proxy", "proxy.test:1")]), None);
            assert_eq!(
                chosen(url, &[("all_proxy", "localhost:1")]).unwrap(),
                "http://localhost:1"
            );
        }
    }
}
