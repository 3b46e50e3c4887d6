//! The HTTP client. Each request runs on its own thread, so that stopping the run ends the wait.
//!
//! Redirects are followed here, not by `ureq`, because each hop may need a different proxy and
//! different credentials.

mod address;
mod body;
mod forward;
mod proxy;
mod trust;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{io, thread};

use jtemplate_errors::Interrupt;
use ureq::http::header::{AUTHORIZATION, LOCATION};
use ureq::http::{Response, StatusCode};
use ureq::{Agent, Body, Error, ProxyProtocol};

use self::address::Address;
use self::proxy::Proxy;
use super::{Download, cause, stopped};

/// How long a server may stay silent, unless [`TIMEOUT_VARIABLE`] gives another number of seconds.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);
const TIMEOUT_VARIABLE: &str = "JTEMPLATE_HTTP_TIMEOUT";
const MAX_REDIRECTS: u32 = 20;
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Sends a GET request and returns the response's body, whatever its status. A body of more than
/// `limit` bytes is an error.
pub(super) fn fetch(url: &str, limit: usize, interrupt: &Interrupt) -> io::Result<Download> {
    let address = Address::parse(url)?;
    let timeout = configured_timeout()?;
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || sender.send(follow_redirects(address, limit, timeout)))?;
    while !interrupt.is_stopped() {
        match receiver.recv_timeout(POLL_INTERVAL) {
            Ok(answer) => return answer,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    Err(stopped())
}

/// Reads an environment variable. An empty value counts as unset.
fn variable(name: &str) -> Option<String> {
    std::env::var_os(name)
        .filter(|text| !text.is_empty())
        .map(|text| text.to_string_lossy().into_owned())
}

fn configured_timeout() -> io::Result<Duration> {
    let Some(text) = variable(TIMEOUT_VARIABLE) else {
        return Ok(DEFAULT_TIMEOUT);
    };
    // The cap keeps a deadline from overflowing the clock.
    let seconds = text
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|&seconds| seconds > 0.)
        .map(|it| it.min(1e9));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| {
        io::Error::other(format!(
            "{TIMEOUT_VARIABLE} must be a number of seconds above 0, not `{text}`"
        ))
    })
}

fn follow_redirects(mut address: Address, limit: usize, timeout: Duration) -> io::Result<Download> {
    for _ in 0..=MAX_REDIRECTS {
        let proxy = Proxy::choose(&address, variable)?;
        let response = get(&address, proxy.as_ref(), timeout).map_err(|error| {
            let error = explain(error, timeout);
            match &proxy {
                Some(proxy) => {
                    io::Error::other(format!("{error} (through the proxy in {})", proxy.variable))
                }
                None => error,
            }
        })?;
        let location = response
            .headers()
            .get(LOCATION)
            .filter(|location| !location.is_empty());
        match location.filter(|_| response.status().is_redirection()) {
            Some(location) => address = address.redirect(location.as_bytes())?,
            None => {
                return body::read(response, limit).map_err(|error| explain(error.into(), timeout));
            }
        }
    }
    Err(io::Error::other(format!(
        "it redirects more than {MAX_REDIRECTS} times"
    )))
}

fn get(
    address: &Address,
    proxy: Option<&Proxy>,
    timeout: Duration,
) -> Result<Response<Body>, Error> {
    let uses_tls =
        address.is_secure() || proxy.is_some_and(|proxy| proxy.protocol == ProxyProtocol::Https);
    let mut config = Agent::config_builder()
        .http_status_as_error(false)
        .max_redirects(0)
        .user_agent(concat!("jtemplate/", env!("CARGO_PKG_VERSION")))
        .accept_encoding("gzip")
        .timeout_resolve(Some(timeout))
        .timeout_connect(Some(timeout))
        .timeout_per_write(Some(timeout))
        .timeout_per_read(Some(timeout));
    if uses_tls {
        config = config.tls_config(trust::configuration()?);
    }
    let forwarder = proxy.filter(|proxy| proxy.speaks_http() && !address.is_secure());
    let mut request = match forwarder {
        Some(proxy) => forward::request(config.proxy(None).build(), proxy, address),
        None => config
            .proxy(proxy.map(Proxy::tunnel).transpose()?)
            .build()
            .new_agent()
            .get(address.url()),
    };
    if let Some(credentials) = &address.credentials {
        request = request.header(AUTHORIZATION, credentials.header());
    }
    let response = request.call()?;
    // With this status, the body is the proxy's error page, not the server's response.
    if forwarder.is_some() && response.status() == StatusCode::PROXY_AUTHENTICATION_REQUIRED {
        return Err(
            io::Error::other("status 407: the user name or password is missing or wrong").into(),
        );
    }
    Ok(response)
}

fn explain(error: Error, timeout: Duration) -> io::Error {
    io::Error::other(match error {
        Error::Timeout(_) => {
            format!(
                "the server was silent for {timeout:?}; \
                 {TIMEOUT_VARIABLE} sets this limit, in seconds"
            )
        }
        Error::Io(error) if error.kind() == io::ErrorKind::OutOfMemory => return error,
        Error::Io(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            "the connection closed before the answer was complete".to_owned()
        }
        Error::Io(error) => cause(&error),
        other => other.to_string(),
    })
}
