//! The HTTP client. A request runs on a thread of its own, so that waiting for it ends when the run is stopped.
//!
//! Redirects are followed here, not by `ureq`, because each step may need another proxy and other credentials.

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
use super::url::Download;
use super::{cause, stopped};

/// How long a server may stay silent, unless the variable gives another number of seconds.
const PATIENCE: Duration = Duration::from_secs(30);
const PATIENCE_VARIABLE: &str = "JTEMPLATE_HTTP_TIMEOUT";
const MAX_REDIRECTS: u32 = 20;
const INTERRUPT_INTERVAL: Duration = Duration::from_millis(20);

/// The body of the answer to a GET, whatever its status, if it has at most `limit` bytes.
pub(super) fn fetch(url: &str, limit: usize, interrupt: &Interrupt) -> io::Result<Download> {
    let (address, patience) = (Address::parse(url)?, patience()?);
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || sender.send(follow(address, limit, patience)))?;
    while !interrupt.is_stopped() {
        match receiver.recv_timeout(INTERRUPT_INTERVAL) {
            Ok(answer) => return answer,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    Err(stopped())
}

/// One that is empty counts as not set.
fn variable(name: &str) -> Option<String> {
    std::env::var_os(name)
        .filter(|text| !text.is_empty())
        .map(|text| text.to_string_lossy().into_owned())
}

fn patience() -> io::Result<Duration> {
    let Some(text) = variable(PATIENCE_VARIABLE) else {
        return Ok(PATIENCE);
    };
    // The cap keeps deadlines within what the clock can add.
    let seconds = text
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|&seconds| seconds > 0.)
        .map(|it| it.min(1e9));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| {
        io::Error::other(format!(
            "{PATIENCE_VARIABLE} must be a number of seconds above 0, not `{text}`"
        ))
    })
}

fn follow(mut address: Address, limit: usize, patience: Duration) -> io::Result<Download> {
    for _ in 0..=MAX_REDIRECTS {
        let proxy = Proxy::choose(&address, variable)?;
        let response = get(&address, proxy.as_ref(), patience).map_err(|error| {
            let error = explain(error, patience);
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
                return body::read(response, limit)
                    .map_err(|error| explain(error.into(), patience));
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
    patience: Duration,
) -> Result<Response<Body>, Error> {
    let uses_tls =
        address.is_secure() || proxy.is_some_and(|proxy| proxy.protocol == ProxyProtocol::Https);
    let mut config = Agent::config_builder()
        .http_status_as_error(false)
        .max_redirects(0)
        .user_agent(concat!("jtemplate/", env!("CARGO_PKG_VERSION")))
        .accept_encoding("gzip")
        .timeout_resolve(Some(patience))
        .timeout_connect(Some(patience))
        .timeout_per_write(Some(patience))
        .timeout_per_read(Some(patience));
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
    // The page that comes with this status is not the server's.
    if forwarder.is_some() && response.status() == StatusCode::PROXY_AUTHENTICATION_REQUIRED {
        return Err(
            io::Error::other("status 407: the user name or password is missing or wrong").into(),
        );
    }
    Ok(response)
}

fn explain(error: Error, patience: Duration) -> io::Error {
    io::Error::other(match error {
        Error::Timeout(_) => {
            format!(
                "the server was silent for {patience:?}; {PATIENCE_VARIABLE} sets this limit, in seconds"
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
